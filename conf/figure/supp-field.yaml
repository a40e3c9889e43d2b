plot: field_scan
width: single  # or double: REVTeX's column or text width
height: 2.8    # inches
angle: 24      # degrees
colormap: inferno
