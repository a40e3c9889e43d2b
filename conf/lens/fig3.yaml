# The lens of the paper's Fig. 3.
defaults: [guided, _self_]
d_in: 25
thickness: 5
