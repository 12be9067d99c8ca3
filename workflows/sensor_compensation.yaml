dynflow: 1
name: sensor_compensation
description: >-
  Corrects the record of any linear sensor by its model or table. The DFT of the record is divided
  by the response, filtered by the low-pass of least uncertainty, and transformed back. Then the
  peak is read.

inputs:
  measured: {type: Signal, description: The sensor's record.}
  sensor:
    type: Spectrum
    also: [SecondOrderSystem, FirstOrderSystem, AnalogFilter, DigitalFilter, ResponseFormula, Scalar, SensorChain]
    description: A table of the sensor's response, or its model, or a chain of such parts.

params:
  baseline: {default: null, description: Quiet times whose mean is the record's zero.}
  cutoff:
    default: auto
    description: Where the low-pass is 3 dB down. By default it is chosen for the least uncertainty.
  regularization:
    default: true
    choices: [true, false]
    description: Count what the low-pass removes.

steps:
  zeroed: {node: remove_baseline, record: $measured, window: $baseline, when: $baseline, otherwise: $measured}
  spectrum: {node: dft, signal: $zeroed, ends: bridge}
  response: {node: sensor_response, sensor: $sensor, like: $spectrum}
  deconvolved: {node: deconvolve, spectrum: $spectrum, response: $response}
  chosen: {node: choose_cutoff, measured: $spectrum, sensor: $response, cutoff: $cutoff}
  filtered: {node: lowpass, spectrum: $deconvolved, at: $chosen, shape: flat}
  waveform: {node: idft, spectrum: $filtered}
  corrected:
    node: lowpass_error
    signal: $waveform
    unfiltered: $deconvolved
    at: $chosen
    shape: flat
    when: $regularization
    otherwise: $waveform
  peak: {node: absolute_peak, signal: $corrected}

  sensitivity: {node: static_sensitivity, sensor: $sensor}
  static: {node: divide, a: $zeroed, b: $sensitivity}
  static_peak: {node: absolute_peak, signal: $static}
  static_error: {node: formula, formula: static/peak - 1, static: $static_peak, peak: $peak}

outputs:
  corrected: $corrected
  peak: $peak
  cutoff: $chosen
  static_error: $static_error
