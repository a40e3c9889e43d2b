"""Many starts: their folder, their checkpoints, and where they run."""
