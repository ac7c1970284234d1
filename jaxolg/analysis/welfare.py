"""Who gains from a policy: consumption equivalents by cohort, and the vote that they imply."""

from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from jaxolg.analysis import labeled
from jaxolg.analysis.solution import Labeled, Pick, Solution, select
from jaxolg.blocks.base import is_traced, local
from jaxolg.blocks.numerics import box_cox, box_cox_inverse, ratio
from jaxolg.economy import Economy
from jaxolg.equilibrium.record import Record
from jaxolg.errors import InputError
from jaxolg.report import display
from jaxolg.report.charts import line_chart
from jaxolg.report.gains import UNIT, gains_table
from jaxolg.report.solution_plots import plot_chart
from jaxolg.runtime.stage import stage
from jaxolg.solvers.fusion import stored
from jaxolg.storage.results import COHORT

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.axes import Axes

ByCohort = Float[Array, "region group cohort"]
INDIFFERENCE = 1e-10  # smaller gains are the solver's rounding, and cast no vote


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
        gains = self.consumption_equivalent > INDIFFERENCE
        return self._mean(gains + 0 * self.consumption_equivalent, region, group, age)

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
        gains = np.asarray(self.consumption_equivalent)
        found = {
            "consumption_equivalent": (gains, "The gain from the policy", "share of consumption"),
            "equivalent_variation": (
                self.goods,
                "The gain in goods",
                "consumption bundles per participant",
            ),
            "people": (
                self.people,
                "The cohort in the first year, or on entry",
                "units of the table",
            ),
            "gainers": (1.0 * (gains > INDIFFERENCE), "Those who gain", "share of the cohort"),
            "household_scaled": (
                self.household_scaled(),
                "The gain times a household's size",
                "index",
            ),
        }
        axes = {"region": [*self.regions], "group": [*self.groups], COHORT: [*self.ages]}
        arrays = {
            name: ([*axes], np.asarray(values), {"long_name": meaning, "units": unit})
            for name, (values, meaning, unit) in found.items()
        }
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
    preferences and survival, for a participant who stays in the region.
    """
    economy, other = baseline.record.economy, policy.record.economy
    if baseline.solve != "transition" or policy.solve != "transition":
        raise InputError("Welfare compares two transitions. Solve both with jaxolg.transition.")
    axes = [(e.regions, e.groups, e.ages.all, e.time) for e in (economy, other)]
    if axes[0] != axes[1]:
        raise InputError("Both paths must have the same regions, groups, ages and years.")
    later = len(baseline.reported_years) - 1
    found = compare_lives(baseline.record, policy.record)
    kept = slice(found[0].shape[-1] - later - len(economy.ages.all), None)
    gains, goods, people = (jnp.asarray(local(a)[..., kept]) for a in found)
    ages = range(economy.ages.first - later, economy.ages.last + 1)
    return Welfare(
        policy.policy,
        economy.regions,
        economy.groups,
        ages,
        economy.ages.all,
        gains,
        people,
        household_size(economy),
        goods,
    )


def household_size(economy: Economy) -> Float[ArrayLike, " group"]:
    births = getattr(economy.population, "births", None)
    children = births.fertility if births else np.full(len(economy.groups), 2.0)
    return 1.7 + 0.5 * children


@stage
def compare_lives(baseline: Record, policy: Record) -> tuple[ByCohort, ByCohort, ByCohort]:
    """Consumption equivalents, equivalent variations and people. The youngest come first."""
    economy, census = baseline.economy, baseline.outputs.census
    assert census is not None
    household, ages, horizon = economy.household, len(economy.ages.all), economy.time.horizon
    entered = economy.ages.since_entry(economy.groups)[:, None, :, None] >= 0
    year = np.add.outer(np.arange(ages), np.arange(horizon + ages - 1))[:, None, None] - (ages - 1)
    alive, power = entered & (year >= 0), 1 - household.risk_aversion
    log_discount = jnp.cumsum(baseline.life["log_discount"], axis=0)
    old = household.utility_terms(SimpleNamespace(**baseline.life | baseline.outputs.cells))
    new = household.utility_terms(_policy_lives(baseline, policy, year))
    # Utility is measured in the largest of a life's terms, so that no unit of money matters.
    unit = jnp.where(alive, log_discount + power * old[0][1], -jnp.inf).max(axis=0)

    def size(log_x: Array) -> Array:
        relative = log_discount + power * log_x - jax.lax.stop_gradient(unit)
        return jnp.exp(jnp.where(alive, relative, -jnp.inf))

    def gain_of(a: Any, before: Array, b: Any, after: Array) -> Array:
        before, after = stored((before, after))  # rounded alike, so that no reform gives 0
        level = jnp.where(power == 0, before, ratio(jnp.ones(()), power))
        # The second term counts where a policy changes the years of study.
        return size(before) * (b * box_cox(after - before, power) + (b - a) * level)

    gain = sum(gain_of(*one, *other).sum(axis=0) for one, other in zip(old, new, strict=True))
    scale = size(old[0][1]).sum(axis=0)
    equivalent = jnp.expm1(box_cox_inverse(gain / scale, power) / household.consumption_exponent)
    people = jnp.concatenate(
        [census.people[0, ..., -2:0:-1], jnp.moveaxis(census.people[..., 0], 0, -1)], -1
    )
    worth = _present_value(baseline.outputs.cells["consumption"], size(old[0][1]), alive)
    gains = (
        baseline.status.mask(policy.status.mask(x[..., ::-1]))
        for x in (equivalent, equivalent * worth)
    )
    return next(gains), next(gains), people


def _present_value(consumption: Array, terms: Array, alive: np.ndarray) -> Array:
    """Marginal utility times consumption is proportional to a year's term of utility."""
    first = alive & (np.cumsum(alive, axis=0) == 1)
    opening, term = (jnp.where(first, x, 0.0).sum(axis=0) for x in (consumption, terms))
    return opening * ratio(terms.sum(axis=0), term)


def _policy_lives(baseline: Record, policy: Record, year: np.ndarray) -> SimpleNamespace:
    """With consumption relative to the baseline's trend."""
    own, usual = (jnp.log1p(each.economy.firm.trend_growth) for each in (policy, baseline))
    person = SimpleNamespace(**policy.life | policy.outputs.cells)
    person.consumption = person.consumption * jnp.exp((own - usual) * year)
    return person
