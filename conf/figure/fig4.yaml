plot: unguided
width: double  # or single: REVTeX's text or column width
height: 7.2    # inches
studies: [replica-fig4a, replica-fig4b, replica-fig4c]
lens: final    # or graded
