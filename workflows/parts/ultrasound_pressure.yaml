dynflow: 1
name: ultrasound_pressure
description: A deconvolved pulse in Pa, with the published bound on what its low-pass took.

inputs:
  waveform: {type: Signal, description: The inverse DFT of the filtered spectrum.}
  unfiltered: {type: Spectrum, description: "The deconvolved DFT, before the low-pass."}

params:
  cutoff: {description: As given to `lowpass`.}
  advance: {default: null, description: As given to `lowpass`.}
  bound:
    default: true
    choices: [true, false]
    description: With false, the waveform keeps the source that `lowpass` gave it.
  published: {default: false, choices: [true, false], description: As for `regularization_error`.}

steps:
  in_pascal: {node: convert, a: $waveform, unit: Pa}
  bounded:
    node: regularization_error
    signal: $in_pascal
    unfiltered: $unfiltered
    cutoff: $cutoff
    advance: $advance
    published: $published
    when: $bound
    otherwise: $in_pascal

outputs:
  pressure: $bounded
