plot: histograms
width: double  # or single: REVTeX's text or column width
height: 2.2    # inches
studies: [replica-fig3, replica-fig4a, replica-fig4b, replica-fig4c]
beside: [fig3, fig4a, fig4b, fig4c]  # a second study for each panel
bin: 0.005
