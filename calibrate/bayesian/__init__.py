"""Bayesian calibration: priors, the posterior's mode, and draws from around it."""
