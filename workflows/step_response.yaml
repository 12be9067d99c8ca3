dynflow: 1
name: step_response
description: >-
  Fits a model of first or second order to a sensor's step response.

inputs:
  record: {type: Signal, also: [Series], description: "The sensor's record, which starts before the step."}
  applied:
    type: Scalar
    optional: true
    description: The height of the applied step. It gives the sensitivity, which is otherwise 1.

params:
  model: {default: second_order, choices: [first_order, second_order], description: The kind of model to fit.}
  window: {default: null, description: The times to fit. By default all are used.}
  colour:
    default: estimated
    choices: [estimated, white]
    description: Whether the residuals may be correlated.

steps:
  first: {node: fit_first_order_step, record: $record, window: $window, colour: $colour, when: {model: first_order}}
  second:
    node: fit_second_order_step
    record: $record
    applied: $applied
    window: $window
    colour: $colour
    when: {model: second_order}
    otherwise: $first
  sensor:
    node: first_order_model
    time_constant: $first.time_constant
    height: {$when: $applied, then: $first.height, else: null}
    applied: $applied
    fitted: $first.fitted
    when: {model: first_order}
    otherwise: $second.model
  sensitivity: {node: divide, a: $second.height, b: $applied, when: $applied}

outputs:
  time_constant: $first.time_constant
  model: $sensor
  f0: $second.f0
  delta: $second.delta
  S0: $sensitivity
  start: $second.start
  height: $second.height
  fitted: $second.fitted
  chi_squared: $second.chi_squared
