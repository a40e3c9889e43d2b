plot: convergence
width: single  # or double: REVTeX's column or text width
height: 2.4    # inches
study: fig3
