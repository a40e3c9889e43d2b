"""Drawing. These modules read arrays, and never solve."""
