# The two optimisers from equal budgets.
effort: single
overrides: [optimizer.evaluations=600]
points:
  fig3-mma: [lens=fig3, optimizer=mma]
  fig3-anneal: [lens=fig3]
  small-mma: [lens=small, optimizer=mma]
  small-anneal: [lens=small]
