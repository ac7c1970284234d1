"""Elementary functions that stay smooth at their limits, or that run once for every cell."""

import math

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike

_NEAR_ZERO = 1e-4  # the series below are exact to rounding inside it


def box_cox(log_x: Array, power: ArrayLike) -> Array:
    """(x^power - 1) / power, which is log x at a power of 0."""
    z = power * log_x
    small = jnp.abs(z) < _NEAR_ZERO
    safe = jnp.where(small, 1.0, z)
    return log_x * jnp.where(small, 1 + z * (1 / 2 + z * (1 / 6 + z / 24)), jnp.expm1(safe) / safe)


def box_cox_inverse(y: Array, power: ArrayLike) -> Array:
    """The log x at which `box_cox(log x, power)` is y."""
    z = power * y
    small = jnp.abs(z) < _NEAR_ZERO
    safe = jnp.where(small, 1.0, z)
    return y * jnp.where(small, 1 - z * (1 / 2 - z * (1 / 3 - z / 4)), jnp.log1p(safe) / safe)


def ratio(numerator: Array, denominator: Array) -> Array:
    """The quotient, or 0 where the denominator is 0, with finite derivatives there."""
    empty = denominator == 0
    return jnp.where(empty, 0.0, numerator / jnp.where(empty, 1.0, denominator))


@jax.custom_jvp
def fast_log(x: Array) -> Array:
    """The logarithm of a positive, normal float64, to rounding.

    XLA calls the C library for each float64 logarithm on a CPU. This form vectorizes.
    """
    bits = lax.bitcast_convert_type(x, jnp.int64)
    exponent = lax.shift_right_arithmetic(bits - 0x3FE6A09E667F3BCD, 52)  # the bits of sqrt(1/2)
    mantissa = lax.bitcast_convert_type(bits - lax.shift_left(exponent, 52), jnp.float64)
    s = (mantissa - 1) / (mantissa + 1)
    series = 2 / 19
    for odd in range(17, 0, -2):  # log m = 2 atanh s
        series = series * (s * s) + 2 / odd
    return exponent.astype(jnp.int32) * math.log(2) + s * series


@fast_log.defjvp
def _fast_log_jvp(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    return fast_log(primals[0]), tangents[0] * (1 / primals[0])
