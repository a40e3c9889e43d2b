plot: layers
width: double  # or single: REVTeX's text or column width
height: 2.1    # inches
