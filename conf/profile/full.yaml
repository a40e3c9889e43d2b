# The paper's 100 starts for every geometry.
name: full
starts: {large: 100, sweep: 100, single: 1}
budget: 1.0
shrink: 1.0
