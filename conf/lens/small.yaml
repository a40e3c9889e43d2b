# The lens around which the paper's Fig. 2 sweeps.
defaults: [guided, _self_]
d_out: 16
d_in: 8
thickness: 2
