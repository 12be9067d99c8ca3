dynflow: 1
name: shock_calibration
description: >-
  Fits an accelerometer's second-order model to one shock. The ratio of the two records' DFTs is
  corrected for the amplifier, and the model is fitted to it within a band.

inputs:
  acceleration: {type: Signal, measures: acceleration, description: The reference acceleration.}
  output: {type: Signal, description: "The output of the measuring chain, on the same clock."}
  amplifier:
    type: Spectrum
    optional: true
    description: The amplifier's response. Without it, the model is that of the whole chain.
  delay:
    type: Scalar
    optional: true
    description: By how much the output's channel lags, exact or uncertain. Then it is not fitted.
  sine:
    type: Spectrum
    optional: true
    description: A sine calibration of the same sensor, to be fitted together with the shock.

params:
  band:
    description: The frequencies to fit, such as [0.5 kHz, 30 kHz]. The shock must excite them.
  weights:
    default: uncertainty
    choices: [uncertainty, covariance, none]
    description: How the fit weights the points.
  fit_delay:
    default: true
    choices: [true, false]
    description: Fit a delay between the two channels, unless it is stated. With false, it is 0.
  misfit:
    default: true
    choices: [true, false]
    description: Count what the residuals show beyond the stated uncertainties.
  baseline: {default: null, description: Quiet times whose means are the zeros for `peak_ratio`.}

steps:
  excitation: {node: dft, signal: $acceleration, band: $band}
  voltage: {node: dft, signal: $output, band: $band}
  gain:
    node: interpolate_spectrum
    spectrum: $amplifier
    like: $voltage
    beyond: refuse
    when: $amplifier
  charge:
    node: deconvolve
    spectrum: $voltage
    response: $gain
    when: $amplifier
    otherwise: $voltage
  sensitivity: {node: transfer_function, excitation: $excitation, response: $charge}
  fit:
    node: fit_second_order
    response: $sensitivity
    weights: $weights
    fit_delay: $fit_delay
    delay: $delay
    misfit: $misfit
    sine: $sine
  measured: {node: measured_response, response: $sensitivity, fitted: $fit.fitted, delay: $fit.delay, misfit: $misfit}

  applied: {node: remove_baseline, record: $acceleration, window: $baseline, when: $baseline, otherwise: $acceleration}
  indicated: {node: remove_baseline, record: $output, window: $baseline, when: $baseline, otherwise: $output}
  applied_peak: {node: absolute_peak, signal: $applied}
  indicated_peak: {node: absolute_peak, signal: $indicated}
  chain_ratio: {node: divide, a: $indicated_peak, b: $applied_peak}
  static_gain: {node: static_sensitivity, sensor: $amplifier, when: $amplifier}
  peak_ratio: {node: divide, a: $chain_ratio, b: $static_gain, when: $amplifier, otherwise: $chain_ratio}

outputs:
  model: $fit.model
  S0: $fit.S0
  delta: $fit.delta
  f0: $fit.f0
  response: $measured
  delay: $fit.delay
  chi_squared: $fit.chi_squared
  peak_ratio: $peak_ratio
