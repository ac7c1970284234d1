"""JAX's settings, and the store of compiled code."""
