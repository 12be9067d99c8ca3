dynflow: 1
name: centred_dft
description: The DFT of a record without its mean.

inputs:
  signal: {type: Signal, description: The record.}

params:
  ends: {default: auto, choices: [auto, bridge, periodic], description: As for `dft`.}

steps:
  centred: {node: remove_mean, signal: $signal}
  dft: {node: dft, signal: $centred, ends: $ends}

outputs:
  spectrum: $dft
