# The paper's method: moving asymptotes on the epigraph form, from a random start.
name: mma
evaluations: 600   # at the most; a start usually stalls sooner
binary: true       # add the paper's reward for binary pixels; the lens is not rounded
ramp: 400          # evaluations until that reward has its full weight
patience: 50       # a start has stalled once this many trial points in a row are refused
dual_steps: null   # on each of NLopt's dual problems; null spends less there than in the solver
revision: 2        # of the method; 1 resumes a folder from format version 1
