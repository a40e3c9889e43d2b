plot: focusing
width: single  # or double: REVTeX's column or text width
height: 2.3    # inches
study: replica-fig3
beside: fig3   # a second study, or null
