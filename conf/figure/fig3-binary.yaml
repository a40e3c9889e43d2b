plot: lens
width: double  # or single: REVTeX's text or column width
study: fig3    # or fig4a, fig4b, fig4c
lens: binary   # graded or binary
colormap: inferno
