plot: unguided
width: double  # or single: REVTeX's text or column width
height: 6.4    # inches
studies: [fig4a, fig4b, fig4c]
lens: binary   # or graded
