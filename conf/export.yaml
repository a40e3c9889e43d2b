input: null          # a design.npz
output: null         # .mat, .csv, .png or .gds
wavelength_nm: null  # the vacuum wavelength, which gives .gds its units
