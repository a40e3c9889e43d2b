plot: methods
width: double  # or single: REVTeX's text or column width
height: 2.4    # inches
geometry: fig3  # or small
