defaults:
  - lens: guided
  - solver: spectral
  - _self_
input: null        # .npz, .npy, .mat, .csv, .tsv, .txt, or an exported .png or .gds
out: null          # null names a folder under out/ after the settings
variable: null     # the array to read, where the file holds several
quantity: null     # epsilon, index or density
axes: null         # yz if rows run across the lens, zy if along the light
decimal: null      # point or comma, for text that could be read either way
