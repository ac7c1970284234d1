"""Elementary functions that stay smooth at their limits, or that run once for every cell."""

import functools
import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.custom_derivatives import SymbolicZero
from jaxtyping import Array

# The [7/7] Padé approximant log(1 + f) = f N(f) / D(f), highest powers first.
_PADE = (
    (363 / 70, 892 / 5, 8262 / 5, 6380, 11770, 10296, 3432),
    (1, 56, 756, 4200, 11550, 16632, 12012, 3432),
)


@jax.custom_jvp
def box_cox(log_x: Array, power: Array) -> Array:
    """(x^power - 1) / power, which is log x at a power of 0."""
    power = _off_zero(power)
    return jnp.expm1(power * log_x) / power


@jax.custom_jvp
def box_cox_inverse(y: Array, power: Array) -> Array:
    """The log x at which `box_cox(log x, power)` is y."""
    power = _off_zero(power)
    return jnp.log1p(power * y) / power


def _off_zero(power: Array) -> Array:
    return jnp.where(power == 0, 1e-100, power)


def _slope_in_power(log_x: Array, power: Array) -> Array:
    """The plain formula cancels to nothing near a power of 0."""
    z = power * log_x
    small = jnp.abs(z) < 1e-3
    safe = jnp.where(small, 1.0, z)
    series = 1 / 2 + z * (1 / 3 + z * (1 / 8 + z / 30))
    return log_x**2 * jnp.where(small, series, (safe * jnp.exp(safe) - jnp.expm1(safe)) / safe**2)


@functools.partial(box_cox.defjvp, symbolic_zeros=True)
def _box_cox_jvp(primals: tuple[Array, Array], tangents: tuple[Any, Any]) -> tuple[Array, Array]:
    (log_x, power), (dlog_x, dpower) = primals, tangents
    y = box_cox(log_x, power)
    dy = jnp.zeros_like(y) if isinstance(dlog_x, SymbolicZero) else dlog_x * (1 + power * y)
    return y, dy if isinstance(dpower, SymbolicZero) else dy + dpower * _slope_in_power(
        log_x, power
    )


@functools.partial(box_cox_inverse.defjvp, symbolic_zeros=True)
def _inverse_jvp(primals: tuple[Array, Array], tangents: tuple[Any, Any]) -> tuple[Array, Array]:
    (y, power), (dy, dpower) = primals, tangents
    log_x = box_cox_inverse(y, power)
    dy = 0.0 if isinstance(dy, SymbolicZero) else dy
    dy = dy if isinstance(dpower, SymbolicZero) else dy - dpower * _slope_in_power(log_x, power)
    return log_x, dy * (1 / (1 + power * y))


def isoelastic(log_x: Array, power: Array) -> Array:
    """x^power / power, or log x at a power of 0."""
    off_zero = jnp.where(power == 0, 1.0, power)
    return jnp.where(power == 0, box_cox(log_x, power), jnp.exp(off_zero * log_x) / off_zero)


def ratio(numerator: Array, denominator: Array) -> Array:
    """The quotient, or 0 where the denominator is 0, with finite derivatives there."""
    empty = denominator == 0
    return jnp.where(empty, 0.0, numerator / jnp.where(empty, 1.0, denominator))


def reachable(links: np.ndarray) -> np.ndarray:
    """Whether each row leads to each column, in any number of links."""
    links = links | np.eye(len(links), dtype=bool)
    for _ in range(len(links).bit_length()):
        links = links.astype(float) @ links > 0
    return links


@jax.custom_jvp
def fast_log(x: Array) -> Array:
    """The logarithm of a positive, normal float64, to rounding.

    XLA calls the C library for each float64 logarithm on a CPU. This form vectorizes.
    With `jnp.log` in its place, the baby-bust job takes 1.3 times as long.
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
