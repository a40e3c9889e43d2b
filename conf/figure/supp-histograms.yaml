plot: histograms
width: double  # or single: REVTeX's text or column width
height: 2.0    # inches
studies: [fig3, fig4a, fig4b, fig4c]
bin: 0.002
