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
  precision: single
input: finished/design.npz
out: out/evaluate-b8d59bf5
variable: null
quantity: null
axes: null
decimal: null
