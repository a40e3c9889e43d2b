# Fig. 4(b) by the paper's method. The budget is so large that every start ends by stalling.
effort: replica_unguided
overrides: [lens=fig3, lens.d_in=50, optimizer=mma, optimizer.evaluations=2000]
