"""The first steps from data: estimates that need no equilibrium, and give a fit its start."""
