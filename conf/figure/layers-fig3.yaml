plot: lens
width: double  # or single: REVTeX's text or column width
study: layers-fig3  # or any study of one geometry
lens: final
colormap: inferno
