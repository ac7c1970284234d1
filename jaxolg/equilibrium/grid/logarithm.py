"""A logarithm that a CPU can vectorize."""

import functools
import math

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

# The [7/7] Padé approximant log(1 + f) = f N(f) / D(f), highest powers first.
_PADE = (
    (363 / 70, 892 / 5, 8262 / 5, 6380, 11770, 10296, 3432),
    (1, 56, 756, 4200, 11550, 16632, 12012, 3432),
)


@jax.custom_jvp
def fast_log(x: Array) -> Array:
    """The logarithm of a positive, normal float64, to rounding.

    XLA calls the C library for each float64 logarithm on a CPU. This form vectorizes.
    """
    bits = lax.bitcast_convert_type(x, jnp.int64)
    exponent = lax.shift_right_arithmetic(bits - 0x3FE6A09E667F3BCD, 52)  # the bits of sqrt(1/2)
    mantissa = lax.bitcast_convert_type(bits - lax.shift_left(exponent, 52), jnp.float64)
    # XLA repeats cheap operations in each kernel that uses their result, but not a division.
    # So this is a rational function, whose one division comes last.
    f = mantissa - 1
    numerator, denominator = (functools.reduce(lambda a, c: a * f + c, p) for p in _PADE)
    whole = exponent.astype(jnp.int32) * math.log(2)
    return (whole * denominator + f * numerator) / denominator


@fast_log.defjvp
def _fast_log_jvp(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    return fast_log(primals[0]), tangents[0] * (1 / primals[0])
