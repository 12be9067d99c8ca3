dynflow: 1
name: sensor_compensation
description: >-
  Corrects the record of any linear sensor by its model or table. The DFT of the record is divided
  by the response, filtered by the low-pass of least error, and transformed back. Then the
  peak is read.

inputs:
  measured: {type: Signal, description: The sensor's record.}
  sensor:
    type: Spectrum
    also: [SecondOrderSystem, FirstOrderSystem, AnalogFilter, DigitalFilter, ResponseFormula, Scalar, SensorChain]
    description: A table of the sensor's response, or its model, or a chain of such parts.

params:
  baseline:
    default: null
    description: >-
      Quiet times before the event, whose mean is the record's zero. The correction of an AC-coupled
      sensor starts from rest there.
  band:
    default: null
    description: The frequencies to be measured, such as [10 Hz, 5 kHz]. By default all are.
  cutoff:
    default: auto
    description: Where the low-pass is 3 dB down. By default it is chosen for the least error.
  regularization:
    default: true
    choices: [true, false]
    description: Count what the low-pass removes.

steps:
  zeroed: {node: remove_baseline, record: $measured, window: $baseline, when: $baseline, otherwise: $measured}
  spectrum: {node: dft, signal: $zeroed, ends: bridge, band: $band}
  response: {node: sensor_response, sensor: $sensor, like: $spectrum}
  deconvolved: {node: deconvolve, spectrum: $spectrum, response: $response, baseline: $baseline}
  chosen: {node: choose_cutoff, measured: $deconvolved, within: $sensor, cutoff: $cutoff, shape: flat}
  filtered: {node: lowpass, spectrum: $deconvolved, cutoff: $chosen, shape: flat, regularization: $regularization}
  corrected: {node: idft, spectrum: $filtered}
  peak: {node: absolute_peak, signal: $corrected}
  static_error: {node: static_error, measured: $zeroed, sensor: $sensor, response: $response, peak: $peak}

outputs:
  corrected: $corrected
  peak: $peak
  cutoff: $chosen
  static_error: $static_error
