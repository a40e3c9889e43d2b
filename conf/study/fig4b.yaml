# Fig. 4(b): equal apertures.
effort: large
overrides: [lens=fig3, lens.d_in=50]
