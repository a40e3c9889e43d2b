lens:
  na: 0.9
  fov: 60.0
  d_out: 4.0
  d_in: 2.0
  thickness: 1.0
  n_low: 1.0
  n_high: 2.0
  pixel: 0.1
  n_substrate: 1.0
solver:
  name: spectral
  resolution: null
  precision: double
optimizer:
  name: anneal
  evaluations: 80
  binary: true
  worst_weight: 0.4
  softness: 0.006
  damping: 0.0008
  detuning: 0.004
launcher:
  name: local
out: finished
seed: 0
starts: 2
workers: 1
