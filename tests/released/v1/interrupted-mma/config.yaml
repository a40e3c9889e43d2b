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
  name: mma
  evaluations: 30
  binary: true
  ramp: 400
launcher:
  name: local
out: interrupted-mma
seed: 0
starts: 1
workers: 1
