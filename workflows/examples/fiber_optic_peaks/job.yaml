dynflow: 1
name: fiber_optic_peaks
description: >-
  A sensor whose transfer function depends on the peak value, calibrated at five levels.
  The data are simulated.

inputs:
  reference:
    type: SignalSet
    file: calibrations.csv  # or files: [level1.csv, level2.csv, …] without split
    channel: reference
    split: 5
    uncertainty:
      noise: {u: 0.2 V}
  sensor:
    type: SignalSet
    file: calibrations.csv
    channel: sensor
    split: 5
    uncertainty:
      noise: {u: 0.3 pm}
  measurement:
    type: Signal
    file: measurement.csv
    uncertainty:
      noise: {u: 0.3 pm}

steps:
  fit: {node: peak_dependent_transfer, reference: $reference, sensor: $sensor, signal: $measurement, degree: 2}
  spectrum: {node: dft, signal: $measurement}
  calibrated_part: {node: zero_bins, spectrum: $spectrum, flags: $fit.flags}
  product: {node: multiply, a: $calibrated_part, b: $fit.transfer}
  compensated: {node: idft, spectrum: $product}

outputs:
  compensated: $compensated
