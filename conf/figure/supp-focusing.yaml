plot: focusing
width: single  # or double: REVTeX's column or text width
height: 2.3    # inches
study: fig3
