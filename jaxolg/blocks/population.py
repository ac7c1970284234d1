"""Who lives in the economy. Every kind of population answers the same few questions."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxolg.blocks.base import NON_NEGATIVE, SHARE, Block, Whole, is_traced, option, parameter
from jaxolg.blocks.numerics import ratio
from jaxolg.blocks.protocol import Report
from jaxolg.blocks.year import Year

ByAge = Float[Array, "age region group ..."]


class People(NamedTuple):
    """One year's, or with a last axis of years."""

    counts: ByAge
    movers: ByAge | None = None  # who have just left this region
    children: Float[Array, "region ..."] | None = None  # below the first age
    older: Float[Array, "region ..."] | None = None  # beyond the last


class Stock(NamedTuple):
    """One year's people, and whatever else a projection carries from year to year."""

    people: ByAge
    past: Any


class Population(Block):
    counts: Any  # each kind has its own table of people
    survival: Float[Array, "group age"] = parameter(
        "The chance of living one more year. It is taken as 0 at the last age.",
        "group",
        "age",
        domain=SHARE,
        default=1.0,
        dated=True,
    )
    years: tuple[int, ...] = option("The years that the table lists, in rising order.", default=())

    def steady(self, economy: Whole, year: Array, moving: Any, sizes: Any) -> tuple[People, Array]:
        """A steady state's people, and the factor by which they grow in a year.

        The year is infinite for the long run, where `sizes` are the regions' at the horizon.
        """
        raise NotImplementedError

    def settled(self, people: ByAge, growth: Array) -> Stock:
        """The stock of a steady state."""
        return Stock(people, None)

    def opening(self, economy: Whole, steady: Stock | None) -> tuple[Stock, Any]:
        """The stock in the year before a path, and the factor on what its steady state hands on."""
        raise NotImplementedError

    def series(self, economy: Whole, years: Array | np.ndarray) -> Any:
        """What is given for each of these years, with the year last."""
        raise NotImplementedError

    def project(
        self, economy: Whole, stock: Stock, paths: dict[str, Array], series: Any, moving: Any
    ) -> People:
        """The people of each year after the stock's. Inputs end in a year axis."""
        raise NotImplementedError

    @property
    def has_children(self) -> bool:
        return False

    def sizes_drift(self, economy: Whole) -> bool:
        """Whether the regions' shares in the long run depend on the path to it."""
        return False

    def of_model_ages(self, economy: Whole, values: Any, axis: int = -1) -> Any:
        """The part of its counts or survival, with all their axes, that is of the model's ages."""
        return values

    def in_year(self, economy: Whole, year: int) -> Self | None:
        """The expanded block for the steady state of a year, if it knows that year's people."""
        return self

    def long_run_conflicts(self, economy: Whole) -> Iterator[str]:
        """Reasons why the economy, as a policy leaves it in the end, has no steady state."""
        return iter(())

    def aging(self, paths: dict[str, Array]) -> dict[str, Array]:
        """The paths as a projection meets them: a year's people survived the year before."""
        survival = paths.get("population.survival")
        if survival is None:
            return paths
        return paths | {
            "population.survival": jnp.append(survival[..., :1], survival[..., :-1], -1)
        }

    def declare(self, economy: Whole) -> Iterator[Any]:
        unit = "units of the population table"
        yield Report("population", "People of the model's ages", unit, formula=_everyone)
        yield Report(
            "dependency_ratio", "Retired over working-age people", "ratio", formula=_burden
        )

    def axis_labels(self, economy: Whole) -> Mapping[str, Sequence[int]]:
        return {"year": self.years}

    def interpolate(self, table: Array, year: Array | np.ndarray) -> Array:
        """Linear between listed years, and constant before the first and after the last."""
        listed = np.array(self.years, dtype=float)
        xp = np if isinstance(year, np.ndarray) else jnp
        place = xp.clip((year[..., None] - listed[:-1]) / np.diff(listed), 0, 1).sum(axis=-1)
        below = place.astype(int)
        above, weight = xp.minimum(below + 1, len(listed) - 1), place - below
        weight = weight.reshape(weight.shape + (1,) * (table.ndim - 1))
        return table[below] * (1 - weight) + table[above] * weight

    def problems(self) -> Iterator[str]:
        if np.any(np.diff(self.years) <= 0):
            yield "years must be in rising order"
        early = self.survival[..., :-1] if self.survival.ndim else self.survival
        if np.any(early <= 0):
            yield "survival is 0 before the last age. Lower ages.last, or correct the table"

    def count_problems(self, economy: Whole) -> Iterator[str]:
        """Reasons why known counts, by group and the model's ages, leave a market empty."""
        ages, labor = economy.ages, economy.labor
        axes = economy.parameters["population.counts"].axes
        counts = np.broadcast_to(economy.population.counts, economy.shape(axes))
        counts = self.of_model_ages(economy, counts)
        for index in np.argwhere((counts > 0) & (ages.since_entry(economy.groups).T < 0)):
            yield f"population.counts{economy.place(axes, tuple(index))} is before the entry age"
        kinds, kind_of = labor.kinds(ages), labor.kind_of(ages, economy.groups)[labor.bands(ages)]
        last = np.inf if is_traced(ages.retirement) else np.min(ages.retirement)
        for kind, label in enumerate(kinds):
            at_work = (kind == kind_of.T) & ages.working & (np.array(ages.all) < last)
            who = f" in the {label!r} kind of labor" if len(kinds) > 1 else ""
            for index in np.argwhere((counts * at_work).sum(axis=(-2, -1)) <= 0):
                where = economy.place(axes[:-2], tuple(index))
                yield f"population.counts{where} has nobody of working age{who}"


class GivenPopulation(Population):
    """A table by year. Survival then affects only how households discount the future."""

    counts: Float[Array, "year region group age"] = parameter(
        "People.", "year", "region", "group", "age", domain=NON_NEGATIVE, by_year=False
    )
    children: Float[Array, "year region"] | None = parameter(
        "People below the first age, on whom a budget spends. By default, the population file's.",
        "year",
        "region",
        domain=NON_NEGATIVE,
        default=None,
        by_year=False,
    )

    @property
    def has_children(self) -> bool:
        return self.children is not None

    def steady(self, economy: Whole, year: Array, moving: Any, sizes: Any) -> tuple[People, Array]:
        return self._in(year), jnp.ones(())

    def opening(self, economy: Whole, steady: Stock | None) -> tuple[Stock, Any]:
        return Stock(self._in(np.array(economy.time.first_year - 1.0)).counts, None), 1.0

    def series(self, economy: Whole, years: Array | np.ndarray) -> People:
        return jax.tree.map(lambda by_year: jnp.moveaxis(by_year, 0, -1), self._in(years))

    def project(
        self, economy: Whole, stock: Stock, paths: dict[str, Array], series: Any, moving: Any
    ) -> People:
        return series

    def conflicts(self, economy: Whole) -> Iterator[str]:
        if economy.immigration or economy.migration:
            yield "immigration and migration need a projected population, not a given one"
        if not is_traced(self.counts):
            yield from self.count_problems(economy)

    def _in(self, year: Array | np.ndarray) -> People:
        children = None if self.children is None else self.interpolate(self.children, year)
        return People(jnp.moveaxis(self.interpolate(self.counts, year), -1, -3), None, children)


def _everyone(y: Year) -> Array:
    return y.total("people")


def _burden(y: Year) -> Array:
    return ratio(y.total("retired"), y.total("people") - y.total("retired"))
