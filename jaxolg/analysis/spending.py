"""Income and consumption by age: the V and C of the Miyazawa system (Kim and Hewings, 2019).

Impossible shares raise an InputError; under `jit` or `vmap` the results are NaN instead.
"""

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike
from jaxtyping import Float

from jaxolg.analysis.matrix_checks import (
    ROUNDING,
    Names,
    as_floats,
    as_matrix,
    as_shares,
    as_vector,
    label,
    require,
)
from jaxolg.errors import InputError


def income_shares(
    shares: ArrayLike,
    trends: ArrayLike = 0.0,
    years: ArrayLike = 0.0,
    sectors: Names = None,
    groups: Names = None,
) -> Float[Array, "group sector"]:
    """Each group's share of each sector's wage bill, `years` later: s + years γ.

    `trends` is one γ for each group and sector, or one for each group.
    """
    shares, trends = as_matrix(shares, "income shares"), as_floats(trends)
    if trends.shape not in ((), shares.shape[:1], shares.shape):
        raise InputError(f"The trends have shape {trends.shape}, but the shares {shares.shape}.")
    later = shares + as_floats(years) * (trends[:, None] if trends.ndim == 1 else trends)
    return as_shares(
        later,
        "the wage bill of",
        ("group", groups),
        ("sector", sectors),
        "Check the shares and their trends, or project fewer years.",
    )


def income_coefficients(
    shares: ArrayLike, compensation: ArrayLike, output: ArrayLike, sectors: Names = None
) -> Float[Array, "group sector"]:
    """V[g, j] = share[g, j] compensation[j] / output[j], and 0 for a sector with no output."""
    shares = income_shares(shares, sectors=sectors)
    compensation = as_vector(compensation, shares.shape[1], "compensation", "sector")
    output = as_vector(output, shares.shape[1], "output", "sector")
    return require(
        (output > 0) | ((output == 0) & (compensation == 0)),
        shares * _ratio(compensation, output, 0.0),
        lambda j: (
            f"There is no positive output for {label('sector', sectors, j)} to pay its "
            "compensation from. Correct one or the other."
        ),
    )


class AlmostIdealDemand(eqx.Module):
    """Budget shares b[k, g] = a[k, g] + Σ c[k, l] ln p[l] + d[k] ln(X[g] / P[g]).

    Deaton and Muellbauer's (1980) system, with an intercept for each age group.
    """

    intercepts: Float[Array, "category group"] = eqx.field(converter=jnp.asarray)  # a
    income_effects: Float[Array, " category"] = eqx.field(converter=jnp.asarray)  # d
    price_effects: ArrayLike = 0.0  # c, which has no effect while prices stay at 1
    price_constant: ArrayLike = 0.0  # a_0

    def budget_shares(
        self,
        spending: ArrayLike,
        prices: ArrayLike = 1.0,
        categories: Names = None,
        groups: Names = None,
    ) -> Float[Array, "category group"]:
        """The shares when each group's households spend `spending` apiece."""
        intercepts = as_matrix(self.intercepts, "intercepts")
        count = len(intercepts)
        spending = as_vector(spending, intercepts.shape[1], "spending", "group")
        slopes = as_vector(self.income_effects, count, "income effects", "category")
        logs = jnp.log(as_vector(prices, count, "prices", "category"))
        effects = self._checked_price_effects(count, categories) @ logs
        log_index = self.price_constant + logs @ intercepts + logs @ effects / 2
        shares = intercepts + effects[:, None] + jnp.outer(slopes, jnp.log(spending) - log_index)
        return as_shares(
            shares,
            "the budget of",
            ("category", categories),
            ("group", groups),
            "Check the coefficients, and that prices and spending are positive.",
        )

    def _checked_price_effects(self, count: int, categories: Names) -> Array:
        effects = as_floats(self.price_effects)
        if effects.shape not in ((), (count, count)):
            raise InputError(f"The price effects must be {count} by {count}, not {effects.shape}.")
        effects = jnp.broadcast_to(effects, (count, count))
        gap = jnp.maximum(jnp.abs(effects - effects.T).max(axis=1), jnp.abs(effects.sum(axis=1)))
        return require(
            gap <= ROUNDING,
            effects,
            lambda k: (
                f"The price effects of {label('category', categories, k)} must sum to 0, "
                "and be the same in its row as in its column."
            ),
        )


