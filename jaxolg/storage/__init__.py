"""Results on disk, and output folders."""
