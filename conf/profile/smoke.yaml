# Every stage from nothing, on toy lenses. The numbers mean nothing.
name: smoke
starts: {large: 2, sweep: 1, single: 1, layered: 1, layered_small: 1, replica: 2, replica_unguided: 1, replica_sweep: 1, paper_grid: 1}
budget: 0.04
shrink: 0.25