def spending_by_age(
    budget_shares: ArrayLike,
    bridge: ArrayLike,
    households: ArrayLike,
    spending: ArrayLike,
    durables: ArrayLike = 0.0,
    household_column: ArrayLike | None = None,
) -> Float[Array, "sector group"]:
    """What each group buys from each sector: H X (bridge b), plus durables split by households.

    `bridge[sector, category]` has columns that sum to 1. Given the table's `household_column`,
    each sector's row is scaled to it; a sector that no category covers is split by households.
    """
    fix, category = "Correct that column.", ("category", None)
    bridge, budget = as_matrix(bridge, "bridge"), as_matrix(budget_shares, "budget shares")
    bridge = as_shares(bridge, "the bridge for", ("sector", None), category, fix)
    budget = as_shares(budget, "the budget of", category, ("group", None), fix)
    if bridge.shape[1] != len(budget):
        raise InputError(f"The bridge has {bridge.shape[1]} categories; the budget, {len(budget)}.")
    households = as_vector(households, budget.shape[1], "households", "group")
    spending = as_vector(spending, budget.shape[1], "spending", "group")
    durables = as_vector(durables, len(bridge), "durables", "sector")
    by_households = households / households.sum()
    bought = bridge @ budget * households * spending + jnp.outer(durables, by_households)
    if household_column is None:
        return bought
    split = _ratio(bought, bought.sum(axis=1, keepdims=True), by_households)
    return split * as_vector(household_column, len(bridge), "household column", "sector")[:, None]


def consumption_coefficients(
    spending: ArrayLike, propensity: ArrayLike, local_share: ArrayLike = 1.0, groups: Names = None
) -> Float[Array, "sector group"]:
    """C[i, g] = propensity[g] local_share[i] spending[i, g] / Σ spending[:, g].

    `spending` is amounts or given shares. `local_share` is the part of a sector's goods that is
    made in the region. A propensity to consume may be above 1.
    """
    spending = as_matrix(spending, "spending")
    propensity = as_vector(propensity, spending.shape[1], "propensity", "group")
    local_share = as_vector(local_share, len(spending), "local share", "sector")
    total = spending.sum(axis=0)
    return require(
        (total > 0) & (propensity >= 0),
        local_share[:, None] * _ratio(spending, total, 0.0) * propensity,
        lambda g: (
            f"The spending and the propensity to consume of {label('group', groups, g)} "
            "must be positive."
        ),
    )


def rescale(
    income_matrix: ArrayLike,
    consumption_matrix: ArrayLike,
    income: ArrayLike,
    spending: ArrayLike,
    earnings: ArrayLike | None = None,
    groups: Names = None,
) -> tuple[Float[Array, "group sector"], Float[Array, "sector group"]]:
    """The first year's V and C, moved to a second year. Arrays are totals by [year, group].

    Each group's row of V grows with its `earnings` (by default, its income), and each sector's
    wage bill per unit of output stays as it was. Each group's column of C grows with its spending
    per unit of income. So growth that is common to all groups changes nothing.
    """
    paid = as_matrix(income_matrix, "income coefficients")
    bought = as_matrix(consumption_matrix, "consumption coefficients")
    if bought.shape != paid.shape[::-1]:
        raise InputError(f"V is {paid.shape}, so C must be {paid.shape[::-1]}, not {bought.shape}.")
    richer = _growth(income, len(paid), "income", groups)
    earning = richer if earnings is None else _growth(earnings, len(paid), "earnings", groups)
    spending = _growth(spending, len(paid), "spending", groups)
    moved = paid * earning[:, None]
    moved = moved * _ratio(paid.sum(axis=0), moved.sum(axis=0), 1.0)
    return moved, bought * _ratio(spending, richer, 1.0)


def _growth(amounts: ArrayLike, count: int, name: str, groups: Names) -> Array:
    amounts = as_floats(amounts)
    if amounts.shape != (2, count):
        raise InputError(f"The {name} must be 2 years by {count} groups, not {amounts.shape}.")
    before, after = amounts
    # A group with nothing in either year has no growth of its own, so it follows the rest.
    return require(
        ((before > 0) & (after >= 0)) | ((before == 0) & (after == 0)),
        _ratio(after, before, _ratio(after.sum(), before.sum(), 1.0)),
        lambda g: (
            f"The {name} of {label('group', groups, g)} must be positive in the first year, "
            "or zero in both, and never negative. Merge it with the next age band."
        ),
    )


@jax.jit
def _ratio(top: Array, bottom: Array, otherwise: ArrayLike) -> Array:
    return jnp.where(bottom == 0, otherwise, top / jnp.where(bottom == 0, 1.0, bottom))
