"""A population projected from birth, with the ages that the economy leaves out."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Self

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

from jaxolg.blocks.base import (
    FRACTION,
    NON_NEGATIVE,
    SHARE,
    Failure,
    Whole,
    is_traced,
    option,
    parameter,
    simplex,
)
from jaxolg.blocks.population import People, Population, Stock
from jaxolg.blocks.protocol import Limit, Report
from jaxolg.blocks.year import Year

Everyone = Float[Array, "region group life_age"]

LIFE_AGE = "life_age"  # the axis of every age from 0
MIGRATION_YEARS = 100  # from the base year, by default
NEWTON_STEPS = 8  # on the log of growth, in which the log of the reproduction rate is convex
SAME_GROWTH = 1e-4  # a year: regions then drift apart by 3% in 300 years
ONE_GROWTH = (
    "population.fertility must end so that all regions grow alike. Otherwise one outgrows the "
    "others, and there is no long run. Give it a path that ends the same everywhere"
)


class Rates(NamedTuple):
    """What takes one year's people to the next year's."""

    survival: Any
    fertility: Any
    fertility_factor: Any
    newborn_shares: Any
    net_migration: Any


class CohortComponent(Population):
    """Every age from 0, projected from the base year by fertility, survival and net migration.

    N'[a+1] = survival[a] N[a] + migrants[a+1], and N'[0] = women Σ fertility[a] N[a] + migrants[0].
    Migration ends in time, so the long run is the stable population of the last rates.
    """

    counts: Everyone = parameter(
        "People in the base year.", "region", "group", LIFE_AGE, domain=NON_NEGATIVE, by_year=False
    )
    survival: Float[Array, "group life_age"] = parameter(
        "The chance of living one more year.", "group", LIFE_AGE, domain=SHARE, dated=True
    )
    fertility: Float[Array, "region life_age"] = parameter(
        "A woman's births in a year.", "region", LIFE_AGE, domain=NON_NEGATIVE, dated=True
    )
    fertility_factor: Float[Array, " region"] = parameter(
        "A factor on fertility at every age.",
        "region",
        domain=NON_NEGATIVE,
        default=1.0,
        dated=True,
    )
    women: Float[Array, ""] = parameter(
        "Their share of those of childbearing age.", domain=FRACTION, default=0.5, by_year=False
    )
    newborn_shares: Float[Array, "region group"] | None = parameter(
        "Each group's share of births. By default, that of the base year's people aged 0.",
        "region",
        "group",
        domain=simplex("group"),
        default=None,
        dated=True,
    )
    net_migration: Everyone = parameter(
        "A year's arrivals less departures, in the unit of counts, by their age in the next year.",
        "region",
        "group",
        LIFE_AGE,
        default=0.0,
        dated=True,
    )
    migration_until: int | None = option(
        "The last year with net migrants. By default, 100 years after the base year.", default=None
    )
    oldest: int | None = option(
        "The last age that is counted. By default, the file's up to 100, or else ages.last.",
        default=None,
    )

    def axis_labels(self, economy: Whole) -> Mapping[str, Sequence[int]]:
        oldest = economy.ages.last if self.oldest is None else self.oldest
        return {**super().axis_labels(economy), LIFE_AGE: range(oldest + 1)}

    def declare(self, economy: Whole) -> Iterator[Any]:
        def everyone(y: Year) -> Array:
            return y.total("children") + y.total("people") + y.total("older")

        def alike(y: Year) -> Array:
            return jnp.isfinite(y.date.year) | (jnp.ptp(self._stable()[1]) <= SAME_GROWTH)

        yield from super().declare(economy)
        unit = "units of the population table"
        yield Report("children", "People below the first age", unit, formula=_children)
        yield Report("total_population", "People of every age", unit, formula=everyone)
        if len(economy.regions) > 1:
            yield Limit(alike, ONE_GROWTH)

    @property
    def has_children(self) -> bool:
        return True

    def sizes_drift(self, economy: Whole) -> bool:
        return True

    def of_model_ages(self, economy: Whole, values: Any, axis: int = -1) -> Any:
        return values.take(np.array(economy.ages.all), axis)

    def steady(self, economy: Whole, year: Array, moving: Any, sizes: Any) -> tuple[People, Array]:
        lives, log_growth = self._stable()
        stable = lives * jnp.exp(-log_growth.mean() * np.arange(lives.shape[-1]))
        stable *= (sizes / self.of_model_ages(economy, stable).sum(axis=(1, 2)))[:, None, None]
        people = self._split(economy, jnp.where(jnp.isinf(year), stable, self.counts))
        return people, jnp.exp(jnp.where(jnp.isinf(year), log_growth.mean(), 0.0))

    def opening(self, economy: Whole, steady: Stock | None) -> tuple[Stock, Any]:
        """The stock carries the first year's people, on whom no policy has had an effect."""
        first = self.counts
        if economy.time.first_year > economy.time.base_year:
            first = self._next(economy, first, economy.time.base_year, {})
        return Stock(self._split(economy, self.counts).counts, first), 1.0

    def series(self, economy: Whole, years: Array | np.ndarray) -> Any:
        return years

    def project(
        self, economy: Whole, stock: Stock, paths: dict[str, Array], series: Any, moving: Any
    ) -> People:
        by_year = {name: jnp.moveaxis(path, -1, 0) for name, path in _own(paths).items()}
        everyone = self._each_year(economy, stock.past, series, by_year)[1]
        return self._split(economy, jnp.moveaxis(everyone, 0, -1))

    def in_year(self, economy: Whole, year: int) -> Self | None:
        if year < economy.time.base_year:
            return None
        base, years = economy.expanded().population, np.arange(economy.time.base_year, year)
        by_year = _own(economy.trends.values(economy, years))
        return self.replaced(counts=base._each_year(economy, base.counts, years, by_year)[0])

    def implied_migration(self, economy: Whole, published: Mapping[int, Any]) -> dict[int, Any]:
        """The path of `net_migration` at which the economy's own rates give these people.

        They are by year, and then by region, group and age from 0. Years that are not listed are
        linear between those that are, the base year has `counts`, and after the last none migrate.
        """
        base, first = economy.expanded().population, economy.time.base_year
        listed = {first: base.counts} | {y: published[y] for y in sorted(published) if y > first}
        years = np.arange(first, max(listed) + 1)
        table: Any = np.stack(
            [np.broadcast_to(each, base.counts.shape) for each in listed.values()]
        )
        people = self.replaced(years=tuple(listed)).interpolate(table, years)
        by_year, found = _own(economy.trends.values(economy, years)), {}
        for i, year in enumerate(years[:-1].tolist()):
            rates = base._rates({name: path[i] for name, path in by_year.items()})
            found[year] = people[i + 1] - base._without_migrants(people[i], rates)
        return found | {int(years[-1]): np.zeros(base.counts.shape)}

    def problems(self) -> Iterator[str]:
        yield from super().problems()
        if np.any(np.atleast_1d(self.fertility)[..., 0] > 0):
            yield "fertility is above 0 at age 0. Give a woman's yearly births at each age from 0"

    def conflicts(self, economy: Whole) -> Iterator[str]:
        time, ages, start = economy.time, economy.ages, 'population.kind "cohort_component"'
        if time.first_year > time.base_year + 1:
            yield f"{start} needs time.first_year to be time.base_year, or the year after it"
        if economy.immigration or economy.migration:
            yield f"{start} has no place for immigration or migration. Use population.net_migration"
        if any(age > ages.first for _, age in ages.entry):
            yield f"{start} has every group from birth, so ages.entry cannot delay one"
        if self.oldest is not None and self.oldest < ages.last:
            yield f"population.oldest is {self.oldest}, below ages.last, {ages.last}"
        elif not is_traced(self.counts):
            yield from self.count_problems(economy)
            newborn = np.broadcast_to(self.counts, economy.shape(("region", "group", LIFE_AGE)))
            if self.newborn_shares is None and not newborn[..., 0].any(axis=1).all():
                yield "population.counts has nobody aged 0 in some region. It needs every age"

    def long_run_conflicts(self, economy: Whole) -> Iterator[str]:
        if is_traced(self):
            return
        own = economy.expanded().population
        if not (own.fertility.any(axis=1) * own.fertility_factor).all():
            yield "population.fertility ends at 0, which leaves no long run"
        elif np.ptp(growth := own._stable()[1]) > SAME_GROWTH:
            low, high = (
                f"{growth[i]:.2%} in {economy.regions[i]}" for i in growth.argsort()[[0, -1]]
            )
            yield f"People would in the end grow by {low} and {high} a year. {ONE_GROWTH}"

    def cautions(self, economy: Whole, path: Any) -> Iterator[str]:
        migrants, until = path("population.net_migration"), self._until(economy)
        later = migrants[..., max(until + 2 - economy.time.first_year, 0) :]
        if self.migration_until is None and not is_traced(later) and np.diff(later).any():
            yield (
                f"population.net_migration is given beyond {until}, when migration ends. "
                "Set a later population.migration_until."
            )

    def advice(self, economy: Whole, failure: Failure) -> Iterator[str]:
        if failure.fewest_people < 0:
            yield (
                "More people would leave than there are at some age. Make population.net_migration "
                "less negative, or set an earlier population.migration_until."
            )

    def _until(self, economy: Whole) -> int:
        usual = economy.time.base_year + MIGRATION_YEARS
        return usual if self.migration_until is None else self.migration_until

    def _rates(self, values: Mapping[str, Any]) -> Rates:
        rates = Rates(*(values.get(name, getattr(self, name)) for name in Rates._fields))
        shares = self.counts[..., 0] if rates.newborn_shares is None else rates.newborn_shares
        return rates._replace(newborn_shares=shares / shares.sum(axis=-1, keepdims=True))

    def _without_migrants(self, people: Everyone, rates: Rates) -> Everyone:
        xp: Any = jnp if is_traced((people, rates, self.women)) else np
        births = (rates.fertility * people.sum(axis=1)).sum(axis=-1) * rates.fertility_factor
        newborn = self.women * births[:, None] * rates.newborn_shares
        return xp.concatenate([newborn[..., None], (people * rates.survival)[..., :-1]], axis=-1)

    def _next(self, economy: Whole, people: Everyone, year: Any, values: Mapping) -> Everyone:
        rates = self._rates(values)
        migrants = (year <= self._until(economy)) * rates.net_migration
        return self._without_migrants(people, rates) + migrants

    def _each_year(self, economy: Whole, people: Everyone, years: Any, by_year: dict) -> tuple:
        """The people after the last of these years, and in each."""

        def one_year(people: Everyone, inputs: tuple) -> tuple[Everyone, Everyone]:
            return self._next(economy, people, *inputs), people

        return lax.scan(one_year, people, (years, by_year))

    def _stable(self) -> tuple[Everyone, Float[Array, " region"]]:
        """Who is alive of each birth, and the log of growth at which that renews itself (Lotka)."""
        xp: Any = jnp if is_traced(self) else np  # known rates are checked without compiling
        rates = self._rates({})
        alive = xp.cumprod(xp.pad(rates.survival[:, :-1], ((0, 0), (1, 0)), constant_values=1), 1)
        lives = rates.newborn_shares[..., None] * alive[None]
        births = self.women * rates.fertility_factor[:, None] * rates.fertility * lives.sum(axis=1)
        # A mother's births of one year are counted in the next.
        gaps, log_growth = np.arange(1.0, births.shape[1] + 1)[None], xp.zeros(len(births))
        for _ in range(NEWTON_STEPS):
            renewed = births * xp.exp(-log_growth[:, None] * gaps)
            total = renewed.sum(axis=1)
            log_growth = log_growth + xp.log(total) * total / (renewed * gaps).sum(axis=1)
        return lives, log_growth

    def _split(self, economy: Whole, everyone: Array) -> People:
        """From region, group, age and perhaps year."""
        by_age, first, end = jnp.moveaxis(everyone, 2, 0), economy.ages.first, economy.ages.last + 1
        children, older = (part.sum(axis=(0, 2)) for part in (by_age[:first], by_age[end:]))
        return People(by_age[first:end], None, children, older)


def _own(values: Mapping[str, Any]) -> dict[str, Any]:
    named = ((name, f"population.{name}") for name in Rates._fields)
    return {name: values[dotted] for name, dotted in named if dotted in values}


def _children(y: Year) -> Array:
    return y.total("children")
