defaults:
  - lens: guided
  - _self_
out: null          # null names a folder under out/ after the settings
