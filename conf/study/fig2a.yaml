# Fig. 2(a): graded lenses against the entrance aperture.
effort: sweep
overrides: [lens=small, optimizer.binary=false, optimizer.evaluations=400]
sweep:
  lens.d_in: [3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 14, 16]
