defaults:
  - reading
  - lens: guided
  - light: single
  - solver: spectral
  - _self_
out: null            # null names a folder under out/ after the settings
