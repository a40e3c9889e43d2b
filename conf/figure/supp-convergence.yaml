plot: convergence
width: double  # or single: REVTeX's text or column width
height: 2.2    # inches
study: replica-fig3
beside: fig3   # a second study, or null
