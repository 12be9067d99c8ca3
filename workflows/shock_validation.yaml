dynflow: 1
name: shock_validation
description: >-
  Tests whether an accelerometer's model predicts what it measured. The model is turned into a
  digital filter and applied to the reference. The comparison draws 2000 models by default.

inputs:
  model:
    type: SecondOrderSystem
    measures: acceleration
    description: The calibrated model, as from shock_calibration.
  acceleration: {type: Signal, measures: acceleration, description: The reference acceleration.}
  output: {type: Signal, description: "The accelerometer's output, at the same times."}

params:
  draws: {default: 2000, description: How many models to draw for the bounds.}
  draw_seed: {default: 0, description: The seed of those draws.}
  k: {default: 2, description: "The bounds, in standard deviations of the difference."}
  discretization:
    default: true
    choices: [true, false]
    description: Count by how much the digital filter misses the model.

steps:
  analog: {node: second_order_filter, model: $model}
  digital: {node: bilinear, analog: $analog, like: $acceleration}
  predicted: {node: apply_filter, signal: $acceleration, filter: $digital, errors: $discretization}
  comparison:
    node: compare
    predicted: $predicted
    measured: $output
    k: $k
    trials: $draws
    seed: $draw_seed

outputs:
  predicted: $predicted
  fraction_within_bounds: $comparison.fraction
  deviation: $comparison.deviation
  bound: $comparison.bound
