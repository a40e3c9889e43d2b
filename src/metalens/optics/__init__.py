"""Sources, propagation, the ideal lens and the figures of merit."""
