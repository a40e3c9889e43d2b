plot: sweep
width: single  # or double: REVTeX's column or text width
height: 3.1    # inches
angle: 24      # degrees
colormap: inferno
