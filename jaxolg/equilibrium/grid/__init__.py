"""Households that differ within a cell, by their state and their assets on a grid."""
