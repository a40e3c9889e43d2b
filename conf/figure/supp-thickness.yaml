plot: thickness
width: double  # or single: REVTeX's text or column width
height: 4.2    # inches
