"""Fitting parameters to moments, by derivatives through the equilibrium."""
