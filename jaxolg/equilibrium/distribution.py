"""Life-cycle profiles by year and age, and the statistics that need them."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxolg.blocks.numerics import box_cox, ratio
from jaxolg.economy import Economy, names
from jaxolg.equilibrium.life import Cell, life_course
from jaxolg.equilibrium.prices import quote
from jaxolg.equilibrium.record import Record
from jaxolg.equilibrium.variables import PROFILES, available
from jaxolg.runtime.stage import stage

Cells = Float[Array, "age region group time"]


@stage
def distribution(record: Record) -> dict[str, Array]:
    """By year and region, then by group (the total last) or by group and age."""
    return _distribution(record, record.x.shape[1])


@stage
def reported_statistics(record: Record, reported: np.ndarray) -> dict[str, Array]:
    """The part of `distribution` that a sweep keeps: the reported years, and no profiles."""
    years = len(reported) or 1  # the long run has values, but no year
    found = _distribution(record, years)
    return {name: value[:years] for name, value in found.items() if name not in PROFILES}


def _distribution(record: Record, gini_years: int) -> dict[str, Array]:
    economy, census = record.economy, record.outputs.census
    assert census is not None
    years = record.x.shape[1]
    people, participants = census.people[..., :-1], census.participants[..., :-1]
    cells = jax.tree.map(lambda by_cohort: _by_year(by_cohort, years), record.outputs.cells)
    cells = cells._replace(savings=_without_dust(economy, cells.savings, cells.consumption))
    profiles = {"population": people, "participants": participants} | _profiles(record, cells)
    present = economy.ages.since_entry(economy.groups)[:, None, :, None] >= 0
    result: dict[str, Any] = {
        f"{name}_by_age": (present * value).transpose(3, 1, 2, 0)
        for name, value in profiles.items()
    }
    workers = participants * economy.ages.working[:, None, None, None]
    for name in ("human_capital", "education_time", "hours"):
        result[name] = _means(workers * profiles[name], workers)
    result["mean_utility"] = _means(participants * profiles["utility"], people)
    result |= _ginis(*(a[..., :gini_years] for a in (profiles["income"], cells.savings, people)))
    return {name: record.status.mask(result[name]) for name in available(economy) if name in result}


def _profiles(record: Record, cells: Cell) -> dict[str, Any]:
    """A participant's values, from cells that are laid out by year."""
    economy = record.economy
    assets = jnp.pad(cells.savings[:-1], ((1, 0), (0, 0), (0, 0), (0, 0)))
    if record.start is not None:
        first = _without_dust(economy, record.start.assets, cells.consumption[..., :1])
        assets = jnp.concatenate([first, assets[..., :-1]], axis=-1)

    def incomes(values: dict[str, Array], x: Array) -> tuple[Array, Array]:
        prices, signals = quote(names.assign(economy, values), x, record.base)
        return signals.wage, (prices.interest_rate * prices.bundles[2])[:, None]

    paths = {name: path[..., :-1] for name, path in record.paths.items()}
    wage, interest = jax.vmap(incomes, in_axes=-1, out_axes=-1)(paths, record.x)
    earnings = wage[economy.labor.bands(economy.ages)] * cells.labor
    working, time_at_work = economy.ages.working[:, None, None, None], hours(economy, cells)
    utility = sum(
        weight * isoelastic(log_x, 1 - economy.household.risk_aversion)
        for weight, log_x in utility_terms(economy, cells)
    )
    return {
        "consumption": cells.consumption,
        "assets": assets,
        "labor": cells.labor,
        "earnings": earnings,
        "pension": cells.pension,
        "income": earnings + interest * assets + cells.pension,
        "hours": time_at_work,
        "human_capital": 0 if cells.human_capital is None else working * cells.human_capital,
        "education_time": working * (1 - time_at_work),
        "utility": utility,
    }


def _ginis(income: Cells, savings: Cells, people: Cells) -> dict[str, Array]:
    both = jnp.stack([income, savings]).transpose(0, 4, 2, 3, 1)
    weights = people.transpose(3, 1, 2, 0)
    shape = *weights.shape[:2], -1
    by_person = gini(both.reshape(2, *shape), weights.reshape(shape))
    by_cohort = gini((both * weights).sum(axis=3), jnp.ones(len(people)))
    return {
        "gini_income": by_person[0],
        "gini_assets": by_person[1],
        "gini_income_by_cohort": by_cohort[0],
        "gini_assets_by_cohort": by_cohort[1],
    }


def hours(economy: Economy, cells: Cell) -> Cells:
    efficiency = life_course(economy).efficiency[:, None]
    return economy.household.time_share(cells.labor, efficiency, cells.human_capital)


def utility_terms(economy: Economy, cells: Cell) -> list[tuple[Any, Cells]]:
    """A year's utility is the sum of weight * x^(1-γ) / (1-γ) over these pairs of weight and log x.

    The first pair is the composite that holds consumption.
    """
    household, at_work = economy.household, hours(economy, cells)
    others = household.other_terms(at_work, economy.ages.working[:, None, None, None])
    return [(1.0, household.log_composite(cells.consumption, at_work)), *others]


def gini(values: Float[Array, "... unit"], weights: Float[Array, "... unit"]) -> Array:
    """Half the weighted mean difference between two units, over the weighted mean."""
    order = jnp.argsort(jax.lax.stop_gradient(values), axis=-1)
    weights = jnp.take_along_axis(jnp.broadcast_to(weights, values.shape), order, axis=-1)
    amounts = weights * jnp.take_along_axis(values, order, axis=-1)
    total = weights.sum(axis=-1, keepdims=True)
    rank = (2 * jnp.cumsum(weights, axis=-1) - weights - total) / total
    return ratio((rank * amounts).sum(axis=-1), amounts.sum(axis=-1))


def _without_dust(economy: Economy, assets: Cells, consumption: Cells) -> Cells:
    """At a borrowing limit, rounding leaves assets a hair to either side of 0."""
    if not economy.household.borrowing_limit:
        return assets
    return jnp.where(jnp.abs(assets) < 1e-13 * consumption, 0.0, assets)


def _by_year(by_cohort: Cells, years: int) -> Cells:
    if by_cohort.shape[-1] == 1:
        return by_cohort
    first = len(by_cohort) - 1 - np.arange(len(by_cohort))
    return jax.vmap(lambda row, at: jax.lax.dynamic_slice_in_dim(row, at, years, -1))(
        by_cohort, first
    )


def isoelastic(log_x: Array, power: Array) -> Array:
    """x^power / power, or log x at a power of 0."""
    return box_cox(log_x, power) + ratio(jnp.ones(()), power)


def _means(amounts: Cells, weights: Cells) -> Float[Array, "year region group+1"]:
    by_group = (cells.sum(axis=0).transpose(2, 0, 1) for cells in (amounts, weights))
    return ratio(*(jnp.append(a, a.sum(axis=-1, keepdims=True), axis=-1) for a in by_group))
