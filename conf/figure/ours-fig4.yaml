plot: unguided
width: double  # or single: REVTeX's text or column width
height: 7.2    # inches
studies: [fig4a, fig4b, fig4c]
lens: binary   # or graded
