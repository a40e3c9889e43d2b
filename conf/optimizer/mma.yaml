# The paper's method: moving asymptotes on the epigraph form, from a random start.
name: mma
evaluations: 600
binary: true       # add the paper's reward for binary pixels; the lens is not rounded
ramp: 400          # evaluations until that reward has its full weight
