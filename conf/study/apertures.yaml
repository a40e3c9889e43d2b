# Graded lenses with a wide field, for each of the three rules that choose the entrance aperture.
effort: single
overrides: [lens.d_out=16, optimizer.binary=false, optimizer.evaluations=500]
points:
  fov90-bound: [lens.na=0.95, lens.fov=90]
  fov90-etendue: [lens.na=0.95, lens.fov=90, lens.d_in=etendue]
  fov90-ceiling: [lens.na=0.95, lens.fov=90, lens.d_in=ceiling]
  fov80-bound: [lens.na=0.7, lens.fov=80]
  fov80-etendue: [lens.na=0.7, lens.fov=80, lens.d_in=etendue]
  fov80-ceiling: [lens.na=0.7, lens.fov=80, lens.d_in=ceiling]
