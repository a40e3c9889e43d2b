# Equally thick layers of n_high bars with vertical walls, in a filler of n_low.
name: layers
layers: 10
min_feature: 0.1     # the least bar and the least gap
edge_tolerance: 0.0  # the lens is optimised for every wall moved by up to this, either way
