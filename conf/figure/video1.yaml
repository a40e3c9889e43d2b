plot: progress
width: double  # or single: REVTeX's text or column width
height: 3.3    # inches
fps: 4
