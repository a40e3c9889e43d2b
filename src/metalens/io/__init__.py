"""Design files, import and export."""
