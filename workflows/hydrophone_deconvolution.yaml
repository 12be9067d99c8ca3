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
  spectrum: {workflow: centred_dft, signal: $voltage}
  response:
    workflow: calibrated_response
    calibration: $calibration
    like: $spectrum
    band: $band
    phase: $phase
    table_errors: $table_errors
  deconvolved: {node: deconvolve, spectrum: $spectrum, response: $response}
  filtered:
    node: lowpass
    spectrum: $deconvolved
    cutoff: $cutoff
    advance: $advance
    regularization: {$when: $regularization}
  waveform: {node: idft, spectrum: $filtered}
  pressure:
    workflow: ultrasound_pressure
    waveform: $waveform
    unfiltered: $deconvolved
    cutoff: $cutoff
    advance: $advance
    bound: {$when: {regularization: true}}
  pulse:
    workflow: pulse_parameters
    pressure: $pressure
    waveform: $waveform
    impedance: $impedance
    depth: $depth

  # It only reports the cut-off that the low-pass chose.
  chosen: {node: choose_cutoff, measured: $deconvolved, when: {cutoff: auto}}
  published:
    workflow: hydrophone_tutorial
    when: {correlation: independent}
    instead_of: [spectrum, response, deconvolved, filtered, waveform, pressure, pulse]
    voltage: $voltage
    calibration: $calibration
    impedance: $impedance
    band: $band
    phase: $phase
    cutoff: $cutoff
    advance: $advance
    regularization: $regularization
    depth: $depth

outputs:
  pressure: $pressure
  peak_compression: $pulse.peak_compression
  peak_rarefaction: $pulse.peak_rarefaction
  pressure_squared_integral: $pulse.pressure_squared_integral
  pulse_duration: $pulse.pulse_duration
  working_frequency: $pulse.working_frequency
  pulse_intensity_integral: $pulse.pulse_intensity_integral
  mechanical_index: $pulse.mechanical_index
  cutoff: $chosen
