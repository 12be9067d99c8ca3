dynflow: 1
name: inverse_filter
description: >-
  An FIR or IIR filter that undoes a second-order sensor where a low-pass lets the signal through.
  What it misses is counted when it is applied.

inputs:
  model: {type: SecondOrderSystem, description: The sensor.}
  like: {type: Signal, description: The record to be filtered.}
  lowpass: {type: DigitalFilter, description: The low-pass that it will be used with.}

params:
  filter: {default: fir, choices: [fir, iir], description: The kind of filter.}
  order: {default: 8, description: The order of its numerator.}
  poles: {default: 2, description: The order of an IIR filter's denominator.}

steps:
  response: {node: second_order_response, model: $model, like: $like}
  iir:
    node: design_iir
    response: $response
    reciprocal: true
    zeros: $order
    poles: $poles
    like: $like
    lowpass: $lowpass
    misfit: false
    when: {filter: iir}
  fir:
    node: design_fir
    response: $response
    reciprocal: true
    order: $order
    like: $like
    lowpass: $lowpass
    misfit: false
    when: {filter: fir}
    otherwise: $iir

outputs:
  filter: $fir.filter
