plot: field_scan
width: double  # or single: REVTeX's text or column width
height: 5.6    # inches
colormap: inferno
fps: 10
