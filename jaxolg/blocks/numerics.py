"""Elementary functions that stay smooth at their limits."""

import functools
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.custom_derivatives import SymbolicZero
from jaxtyping import Array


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
