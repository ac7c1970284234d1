"""Who gains from a policy: consumption equivalents by cohort, and the vote that they imply."""

import warnings
from typing import TYPE_CHECKING

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from jaxolg.analysis import labeled
from jaxolg.analysis.solution import Labeled, Pick, Solution, select
from jaxolg.blocks.base import is_traced, local
from jaxolg.economy import Economy
from jaxolg.equilibrium.households import Gains, Persons
from jaxolg.equilibrium.record import Record
from jaxolg.errors import InputError, ModelWarning
from jaxolg.report import display
from jaxolg.report.charts import line_chart
from jaxolg.report.gains import UNIT, gains_table
from jaxolg.report.solution_plots import plot_chart
from jaxolg.runtime.stage import stage
from jaxolg.storage.results import COHORT

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.axes import Axes

ByCohort = Float[Array, "region group cohort"]


class Welfare(eqx.Module):
    """Cohorts are named by their age in the first year. Those who enter later have lower ages."""

    policy: str = eqx.field(static=True)
    regions: tuple[str, ...] = eqx.field(static=True)
    groups: tuple[str, ...] = eqx.field(static=True)
    ages: range = eqx.field(static=True)
    living: range = eqx.field(static=True)  # the ages of those alive in the first year
    consumption_equivalent: ByCohort
    people: ByCohort  # in the baseline, in the first year or on entry
    household_size: Float[ArrayLike, " group"]
    goods: ByCohort  # the equivalent variation
    gainers: ByCohort  # the share of each cohort
    persons: Persons | None = None  # with risk

    def get(self, region: Pick = None, group: Pick = None, age: Pick = None) -> Array:
        """Consumption equivalents by region, group and age, less the axes picked by one label."""
        return select(self._table(self.consumption_equivalent), region=region, group=group, age=age)

    def equivalent_variation(
        self, region: Pick = None, group: Pick = None, age: Pick = None
    ) -> Array:
        """The gain in goods: consumption bundles per person, in the first year or on entry.

        It is the consumption equivalent times the present value of the baseline's consumption,
        discounted at the person's own marginal rates of substitution.
        """
        return select(self._table(self.goods), region=region, group=group, age=age)

    def household_scaled(self, region: Pick = None, group: Pick = None, age: Pick = None) -> Array:
        """Consumption equivalents times the size of a household, as in Senel's equation 95.

        The size is the OECD's 1.7 for a couple and 0.5 for each child; without a births block,
        there are two children. This scales a percentage, so it is not itself one.
        """
        scaled = local(self.consumption_equivalent) * local(self.household_size)[:, None]
        return select(self._table(scaled), region=region, group=group, age=age)

    def mean(self, region: Pick = None, group: Pick = None, age: Pick = None) -> Array:
        """The mean consumption equivalent over these people: by default, all who are alive."""
        return self._mean(self.consumption_equivalent, region, group, age)

    def vote_share(self, region: Pick = None, group: Pick = None, age: Pick = None) -> Array:
        """The share of these people who gain: by default, of all who are alive."""
        return self._mean(self.gainers, region, group, age)

    def by_person(self) -> "xr.Dataset":
        """With risk: the living's consumption equivalents by age, state and assets, and people."""
        labeled.require_known(self)
        if self.persons is None:
            raise InputError("Without [risk], a cohort's people are all alike. Read it with get().")
        living = len(self.living)
        persons, people = jax.tree.map(
            lambda a: np.asarray(a)[:, :, -living:], (self.persons, self.people)
        )
        axes = {"region": self.regions, "group": self.groups, "age": self.living}
        return labeled.persons_dataset(persons, people, axes).assign_coords(policy=self.policy)

    def to_frame(self, unborn: bool = False) -> "pd.DataFrame":
        """The layout of welfare.csv. `unborn` adds the cohorts that enter in the reported years."""
        gains = self.dataset(unborn).consumption_equivalent.expand_dims("policy")
        return gains.to_dataframe().reset_index()

    def plot(
        self,
        *,
        region: Pick = None,
        group: Pick = None,
        unborn: bool = False,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Consumption equivalents by age. `unborn` adds the cohorts that enter later."""
        gains = (100 * self.dataset(unborn).consumption_equivalent).assign_attrs(units=UNIT)
        gains = labeled.narrowed(gains, region=region, group=group)
        chart = line_chart(gains, COHORT, f"Who gains from {self.policy}", marks_zero=True)
        return plot_chart(chart, self.policy, ax)

    def _repr_html_(self) -> str:
        heading = f"Who gains from {self.policy}"
        if is_traced(self) or self.people.ndim > 3:
            return display.text_html(f"{heading}. It is traced or a batch: read it with get().")
        note = "Over those alive in the first year. to_frame() has each cohort."
        return display.table_html(gains_table(self.dataset()), heading, note)

    # The rest serves files and plots, and is not part of the public interface.

    def dataset(self, unborn: bool = False) -> "xr.Dataset":
        import xarray as xr

        labeled.require_known(self)
        goods, scaled = "consumption bundles per participant", self.household_scaled()
        found = {
            "consumption_equivalent": (self.consumption_equivalent, *labeled.GAIN),
            "equivalent_variation": (self.goods, "The gain in goods", goods),
            "people": (
                self.people,
                "The cohort in the first year, or on entry",
                "units of the table",
            ),
            "gainers": (self.gainers, "Those who gain", "share of the cohort"),
            "household_scaled": (scaled, "The gain times a household's size", "index"),
        }
        axes = {"region": [*self.regions], "group": [*self.groups], COHORT: [*self.ages]}
        arrays = {name: labeled.with_units([*axes], *about) for name, about in found.items()}
        whole = xr.Dataset(arrays, axes | {"policy": self.policy})
        return whole if unborn else whole.sel({COHORT: [*self.living]})

    def _table(self, values: ByCohort) -> Labeled:
        return Labeled(values, {"region": self.regions, "group": self.groups, "age": self.ages})

    def _mean(self, values: ByCohort, region: Pick, group: Pick, age: Pick) -> Array:
        picks = {"region": region, "group": group, "age": self.living if age is None else age}
        values, people = (select(self._table(a), **picks) for a in (values, self.people))
        return (values * people).sum() / people.sum()


def welfare(baseline: Solution, policy: Solution) -> Welfare:
    """Compare two paths, for each cohort alive in the first year or entering in a reported one.

    The consumption equivalent is the constant proportional change in baseline consumption, over
    the rest of a life, that gives the policy's utility. Both lives are valued with the baseline's
    preferences and survival, for a participant who stays in the region. With risk, a cohort's is
    the mean over its people, and that of a later cohort is taken before its first state is drawn.
    """
    economy, other = baseline.record.economy, policy.record.economy
    if baseline.solve != "transition" or policy.solve != "transition":
        raise InputError("Welfare compares two transitions. Solve both with jaxolg.transition.")
    axes = [(e.regions, e.groups, e.ages.all, e.time) for e in (economy, other)]
    if axes[0] != axes[1]:
        raise InputError("Both paths must have the same regions, groups, ages and years.")
    later = len(baseline.reported_years) - 1
    _require_comparable(baseline.record, policy.record)
    gains, people = compare_lives(baseline.record, policy.record)
    kept = later + len(economy.ages.all)
    gains, people = jax.tree.map(lambda a: jnp.asarray(local(a)[:, :, -kept:]), (gains, people))
    ages = range(economy.ages.first - later, economy.ages.last + 1)
    return Welfare(
        policy.policy,
        economy.regions,
        economy.groups,
        ages,
        economy.ages.all,
        gains.consumption_equivalent,
        people,
        household_size(economy),
        gains.goods,
        gains.gainers,
        gains.persons,
    )


def _require_comparable(baseline: Record, policy: Record) -> None:
    starts = [
        {k: v for k, v in (each.start or {}).items() if v.ndim > 4} for each in (baseline, policy)
    ]
    if jax.tree.map(np.shape, starts[0]) != jax.tree.map(np.shape, starts[1]):
        raise InputError("Both paths must have the same risk.states and risk.points.")
    if not is_traced(starts) and not all(jax.tree.leaves(jax.tree.map(_same, *starts))):
        warnings.warn(
            "The paths start from different distributions of assets, so the living are compared "
            "at the same state and multiple of mean earnings, not as the same persons. To compare "
            "persons, make the change a policy.",
            ModelWarning,
            stacklevel=3,
        )


def _same(one: Array, other: Array) -> bool:
    return bool(np.allclose(one, other, rtol=1e-6, atol=1e-6 * np.abs(one).max(), equal_nan=True))


def household_size(economy: Economy) -> Float[ArrayLike, " group"]:
    births = getattr(economy.population, "births", None)
    children = births.fertility if births else np.full(len(economy.groups), 2.0)
    return 1.7 + 0.5 * children


@stage
def compare_lives(baseline: Record, policy: Record) -> tuple[Gains, ByCohort]:
    """Each cohort's gains and people. The youngest come first."""
    census, cells = baseline.outputs.census, (baseline.outputs.cells, policy.outputs.cells)
    assert census is not None
    gains = baseline.households().gains(policy.households(), *cells)
    people = jnp.concatenate(
        [census.people[0, ..., -2:0:-1], jnp.moveaxis(census.people[..., 0], 0, -1)], -1
    )
    sound = baseline.status.mask(policy.status.mask(jnp.ones(())))
    return jax.tree.map(lambda a: sound * a[:, :, ::-1], gains), people
