plot: matrices
width: double  # or single: REVTeX's text or column width
height: 2.1    # inches
colormap: inferno
