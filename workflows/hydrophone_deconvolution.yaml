dynflow: 1
name: hydrophone_deconvolution
description: >-
  Finds the ultrasound pressure from a hydrophone's voltage and its calibration. The DFT of the
  voltage is divided by the response, low-pass filtered and transformed back. Then the peaks are
  read.

inputs:
  voltage: {type: Signal, description: The hydrophone's record of one pulse.}
  calibration: {type: Spectrum, description: "The hydrophone's response, in V/Pa or the like."}
  impedance:
    type: Scalar
    optional: true
    description: The medium's ρc. Without it, exactly 1.48e6 Pa·s/m, that of water at 20 °C.

params:
  band:
    default: null
    description: The calibration points to use, ends included. By default all are used.
  phase:
    default: measured
    choices: [measured, minimum]
    description: Take the calibration's phase, or reconstruct it from the amplitude.
  cutoff:
    description: Where the low-pass is 3 dB down, such as 100 MHz; or `auto`.
  advance:
    default: null
    description: The low-pass's time advance. By default it cancels the delay of the pass band.
  regularization:
    default: true
    choices: [true, false, observed]
    description: >-
      Count the low-pass's own error by the published bound for ultrasound pulses. `observed` counts
      what the data show of it instead, which is tighter and suits any waveform.
  depth:
    default: null
    description: The distance from the transducer, such as 5 cm. It gives the mechanical index.
  table_errors:
    default: true
    choices: [true, false]
    description: Count what lies between and beyond the calibration's points.
  correlation:
    default: tracked
    choices: [tracked, independent]
    description: >-
      `independent` is the published method and nothing more, to compare with figures that were
      computed so. It drops the correlation between the bins, and understates the uncertainty.

steps:
  centred: {node: remove_mean, signal: $voltage}
  spectrum:
    node: dft
    signal: $centred
    ends: {$when: {correlation: tracked}, then: auto, else: periodic}

  in_band: {node: select_band, spectrum: $calibration, band: $band, divisor: true}
  table: {node: amplitude, spectrum: $in_band, when: {phase: minimum}, otherwise: $in_band}
  interpolated:
    node: interpolate_spectrum
    spectrum: $table
    like: $spectrum
    errors: {$when: {correlation: tracked, table_errors: true}}
  bins:
    node: decorrelate
    a: $interpolated
    when: {correlation: independent}
    otherwise: $interpolated
  with_phase: {node: minimum_phase, spectrum: $bins, when: {phase: minimum}, otherwise: $bins}
  response:
    node: decorrelate
    a: $with_phase
    when: {correlation: independent, phase: minimum}
    otherwise: $with_phase

  deconvolved: {node: deconvolve, spectrum: $spectrum, response: $response}
  chosen: {node: choose_cutoff, measured: $deconvolved, when: {cutoff: auto}}
  filtered:
    node: lowpass
    spectrum: $deconvolved
    cutoff: $cutoff
    advance: $advance
    regularization: {$when: $regularization}
  waveform: {node: idft, spectrum: $filtered}
  observed: {node: convert, a: $waveform, unit: Pa}
  pressure:
    node: regularization_error
    signal: $observed
    unfiltered: $deconvolved
    cutoff: $cutoff
    advance: $advance
    published: {$when: {correlation: independent}}
    when: {regularization: true}
    otherwise: $observed

  highest: {node: maximum, signal: $pressure, bias: {$when: {correlation: tracked}}}
  lowest: {node: minimum, signal: $pressure, bias: {$when: {correlation: tracked}}}
  rarefaction: {node: negate, a: $lowest}
  energy: {node: squared_integral, signal: $pressure, remove_noise: {$when: {correlation: tracked}}}
  # The low-pass widens the pulse and tilts its spectrum, which a bound on each sample does not say.
  duration: {node: pulse_duration, pressure: $observed}
  frequency: {node: working_frequency, pressure: $observed}
  intensity:
    node: formula
    formula: energy/impedance
    unit: J/m^2
    energy: $energy
    impedance: {$when: $impedance, then: $impedance, else: 1.48e6 Pa*s/m}
  index: {node: mechanical_index, rarefaction: $rarefaction, frequency: $frequency, depth: $depth, when: $depth}

outputs:
  pressure: $pressure
  peak_compression: $highest
  peak_rarefaction: $rarefaction
  pressure_squared_integral: $energy
  pulse_duration: $duration
  working_frequency: $frequency
  pulse_intensity_integral: $intensity
  mechanical_index: $index
  cutoff: $chosen
