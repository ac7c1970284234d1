"""Many solves at once: vectorized batches, sweeps, and the workers that run them."""
