dynflow: 1
name: pulse_parameters
description: The peaks, integrals, duration, frequency and mechanical index of an ultrasound pulse.

inputs:
  pressure: {type: Signal, description: The pulse.}
  waveform:
    type: Signal
    optional: true
    description: >-
      The same pulse without a bound on each sample, for the duration and the frequency. A low-pass
      widens the pulse and tilts its spectrum, which such a bound does not say.
  impedance:
    type: Scalar
    optional: true
    description: The medium's ρc. Without it, exactly 1.48e6 Pa·s/m, that of water at 20 °C.

params:
  depth:
    default: null
    description: The distance from the transducer, such as 5 cm. It gives the mechanical index.
  noise_bias:
    default: true
    choices: [true, false]
    description: Count how noise raises the peaks, and take its power out of the integrals.

steps:
  highest: {node: maximum, signal: $pressure, bias: $noise_bias}
  lowest: {node: minimum, signal: $pressure, bias: $noise_bias}
  rarefaction: {node: negate, a: $lowest}
  energy: {node: squared_integral, signal: $pressure, remove_noise: $noise_bias}
  duration:
    node: pulse_duration
    pressure: {$when: $waveform, then: $waveform, else: $pressure}
  frequency:
    node: working_frequency
    pressure: {$when: $waveform, then: $waveform, else: $pressure}
  intensity:
    node: formula
    formula: energy/impedance
    unit: J/m^2
    energy: $energy
    impedance: {$when: $impedance, then: $impedance, else: 1.48e6 Pa*s/m}
  index: {node: mechanical_index, rarefaction: $rarefaction, frequency: $frequency, depth: $depth, when: $depth}

outputs:
  peak_compression: $highest
  peak_rarefaction: $rarefaction
  pressure_squared_integral: $energy
  pulse_duration: $duration
  working_frequency: $frequency
  pulse_intensity_integral: $intensity
  mechanical_index: $index
