"""Leontief and Miyazawa multipliers, as differentiable functions (Miyazawa, 1976).

    x = A x + C y + f        output of each sector
    y = V x + g              income of each household group

A system that is not productive raises an InputError; under `jit` or `vmap` its results are NaN.
"""

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike
from jaxtyping import Float

from jaxolg.analysis.matrix_checks import (
    Names,
    aligned,
    as_matrix,
    known,
    label,
    labels_of,
    nan_unless,
)
from jaxolg.errors import InputError

_SINGULAR = 1e10  # a multiplier this large is the rounding error of dividing by zero


class Multipliers(eqx.Module):
    """What a unit of final demand, or of income, sets off."""

    leontief: Float[Array, "sector sector"]  # B: the row's output per unit of the column's demand
    interrelational: Float[Array, "group group"]  # K: the row's income per unit given the column
    income: Float[Array, "group sector"]  # KVB: income of the row per unit of demand for the column
    type_1: Float[Array, " sector"]  # column sums of B
    type_2: Float[Array, " sector"]  # column sums of B (I + C K V B)


class Change(eqx.Module):
    """One multiplier in two years. Percent changes depend on their base, so both are named."""

    before: Array
    after: Array
    initial: Array  # the unit injected, which the multiplier counts but which cannot change
    base: str = eqx.field(static=True)  # what `percent` is a percent of

    @property
    def percent(self) -> Array:
        return _percent(self.after - self.before, self.before - self.initial)

    @property
    def percent_of_level(self) -> Array:
        return _percent(self.after - self.before, self.before)


def leontief(inputs: ArrayLike, sectors: Names = None) -> Float[Array, "sector sector"]:
    """B = (I - A)⁻¹, where A[i, j] is the input from i per unit of j's output.

    A DataFrame's columns are paired with its rows by label, and the result is in the rows' order.
    """
    rows = labels_of(inputs, "index")
    inputs = aligned(inputs, "columns", rows, "input coefficients")
    inputs = as_matrix(inputs, "input coefficients")
    if inputs.shape[0] != inputs.shape[1]:
        raise InputError(f"The input coefficients must be square, not {inputs.shape}.")
    return _all_rounds(
        inputs,
        "sector",
        rows if sectors is None else sectors,
        "uses {} of inputs for each unit of output",
        "Check that column's flows and its output.",
    )


def miyazawa(
    inputs: ArrayLike,
    income: ArrayLike,
    consumption: ArrayLike,
    sectors: Names = None,
    groups: Names = None,
) -> Multipliers:
    """The multipliers of A, V[group, sector] and C[sector, group]. Names are for messages."""
    inverse = leontief(inputs, sectors)
    income, consumption = in_order_of(inputs, income, consumption)
    if income.shape[1] != len(inverse) or consumption.shape != income.shape[::-1]:
        raise InputError(
            f"With {len(inverse)} sectors, the income coefficients must be groups by sectors and "
            f"the consumption coefficients sectors by groups, not {income.shape} and "
            f"{consumption.shape}."
        )

    interrelational = _all_rounds(
        _product(income, inverse, consumption),
        "group",
        groups,
        "creates {} of income by spending a unit of income",
        "Check that group's consumption, and give its whole income, not only its earnings.",
    )
    return _assemble(inverse, interrelational, income, consumption)


def in_order_of(
    inputs: ArrayLike, income: ArrayLike, consumption: ArrayLike
) -> tuple[Array, Array]:
    """V and C as arrays. Where they are DataFrames, their labels are paired with A's rows."""
    rows = labels_of(inputs, "index")
    income = aligned(income, "columns", rows, "income coefficients")
    earners, name = labels_of(income, "index"), "consumption coefficients"
    consumption = aligned(consumption, "index", rows or labels_of(income, "columns"), name)
    # An income row and its consumption column often differ in name, as "Wages" and "Households".
    if set(earners or ()) & set(labels_of(consumption, "columns") or ()):
        consumption = aligned(consumption, "columns", earners, name)
    return as_matrix(income, "income coefficients"), as_matrix(consumption, name)


@jax.jit
def _product(income: Array, inverse: Array, consumption: Array) -> Array:
    return income @ inverse @ consumption


@jax.jit
def _assemble(
    inverse: Array, interrelational: Array, income: Array, consumption: Array
) -> Multipliers:
    induced = interrelational @ income @ inverse
    type_1 = inverse.sum(axis=0)
    return Multipliers(
        inverse, interrelational, induced, type_1, type_1 + type_1 @ consumption @ induced
    )


def compare(before: Multipliers, after: Multipliers) -> dict[str, Change]:
    """The change in each multiplier, on the bases of Kim and Hewings' (2019) Tables 3 to 5."""
    if before.income.shape != after.income.shape:
        raise InputError(
            "Both years need the same groups and sectors, but they have "
            f"{before.income.shape} and {after.income.shape}."
        )
    identity, one = jnp.eye(len(before.interrelational)), jnp.ones(())
    return {
        "interrelational": Change(before.interrelational, after.interrelational, identity, "K - I"),
        "income": Change(before.income, after.income, jnp.zeros(()), "level"),
        "type_1": Change(before.type_1, after.type_1, one, "multiplier - 1"),
        "type_2": Change(before.type_2, after.type_2, one, "multiplier - 1"),
    }


def _all_rounds(step: Array, what: str, names: Names, fault: str, fix: str) -> Array:
    """I + M + M² + ..., which converges if M's spectral radius is below 1."""
    inverse, productive = _invert(step)
    matrix = known(step)
    if matrix is None:
        return nan_unless(productive, inverse)
    if not np.isfinite(matrix).all():
        where = label(what, names, int(np.argwhere(~np.isfinite(matrix))[0, 1]))
        raise InputError(f"The coefficients of {where} are not all numbers. {fix}")
    sums = np.abs(matrix).sum(axis=0)
    if productive and (matrix.min(initial=0) >= 0 or sums.max() < 1):
        return inverse
    roots, vectors = np.linalg.eig(matrix)
    radius = np.abs(roots).max()
    if radius < 1 - 1 / _SINGULAR:
        return inverse
    # Only the columns that take part in the explosive round can be at fault.
    involved = np.abs(vectors[:, np.abs(roots).argmax()]) > 1e-9
    worst = int(np.argmax(sums * involved))
    raise InputError(
        f"The system is not productive, so it has no multipliers: {label(what, names, worst)} "
        f"{fault.format(f'{sums[worst]:.4g}')} (the spectral radius is {radius:.4g}, and must be "
        f"below 1). {fix}"
    )


@jax.jit
def _invert(step: Array) -> tuple[Array, Array]:
    inverse = jnp.linalg.inv(jnp.eye(len(step)) - step)
    # Without negative cells, the series converges exactly when these sums are all positive.
    return inverse, jnp.all((inverse.sum(axis=0) > 0) & (inverse.sum(axis=0) < _SINGULAR))


@jax.jit
def _percent(change: Array, base: Array) -> Array:
    """No change is 0% even of nothing; any other change from nothing is NaN."""
    ratio = change / jnp.where(base == 0, 1.0, base)
    return 100 * nan_unless((base != 0) | (change == 0), ratio)
