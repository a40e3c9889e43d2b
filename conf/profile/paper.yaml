# The committed results.
name: paper
starts: {large: 12, sweep: 5, single: 1, layered: 2, layered_small: 8, replica: 100, replica_unguided: 100, replica_sweep: 100, paper_grid: 10}
budget: 1.0        # multiplies each study's evaluations
shrink: 1.0        # multiplies each study's lengths
