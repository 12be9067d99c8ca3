dynflow: 1
name: fiber_optic_compensation
description: >-
  Corrects a sensor's periodic record by its transfer function to a reference. That function is the
  ratio of two DFTs, at the frequencies where they hold more than noise. The DFT of the new record
  is multiplied by it and transformed back.

inputs:
  reference: {type: Signal, description: The reference's record in the calibration.}
  sensor: {type: Signal, description: The sensor's record in the calibration.}
  measurement:
    type: Signal
    description: The sensor's new record, of the same length and interval, in whole periods.

params:
  threshold:
    default: 4
    description: A bin holds only noise unless it is so many times its uncertainty.
  zeroed_bins:
    default: true
    choices: [true, false]
    description: Count what the new record has in those bins as a source of uncertainty.

steps:
  wanted: {node: dft, signal: $reference}
  indicated: {node: dft, signal: $sensor}
  noise: {node: flag_noise, spectrum: $indicated, threshold: $threshold}
  ratio: {node: transfer_function, excitation: $indicated, response: $wanted, flags: $noise}
  table: {node: select_bins, spectrum: $ratio, flags: $noise}

  spectrum: {node: dft, signal: $measurement}
  calibrated_part: {node: zero_bins, spectrum: $spectrum, flags: $noise, errors: $zeroed_bins}
  product: {node: multiply, a: $calibrated_part, b: $ratio}
  compensated: {node: idft, spectrum: $product}

outputs:
  transfer_function: $table
  compensated: $compensated
  noise_bins: $noise
