"""What the equilibrium needs of households, however their lives are solved."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxolg.blocks.protocol import Stock
from jaxolg.economy import Economy
from jaxolg.equilibrium.calendars import Path, Steady
from jaxolg.equilibrium.life import Age, Cell, Cohorts, Life, State
from jaxolg.equilibrium.years import Named, Stacked

INDIFFERENCE = 1e-10  # smaller gains are the solver's rounding, and cast no vote

Plan = Any  # where a search for the best lives starts: arrays that end in region, group and cohort


class Lives(NamedTuple):
    """Each cell's mean, by age. With a `step`, the best lives are `cell + slopes.cell * step`."""

    cell: Cell
    slopes: Any  # what `respond` needs of the solve
    step: Cohorts | None = None


class Histogram(NamedTuple):
    """By age, bin, region, group and cohort. All ages have the same bins in a year."""

    values: Array
    shares: Array


class Within(NamedTuple):
    """What a cell's means do not tell of its people."""

    profiles: Named
    savings: Histogram
    income: Histogram


class Persons(NamedTuple):
    """The people of a cell, by state and point of the grid."""

    shares: Array
    assets: Array  # the same in every state
    consumption_equivalent: Array | None = None


class Gains(NamedTuple):
    """By region, group and cohort."""

    consumption_equivalent: Array
    goods: Array  # the equivalent variation
    gainers: Array  # the share who gain
    persons: Persons | None = None


class Households(eqx.Module):
    """All cohorts of a calendar, and what they face."""

    totaled: ClassVar[tuple[str, ...]] = ()  # cells of its own that have totals
    # The meaning and unit of each variable that needs `within`: by region, and by age.
    statistics: ClassVar[Mapping[str, tuple[str, str]]] = {}
    profiles: ClassVar[Mapping[str, tuple[str, str]]] = {}

    economy: Economy
    calendar: Steady = eqx.field(static=True)
    life: Life
    terms: Stacked  # over the calendar's extended years
    start: State | None = None  # by age, in the calendar's first year

    def solve(self, plan: Plan, accuracy: Array) -> tuple[Plan, Lives, Array]:
        """The best lives, and the error that is left. This is never differentiated."""
        raise NotImplementedError

    def respond(self, plan: Plan, slopes: Any) -> Lives:
        """The lives that `solve` found, with their derivatives."""
        raise NotImplementedError

    def sketch(self, plan: Plan, slopes: Any) -> Lives:
        """`respond`, or something quicker, whose derivatives need only be close."""
        return self.respond(plan, slopes)

    def followed(self, plan: Plan, lives: Lives) -> tuple[Plan, Any]:
        """What `respond` was given, with its own derivatives. Second derivatives need these."""
        raise NotImplementedError(
            "With risk, jaxolg has first derivatives only. For a Hessian, take differences of the "
            "gradient."
        )

    def gains(self, policy: "Households", cells: Cell, changed: Cell) -> Gains:
        """From these lives to the policy's, valued with these preferences and survival."""
        raise NotImplementedError

    def within(self, cells: Cell, interest: Array) -> Within:
        """`interest` is on a unit of assets, before tax, by region and year."""
        raise NotImplementedError

    def persons(self, cells: Cell) -> Persons:
        """By age, and with last axes of region, group and cohort."""
        raise NotImplementedError

    @staticmethod
    def doubts(economy: Economy, cells: Cell) -> Iterator[str]:
        """Warnings about lives that were solved."""
        return iter(())

    @staticmethod
    def first_plan(economy: Economy, level: Cohorts) -> Plan:
        """A steady state's first guess, from one of marginal utility."""
        raise NotImplementedError

    @staticmethod
    def blank_plan(economy: Economy, cohorts: tuple[int, ...]) -> Plan:
        """Zeros in NumPy, which need nothing compiled."""
        raise NotImplementedError

    @staticmethod
    def for_every_cohort(plan: Plan, calendar: Path) -> Plan:
        """A steady state's plan, as the first guess along a path."""
        return jax.tree.map(lambda a: jnp.repeat(a, calendar.cohorts, axis=-1), plan)

    @staticmethod
    def steady_start(economy: Economy, cells: Cell) -> State:
        """What each age brings into a year of this steady state."""
        assets = jnp.pad(cells["savings"][:-1], ((1, 0), (0, 0), (0, 0), (0, 0)))
        stocks = economy.rules().of(Stock)
        return {"assets": assets} | {each.name: cells[each.name] for each in stocks}

    @staticmethod
    def saved_before(start: State) -> Cohorts:
        """What each age saved in the year before the first."""
        return jnp.pad(start["assets"][1:], ((0, 1), (0, 0), (0, 0), (0, 0)))

    @staticmethod
    def opened(state: State, tables: State) -> State:
        """A starting state, with the means that tables give."""
        return state | tables

    def window(self, age: Age) -> Named:
        """The terms that each cohort meets at this age."""
        terms = self.terms.array
        band = terms[:, age.band] if terms.shape[1] > 1 else terms[:, 0]
        # Reverse mode undoes this in one step, where indexing would pad each term to the whole.
        each = jnp.unstack(self.calendar.window(band, age.number))
        return jax.tree.unflatten(self.terms.structure, each)


def worst(errors: Array) -> Array:
    # A CPU's vectorized maximum can drop a NaN, which a sum keeps.
    return errors.max() + 0 * errors.sum()
