dynflow: 1
name: frequency_response
description: >-
  Finds a frequency response, and can fit one mode to it. The data may be one hit, repeated hits or
  long random records.

inputs:
  excitation: {type: Signal, description: "What drives the system, such as a hammer's force."}
  response: {type: Signal, description: "The system's response, on the same clock."}

params:
  segment:
    default: null
    description: For long random records, the samples in each segment. The response is then H1.
  band: {default: null, description: The frequencies to keep. By default all are used.}
  mode: {default: null, description: "The frequencies around one resonance, to fit its f0 and δ."}

steps:
  averaged: {node: averaged_response, excitation: $excitation, response: $response, segment: $segment, when: $segment}
  coherence: {node: select_band, spectrum: $averaged.coherence, band: $band, when: $segment}
  from_segments: {node: select_band, spectrum: $averaged.H1, band: $band, when: $segment}
  ratio:
    node: direct_response
    excitation: $excitation
    response: $response
    band: $band
    when: {segment: null}
    otherwise: $from_segments
  fit: {node: fit_mode, response: $ratio, band: $mode, when: $mode}

outputs:
  response: $ratio
  coherence: $coherence
  f0: $fit.f0
  delta: $fit.delta
  chi_squared: $fit.chi_squared
