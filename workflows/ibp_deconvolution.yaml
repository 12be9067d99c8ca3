dynflow: 1
name: ibp_deconvolution
description: >-
  Finds the pressure from the record of a catheter system and its second-order model. It designs an
  inverse filter and a Kaiser low-pass, applies them, and removes their delay.

inputs:
  measured: {type: Signal, description: The record to correct.}
  model: {type: SecondOrderSystem, description: "The calibrated model, as from ibp_calibration."}
  error_bound:
    type: Scalar
    optional: true
    description: >-
      An exact bound on any further error of the filter, beyond what the record itself shows.

params:
  cutoff: {description: "Where the low-pass halves the amplitude, such as 30 Hz; or `auto`."}
  lowpass_taps: {default: null, description: The length of the low-pass. By default it is enough for a transition of half the cutoff.}
  filter: {default: fir, choices: [fir, iir], description: The kind of inverse filter.}
  order: {default: 8, description: The order of the inverse filter's numerator.}
  poles: {default: 2, description: The order of an IIR filter's denominator.}
  startup:
    default: drop
    choices: [drop, steady, rest]
    description: >-
      Leave out the samples that depend on the time before the record, or assume that the first
      value, or zero, held then.
  filter_errors:
    default: true
    choices: [true, false]
    description: Count what the low-pass removes and what the inverse filter misses.

steps:
  chosen:
    node: choose_cutoff
    measured: $measured
    sensor: $model
    shape: flat
    highest: 0.4
    when: {cutoff: auto}
  lowpass:
    node: kaiser_lowpass
    cutoff: {$when: {cutoff: auto}, then: $chosen, else: $cutoff}
    like: $measured
    taps: $lowpass_taps
  inverse:
    workflow: inverse_filter
    model: $model
    like: $measured
    lowpass: $lowpass
    filter: $filter
    order: $order
    poles: $poles
  combined: {node: cascade, first: $lowpass, second: $inverse}
  filtered:
    node: apply_filter
    signal: $measured
    filter: $combined
    startup: $startup
    error_bound: $error_bound
    errors: $filter_errors
  pressure: {node: undo_delay, signal: $filtered, filter: $combined}

outputs:
  pressure: $pressure
  cutoff: $chosen
