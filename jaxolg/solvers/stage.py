"""Compiling one stage of a solve."""

import jax


def stage(function):
    return jax.jit(function)
