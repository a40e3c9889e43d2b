plot: progress
width: double  # or single: REVTeX's text or column width
height: 3.3    # inches
evaluations: 62  # the nearest stored frame is drawn
