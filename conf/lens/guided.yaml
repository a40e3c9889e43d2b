# Lengths are in vacuum wavelengths, and whole numbers of pixels.
na: 0.9
fov: 60            # full field of view in air, degrees
d_out: 50          # exit aperture
d_in: null         # entrance aperture; null maximises the efficiency bound; or etendue, or ceiling
thickness: null    # null takes the larger thickness bound
n_low: 1.0
n_high: 2.0
n_substrate: 1.0   # the medium through which light arrives
pixel: 0.1
