"""Life-cycle profiles by year and age, and the statistics that need them."""

from types import SimpleNamespace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxolg.blocks.numerics import isoelastic, ratio
from jaxolg.blocks.protocol import Profile
from jaxolg.economy import Economy
from jaxolg.equilibrium.households import Histogram, Persons, Within
from jaxolg.equilibrium.inequality import Ranked, gini
from jaxolg.equilibrium.kinds import kind_of
from jaxolg.equilibrium.life import Cell
from jaxolg.equilibrium.outline import outline
from jaxolg.equilibrium.record import Record
from jaxolg.equilibrium.years import Moment, each_year, year_last, year_of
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
    return {name: value[:years] for name, value in found.items() if not name.endswith("_by_age")}


def _distribution(record: Record, gini_years: int) -> dict[str, Array]:
    economy, census = record.economy, record.outputs.census
    assert census is not None
    people, participants = census.people[..., :-1], census.participants[..., :-1]
    person = persons(record)
    by_work = {each: each.formula(person) for each in economy.rules().of(Profile)}
    profiles = {"population": people, "participants": participants} | _profiles(record, person)
    within = _within(record)
    if within is not None:
        by_work = {each: within.profiles[each.name] for each in by_work}
        profiles |= within.profiles
    profiles |= {each.name: person.working * value for each, value in by_work.items()}
    present = economy.ages.since_entry(economy.groups)[:, None, :, None] >= 0
    result: dict[str, Any] = {
        f"{name}_by_age": (present * value).transpose(3, 1, 2, 0)
        for name, value in profiles.items()
    }
    workers = participants * person.working
    result |= {each.name: _means(workers * by_work[each], workers) for each in by_work if each.mean}
    result["mean_utility"] = _means(participants * profiles["utility"], people)
    result |= _ginis(*(a[..., :gini_years] for a in (profiles["income"], person.savings, people)))
    if within is not None:
        result |= _inequality(within, people)
    return {name: record.status.mask(value) for name, value in result.items()}


def _within(record: Record) -> Within | None:
    """By year, if the people of a cell differ."""
    if not kind_of(record.economy).statistics:
        return None
    rate, price = prices(record, "portfolio_return", "investment_price")
    found = record.households().within(record.outputs.cells, rate * price)
    return jax.tree.map(lambda a: _by_year(a, record.x.shape[1]), found)


def _inequality(within: Within, people: Cells) -> dict[str, Array]:
    def ranked(histogram: Histogram) -> Ranked:
        both = histogram.values[0], (histogram.shares * people[:, None]).sum(axis=0)
        return Ranked.of(*(a.transpose(3, 1, 2, 0).reshape(*a.shape[::-2], -1) for a in both))

    assets, income = ranked(within.savings), ranked(within.income)
    limited = (within.profiles["share_at_limit"] * people).sum(axis=(0, 2))
    return {
        "gini_assets": assets.gini(),
        "gini_income": income.gini(),
        "share_at_limit": ratio(limited, people.sum(axis=(0, 2))).T,
        "assets_bottom_50": 1 - assets.top(0.5),
        **{f"assets_top_{part}": assets.top(part / 100) for part in (1, 10, 20)},
        **{f"income_top_{part}": income.top(part / 100) for part in (1, 10)},
    }


@stage
def persons_in(record: Record, year: np.ndarray) -> Persons:
    """Everyone in one of the record's years, counted from 0, by region, group and age."""
    found = record.households().persons(record.outputs.cells)
    found = jax.tree.map(lambda a: _by_year(a, record.x.shape[1])[..., year], found)
    return jax.tree.map(lambda a: jnp.moveaxis(a, (-2, -1), (0, 1)), found)


def persons(record: Record) -> SimpleNamespace:
    """A participant's cells, assets and life course, by age, region, group and year."""
    economy, years = record.economy, record.x.shape[1]
    cells: Cell = jax.tree.map(lambda a: _by_year(a, years), record.life | record.outputs.cells)
    savings = _without_dust(economy, cells["savings"], cells["consumption"])
    assets = jnp.pad(savings[:-1], ((1, 0), (0, 0), (0, 0), (0, 0)))
    if record.start is not None:
        first = _without_dust(economy, record.start["assets"], cells["consumption"][..., :1])
        assets = jnp.concatenate([first, assets[..., :-1]], axis=-1)
    return SimpleNamespace(**cells | {"savings": savings, "assets": assets})


def prices(record: Record, *names: str) -> list[Array]:
    """These quantities, which may not read totals, with a last axis of years."""

    def read(economy: Economy, moment: Moment) -> list[Array]:
        year = year_of(economy, record.base, moment)
        return [getattr(year, name) for name in names]

    moments = Moment(record.x.T, record.dates, {})
    return year_last(each_year(record.economy, record.paths, read, moments))


def _profiles(record: Record, person: SimpleNamespace) -> dict[str, Any]:
    economy, labor = record.economy, person.working * person.labor
    wage, rate, price = prices(record, "cell_wage", "portfolio_return", "investment_price")
    earnings = wage[economy.rules().bands[1]] * labor
    incomes = {name: getattr(person, name) for name in outline(economy).counted_incomes}
    power = 1 - economy.household.risk_aversion
    terms = economy.household.utility_terms(person)
    return incomes | {
        "consumption": person.consumption,
        "assets": person.assets,
        "labor": labor,
        "earnings": earnings,
        "income": sum(incomes.values(), earnings + (rate * price)[:, None] * person.assets),
        "utility": sum(weight * isoelastic(log_x, power) for weight, log_x in terms),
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


def _means(amounts: Cells, weights: Cells) -> Float[Array, "year region group+1"]:
    by_group = (cells.sum(axis=0).transpose(2, 0, 1) for cells in (amounts, weights))
    return ratio(*(jnp.append(a, a.sum(axis=-1, keepdims=True), axis=-1) for a in by_group))
