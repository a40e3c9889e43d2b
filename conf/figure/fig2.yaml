plot: validation
width: double  # or single: REVTeX's text or column width
height: 2.5    # inches
