"""Topology optimisation: the objective, annealing, and the paper's MMA."""
