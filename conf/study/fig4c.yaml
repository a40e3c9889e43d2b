# Fig. 4(c): the optimal aperture, but thin.
effort: large
overrides: [lens=fig3, lens.thickness=1]
