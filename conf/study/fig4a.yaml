# Fig. 4(a): equal apertures, and thin.
effort: large
overrides: [lens=fig3, lens.d_in=50, lens.thickness=1]
