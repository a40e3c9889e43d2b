plot: spectrum
width: double  # or single: REVTeX's text or column width
height: 2.2    # inches
points: [light/small-band, light/fig3-band, examples/unpolarised]
