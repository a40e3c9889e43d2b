# The paper's 100 starts for every geometry.
name: full
starts: {large: 100, sweep: 100, single: 1, layered: 12, layered_small: 12, replica: 100, replica_unguided: 100, replica_sweep: 100, paper_grid: 10}
budget: 1.0
shrink: 1.0
