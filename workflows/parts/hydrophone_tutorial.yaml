dynflow: 1
name: hydrophone_tutorial
description: >-
  The hydrophone method as Weber, Wilkens and Eichstädt's tutorial has it, and nothing more. It drops
  the correlation between the bins of the response, and understates the uncertainty.

inputs:
  voltage: {type: Signal, description: The hydrophone's record of one pulse.}
  calibration: {type: Spectrum, description: The hydrophone's response.}
  impedance: {type: Scalar, optional: true, description: The medium's ρc.}

params:  # as for hydrophone_deconvolution
  band: null
  phase: {default: measured, choices: [measured, minimum]}
  cutoff: {}
  advance: null
  regularization: {default: true, choices: [true, false, observed]}
  depth: null

steps:
  spectrum: {workflow: centred_dft, signal: $voltage, ends: periodic}
  in_band: {node: select_band, spectrum: $calibration, band: $band, divisor: true}
  table: {node: amplitude, spectrum: $in_band, when: {phase: minimum}, otherwise: $in_band}
  interpolated: {node: interpolate_spectrum, spectrum: $table, like: $spectrum, errors: false}
  bins: {node: decorrelate, a: $interpolated}
  with_phase: {node: minimum_phase, spectrum: $bins, when: {phase: minimum}}
  response: {node: decorrelate, a: $with_phase, when: {phase: minimum}, otherwise: $bins}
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
    published: true
  pulse:
    workflow: pulse_parameters
    pressure: $pressure
    waveform: $waveform
    impedance: $impedance
    depth: $depth
    noise_bias: false

outputs:
  pressure: $pressure
  peak_compression: $pulse.peak_compression
  peak_rarefaction: $pulse.peak_rarefaction
  pressure_squared_integral: $pulse.pressure_squared_integral
  pulse_duration: $pulse.pulse_duration
  working_frequency: $pulse.working_frequency
  pulse_intensity_integral: $pulse.pulse_intensity_integral
  mechanical_index: $pulse.mechanical_index
  spectrum: $spectrum
  response: $response
  deconvolved: $deconvolved
  filtered: $filtered
  waveform: $waveform
