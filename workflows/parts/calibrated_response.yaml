dynflow: 1
name: calibrated_response
description: A calibration table as a response on the frequencies of a DFT, ready to be divided by.

inputs:
  calibration: {type: Spectrum, description: The table.}
  like: {type: Spectrum, description: The DFT that will be divided.}

params:
  band:
    default: null
    description: The calibration points to use, ends included. By default all are used.
  phase:
    default: measured
    choices: [measured, minimum]
    description: Take the calibration's phase, or reconstruct it from the amplitude.
  table_errors:
    default: true
    choices: [true, false]
    description: Count what lies between and beyond the calibration's points.

steps:
  in_band: {node: select_band, spectrum: $calibration, band: $band, divisor: true}
  table: {node: amplitude, spectrum: $in_band, when: {phase: minimum}, otherwise: $in_band}
  interpolated: {node: interpolate_spectrum, spectrum: $table, like: $like, errors: $table_errors}
  with_phase:
    node: minimum_phase
    spectrum: $interpolated
    when: {phase: minimum}
    otherwise: $interpolated

outputs:
  response: $with_phase
