plot: lens
width: double  # or single: REVTeX's text or column width
study: replica-fig3  # or any study of one geometry
lens: final    # or graded
colormap: inferno
