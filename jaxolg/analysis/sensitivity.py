"""What drives a result: its derivatives and elasticities in every parameter, by reverse mode."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import jax
import numpy as np

from jaxolg.analysis import adjoint, entries
from jaxolg.analysis.adjoint import Inputs
from jaxolg.analysis.labeled import narrowed, trend_growth
from jaxolg.analysis.outcome import Outcome, variable_seeds, welfare_seeds
from jaxolg.analysis.solution import Pick, Solution
from jaxolg.analysis.solve import PolicyLike, long_run, steady_state, transition
from jaxolg.economy import Economy, Policy, names, require_economy
from jaxolg.equilibrium.variables import declared
from jaxolg.errors import InputError, SolveError
from jaxolg.report.charts import may_grow
from jaxolg.report.sensitivity import sensitivity_html
from jaxolg.report.sensitivity_plots import ELASTICITY, Slopes, heat_map, tornado

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.axes import Axes

SOLVES = ("transition", "steady_state", "long_run")
BASELINE = Policy("baseline")


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity:
    """A result's `value`, and how it responds to each number in the economy and the policy."""

    result: str  # in words
    value: float
    economy: Economy
    policy: Policy
    values: dict[str, np.ndarray]
    derivatives: dict[str, np.ndarray]  # in the shapes of the values

    def derivative(self, name: str) -> np.ndarray:
        """In a parameter, shaped like `economy.get(name)`. Labels may follow the name."""
        return self._pick(self.derivatives, name)

    def elasticity(self, name: str) -> np.ndarray:
        """The result's percent change for 1% more of a parameter. NaN if the result is 0."""
        return self.derivative(name) * self._pick(self.values, name) / (self.value or np.nan)

    def to_frame(self) -> "pd.DataFrame":
        """The layout of sensitivity.csv: a row for each number in each parameter."""
        import pandas as pd

        labels = {name: entries.labels(self.economy, self.policy, name) for name in self.values}
        values = np.concatenate(list(self.values.values()), axis=None)
        derivatives = np.concatenate(list(self.derivatives.values()), axis=None)
        columns = {
            "parameter": [name for name in labels for _ in labels[name]],
            "label": [label for name in labels for label in labels[name]],
            "value": values,
            "derivative": derivatives + 0.0,  # which makes -0 into 0
            "elasticity": derivatives * values / (self.value or np.nan) + 0.0,
        }
        return pd.DataFrame(columns)

    def plot(self, top: int = 15, ax: "Axes | None" = None) -> "Axes":
        """A tornado plot of the largest elasticities."""
        return tornado(self.slopes(), top, ax)

    def heat_map(
        self,
        name: str = "population.counts",
        *,
        region: Any = None,
        group: Any = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """A table's elasticities. Regions and groups that are not picked may be summed over."""
        table, heading = self.table(name), f"{self.result}\nin {name}"
        for axis, pick in {"region": region, "group": group}.items():
            if pick is not None and axis not in table.dims:
                raise InputError(f"{name} does not vary by {axis} here.")
            if pick is not None:
                table, heading = narrowed(table, **{axis: pick}).squeeze(axis), f"{heading}, {pick}"
        if not table.dims:
            raise InputError(f"{name} is one number here, so it has no heat map.")
        return heat_map(table, heading, ax)

    def __repr__(self) -> str:
        return f"<Sensitivity of {self.result}: {self.value:.6g}>"

    def _repr_html_(self) -> str:
        return sensitivity_html(self.slopes())

    # The rest serves plots and pages, and is not part of the public interface.

    def slopes(self) -> Slopes:
        tables = [
            name for name in self.economy.continuous() if {"age", "year"} & {*self._axes(name)}
        ]
        return Slopes(self.result, self.value, self.to_frame(), tables)

    def table(self, name: str) -> "xr.DataArray":
        import xarray as xr

        if name not in self.economy.continuous():
            hint = names.suggestion(name, self.economy.continuous(), 0)
            raise InputError(f"This economy has no parameter {name!r}.{hint}")
        values = self.derivatives[name] * self.values[name] / (self.value or 100)
        labels = [(axis, list(self.economy.labels(axis))) for axis in self._axes(name)]
        unit = ELASTICITY if self.value else "Change for 1% more"
        return xr.DataArray(values, labels, attrs={"units": unit})

    def _axes(self, name: str) -> tuple[str, ...]:
        axes = self.economy.continuous()[name].axes
        return axes[len(axes) - self.values[name].ndim :]

    def _pick(self, arrays: dict[str, np.ndarray], name: str) -> np.ndarray:
        if name in arrays:
            return arrays[name]
        found = entries.find(self.economy, self.policy, name)
        picked = arrays[found[0].parameter].ravel()[[entry.position for entry in found]]
        return picked[0] if len(found) == 1 else picked


def sensitivity(
    economy: Economy,
    of: str | Callable[[Economy], Any],
    *,
    year: int | None = None,
    region: Pick = None,
    group: Pick = None,
    age: Pick = None,
    sector: Pick = None,
    policy: PolicyLike = None,
    effect: bool = False,
    solve: str = "transition",
) -> Sensitivity:
    """The derivatives of one result in all parameters at once, and in the policy's own values.

    `of` is a variable, "welfare", or a function from an economy to one number. A variable is
    taken under `policy`, or with `effect` as the policy's value less the baseline's; by default
    in the last reported year, and over all regions. Welfare is the policy's mean consumption
    equivalent for the people picked, by `age` in the first year; by default for all then alive.
    `solve` may also be "steady_state" or "long_run".
    """
    outcome = Outcome("" if callable(of) else of, year, region, group, age, sector)
    if callable(of):
        if any(pick is not None for pick in (policy, *outcome.picks.values())) or effect:
            raise InputError("A function picks its own policy, year, region, group and age.")
        value, slopes = _of_function(economy, of)
        name = getattr(of, "__name__", "<lambda>").replace("<lambda>", "the function")
        return _result(name, value, (economy, BASELINE), (slopes, BASELINE))
    economy, chosen = with_policy(economy, policy)
    outcome = _completed(outcome, economy, chosen, effect, solve)
    if of == "welfare":
        value, slopes = _of_welfare(economy, chosen, outcome)
    else:
        value, slopes = _of_variable((economy, chosen), outcome, solve)
    if effect and of != "welfare":
        base, (less, _) = _of_variable((economy, BASELINE), outcome, solve)
        value, slopes = value - base, (jax.tree.map(np.subtract, slopes[0], less), slopes[1])
    words = outcome.describe(economy) + describe_policy(chosen, effect and of != "welfare")
    words += "" if solve == "transition" else f", in the {solve.replace('_', ' ')}"
    words += "" if of == "welfare" else describe_trend(economy, of)
    return _result(words, value, (economy, chosen), slopes)


def with_policy(economy: Economy, policy: PolicyLike) -> Inputs:
    """An economy that knows of the policy's paths, so that its baseline shares compiled code."""
    chosen = require_economy(economy).policy(policy)
    if chosen.paths and not isinstance(policy, str):
        economy = economy.replaced(named_policies=(*economy.named_policies, chosen))
    return economy, chosen


def describe_policy(policy: Policy, effect: bool) -> str:
    if policy.name == "baseline":
        return ""
    name = "the policy" if policy.name == "policy" else policy.name
    return f": the effect of {name}" if effect else f", under {name}"


def describe_trend(economy: Economy, variable: str) -> str:
    has_trend = trend_growth(economy) and may_grow(declared(economy)[variable].unit)
    return ", with trend growth left out" if has_trend else ""


def _completed(
    outcome: Outcome, economy: Economy, policy: Policy, effect: bool, solve: str
) -> Outcome:
    outcome.check(economy, ["welfare"])
    if solve not in SOLVES:
        raise InputError(f"There is no solve {solve!r}.{names.suggestion(solve, SOLVES)}")
    compares = outcome.variable == "welfare"
    if (effect or compares) and policy.name == "baseline":
        known = f" This economy has: {', '.join(economy.policies)}." if economy.policies else ""
        raise InputError(f"{'Welfare' if compares else 'An effect'} needs a policy.{known}")
    if solve == "steady_state" and policy.name != "baseline":
        raise InputError("The starting steady state comes before any policy. Use the long run.")
    if compares and (outcome.year is not None or solve != "transition"):
        raise InputError("Welfare is over lives on a path. Pick a cohort by age, and no year.")
    if compares or solve != "transition":
        return outcome
    year = economy.time.reported[-1] if outcome.year is None else outcome.year
    if np.ndim(year) == 0:
        names.position(year, economy.time.years, "year")
    return outcome._replace(year=year)


def _of_variable(inputs: Inputs, outcome: Outcome, solve: str) -> tuple[float, Inputs]:
    if solve == "transition":
        path = transition(*inputs)
        value, seeds = variable_seeds(path, outcome)
        return value, adjoint.pull_back(inputs, path, seeds)

    def state(economy: Economy, policy: Any, guess: Solution | None = None) -> Solution:
        if solve == "long_run":
            return long_run(economy, policy, guess=guess)
        year: Any = outcome.year
        return steady_state(economy, year, guess=guess)

    solved = state(*inputs)
    value, seeds = variable_seeds(solved, outcome)
    _, back = jax.vjp(lambda *a: adjoint.floats(adjoint.bare(state(*a, guess=solved))), *inputs)
    return value, jax.tree.map(np.asarray, back(seeds))


def _of_welfare(economy: Economy, policy: Policy, outcome: Outcome) -> tuple[float, Inputs]:
    baseline, path = transition(economy), transition(economy, policy)
    value, seeds = welfare_seeds(baseline, path, outcome)
    without, _ = adjoint.pull_back((economy, BASELINE), baseline, seeds[0])
    under, own = adjoint.pull_back((economy, policy), path, seeds[1])
    return value, (jax.tree.map(np.add, without, under), own)


def _of_function(economy: Economy, function: Callable[[Economy], Any]) -> tuple[float, Economy]:
    # Not under jit: a failed solve then raises its error, and a new function compiles little.
    value, back = jax.vjp(function, require_economy(economy))
    if not isinstance(value, jax.Array) or value.size != 1:
        raise InputError(
            "The function must return one number. Sum or pick from its result, or use "
            "jaxolg.path_sensitivity for a whole path."
        )
    return value.item(), back(np.ones(value.shape))[0]


def _result(words: str, value: float, inputs: Inputs, slopes: Inputs) -> Sensitivity:
    derivatives = entries.merged(*slopes)
    undefined = [name for name, slope in derivatives.items() if not np.isfinite(slope).all()]
    if not np.isfinite(value) or len(undefined) > len(derivatives) / 2:
        raise SolveError(
            f"No derivatives of {words} were found: the result is not finite, or the equilibrium "
            "is so close to singular that its linear equations could not be solved."
        )
    if undefined:
        warnings.warn(f"There is no finite derivative in {', '.join(undefined)}.", stacklevel=3)
    return Sensitivity(words, value, *inputs, entries.merged(*inputs), derivatives)
