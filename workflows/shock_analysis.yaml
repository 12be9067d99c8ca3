dynflow: 1
name: shock_analysis
description: >-
  Finds the velocity, displacement and shock response spectrum of an acceleration. It also gives the
  peaks. The results are in SI units.

inputs:
  acceleration: {type: Signal, measures: acceleration, description: The record.}
  initial_velocity:
    type: Scalar
    optional: true
    description: The velocity at the first sample. Without it, the body rests there.

params:
  baseline: {default: null, description: Quiet times whose mean is the record's zero.}
  band:
    default: null
    description: >-
      For a vibration, the corners of a zero-phase Butterworth band-pass of order 2. The velocity
      then loses its mean, and the displacement its trend. Without it, both are integrated from rest.
  cfc: {default: null, description: "A channel frequency class to filter with, such as 180."}
  frequencies: {default: null, description: The frequencies of the response spectrum. By default they are in thirds of an octave.}
  damping: {default: 0.05, description: "The damping ratio 1/(2Q) of the spectrum's oscillators."}

steps:
  in_si: {node: convert, a: $acceleration, unit: m/s^2}
  zeroed: {node: remove_baseline, record: $in_si, window: $baseline, when: $baseline, otherwise: $in_si}
  passed: {node: butterworth, signal: $zeroed, cutoff: $band, zero_phase: true, when: $band, otherwise: $zeroed}
  filtered: {node: cfc_filter, signal: $passed, cfc: $cfc, when: $cfc, otherwise: $passed}
  motion: {node: motion, acceleration: $filtered, initial: $initial_velocity, centred: {$when: $band}}
  peak_acceleration: {node: absolute_peak, signal: $filtered}
  peak_velocity: {node: absolute_peak, signal: $motion.velocity}
  peak_displacement: {node: absolute_peak, signal: $motion.displacement}
  spectrum: {node: shock_response_spectrum, signal: $filtered, frequencies: $frequencies, damping: $damping}

outputs:
  acceleration: $filtered
  velocity: $motion.velocity
  displacement: $motion.displacement
  peak_acceleration: $peak_acceleration
  peak_velocity: $peak_velocity
  peak_displacement: $peak_displacement
  response_spectrum: $spectrum
  velocity_change: $motion.velocity_change
