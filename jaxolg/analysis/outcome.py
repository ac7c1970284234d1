"""One number out of a solution, and its seeds.

Which number is meant is held in arrays of weights, so that another choice compiles nothing.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from jaxolg.analysis import adjoint
from jaxolg.analysis.adjoint import Seeds, bare, floats
from jaxolg.analysis.solution import Guesses, Labeled, Pick, Solution, part_of, select
from jaxolg.analysis.welfare import welfare
from jaxolg.economy import Economy, names
from jaxolg.equilibrium import variables
from jaxolg.errors import InputError

# Over regions these add up. Any other variable is averaged over the regions' people.
TOTALS = (
    *("output", "capital", "labor", "consumption", "investment", "government_spending"),
    *("bequests", "population", "population_by_age", "participants_by_age"),
    *("gdp", "household_spending", "government_purchases", "exports", "imports", "revenue"),
    *("pension_spending", "wealth", "sector_output", "sector_value_added", "sector_labor"),
)


class Outcome(NamedTuple):
    """A variable, or "welfare", and the labels that pick from it."""

    variable: str
    year: Pick = None
    region: Pick = None
    group: Pick = None
    age: Pick = None
    sector: Pick = None

    @property
    def picks(self) -> dict[str, Pick]:
        return dict(zip(self._fields[1:], self[1:], strict=True))

    def check(self, economy: Economy, others: Sequence[str] = ()) -> None:
        """Refuse a misspelled name before the slow work."""
        known = [*variables.declared(economy), *others]
        if self.variable not in known:
            raise variables.unknown_variable(self.variable, known)
        if self.sector is not None and self.variable == "welfare":
            raise InputError("Welfare does not vary by sector.")
        for region in [] if self.region is None else np.ravel(np.array(self.region, dtype=object)):
            names.position(region, economy.regions, "region")

    def describe(self, economy: Economy) -> str:
        picks = self.region, self.group, self.sector
        parts = [self.variable, *(_spelled(pick) for pick in picks if pick is not None)]
        if self.age is not None:
            parts.append(f"age {_spelled(self.age)}")
        if self.region is None and len(economy.regions) > 1 and _by_region(economy, self.variable):
            how = "total" if self.variable in TOTALS else "mean per person"
            parts.append(f"{how} over regions")
        return ", ".join(parts + ([] if self.year is None else [_spelled(self.year)]))


def _by_region(economy: Economy, variable: str) -> bool:
    known = variable in variables.declared(economy)
    return not known or "region" in variables.axes(economy, variable, False)


def _spelled(pick: Pick) -> str:
    if isinstance(pick, range):
        return f"{pick[0]} to {pick[-1]}"
    return " and ".join(map(str, np.ravel(np.array(pick, dtype=object))))


def variable_seeds(solution: Solution, outcome: Outcome) -> tuple[float, Seeds]:
    """The number that the outcome picks, and its derivatives in the solution."""
    by_group = outcome.group is not None
    solution.get(outcome.variable, **outcome.picks)
    table = solution.table(outcome.variable, by_group)
    _require_one(table, outcome)
    chosen = _chosen(table, outcome.picks)
    if outcome.region is not None or "region" not in table.axes or outcome.variable in TOTALS:
        value = float((chosen * table.values).sum())
        return value, _seeds(solution, {outcome.variable: chosen}, by_group)
    people = solution.table("population")
    spare = tuple(range(people.values.ndim, chosen.ndim))
    weights = chosen * np.expand_dims(people.values, spare)
    value = float((weights * table.values).sum() / weights.sum())
    # A region that grows pulls the mean toward its own value.
    pull = (chosen * (table.values - value)).sum(axis=spare) / weights.sum()
    both = {outcome.variable: weights / weights.sum(), "population": pull}
    return value, _seeds(solution, both, by_group)


def welfare_seeds(
    baseline: Solution, path: Solution, outcome: Outcome
) -> tuple[float, list[Seeds]]:
    """The mean consumption equivalent of the chosen people, and the seeds of both paths."""
    compared = welfare(baseline, path)
    value = float(compared.mean(outcome.region, outcome.group, outcome.age))
    axes = {"region": compared.regions, "group": compared.groups, "age": compared.ages}
    ages = compared.living if outcome.age is None else outcome.age
    chosen = _chosen(Labeled(compared.people, axes), outcome.picks | {"age": ages})
    if not (chosen * np.asarray(compared.people)).sum() > 0:
        raise InputError("Nobody is of that region, group and age, so they have no welfare.")
    return value, list(adjoint.welfare_seeds((bare(baseline), bare(path)), chosen))


def variable_tangent(path: Solution, tangent: Solution, outcome: Outcome) -> Labeled:
    """A whole variable's derivative, from a solution that holds derivatives."""
    kind = variables.require(path.record.economy, outcome.variable).kind
    if kind == "aggregate":
        return tangent.table(outcome.variable)
    by_group = outcome.group is not None
    moved = adjoint.distribution_tangents(path.record, floats(tangent.record))
    values = part_of(np.asarray(moved[outcome.variable]), kind, by_group)
    return Labeled(values, path.table(outcome.variable, by_group).axes)


def numbered(solution: Solution) -> Solution:
    """A solution whose aggregates are their own positions in the array that holds them all."""
    outputs = solution.record.outputs
    positions: Any = np.arange(outputs.values.size).reshape(outputs.values.shape)
    record = solution.record._replace(outputs=outputs._replace(values=positions))
    years = solution.years, solution.reported_years
    return Solution(solution.solve, "", "", *years, record, Guesses())


def _require_one(table: Labeled, outcome: Outcome) -> None:
    for axis, labels in table.axes.items():
        pick = outcome.picks[axis]
        if np.asarray(pick).ndim > 0:
            raise InputError(f"Give one {axis}. For several, pass a function of the economy.")
        if pick is None and axis != "region" and len(labels) > 1:
            listed = _spelled(labels) if axis == "age" else ", ".join(map(str, labels))
            raise InputError(f"{outcome.variable} varies by {axis}. Give one {axis}: {listed}.")


def _chosen(table: Labeled, picks: dict[str, Pick]) -> np.ndarray:
    """One where the picks fall, and zero elsewhere."""
    chosen = np.zeros(table.values.shape)
    numbers = Labeled(np.arange(chosen.size).reshape(chosen.shape), table.axes)
    chosen.flat[np.asarray(select(numbers, **picks))] = 1
    return chosen


def _seeds(solution: Solution, weights: dict[str, np.ndarray], by_group: bool) -> Seeds:
    """The seeds of a weighted sum of the variables' tables."""
    leaves = floats(bare(solution))
    seeds = [np.zeros(leaf.shape) for leaf in leaves]
    aggregates = seeds[[leaf is solution.record.outputs.values for leaf in leaves].index(True)]
    for variable, weight in weights.items():
        kind = variables.require(solution.record.economy, variable).kind
        if kind == "aggregate":
            aggregates.flat[numbered(solution).table(variable).values] += weight
        else:
            spread = {name: np.zeros(a.shape) for name, a in solution.distribution().items()}
            part_of(spread[variable], kind, by_group)[...] = weight
            # The record's floats come first.
            own = adjoint.distribution_seeds(solution.record, spread)
            for seed, more in zip(seeds, own, strict=False):
                seed += np.asarray(more)
    return seeds
