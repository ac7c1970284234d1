"""A chunk of a sweep: the work that one worker takes on, and what it hands back."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from jaxolg.analysis.batch.design import standardized
from jaxolg.analysis.batch.walk import Walk
from jaxolg.analysis.entries import POLICY
from jaxolg.analysis.outcome import numbered
from jaxolg.analysis.solution import Guesses, Labeled, Solution
from jaxolg.analysis.solve import steady_state_from, transition_from
from jaxolg.economy import Economy, Policy
from jaxolg.equilibrium import diagnosis
from jaxolg.equilibrium.distribution import reported_statistics
from jaxolg.equilibrium.variables import declared
from jaxolg.errors import InputError

VARIED_POLICY = "policy"  # made of the varied names that start with "policy."


class Case(NamedTuple):
    """What is solved at each point: a policy's path, or the steady state of a year."""

    policy: str
    year: int | None = None
    with_start: bool = False  # whether a path reports its starting steady state too

    def __str__(self) -> str:
        return self.policy if self.year is None else f"steady state of {self.year}"


class Key(NamedTuple):
    solve: str
    policy: str
    year: int | None  # of a steady state
    variable: str
    by_group: bool


@dataclass(frozen=True, eq=False)
class Job:
    """All that the chunks of one sweep have in common."""

    economy: Economy
    names: tuple[str, ...]
    discrete: tuple[bool, ...]
    cases: tuple[Case, ...]
    variables: tuple[str, ...]

    def inputs(self, point: np.ndarray) -> tuple[Economy, dict[str, Any]]:
        """The economy at a point, and the changes that the point adds to each policy."""
        pairs = zip(self.names, point.tolist(), self.discrete, strict=True)
        values = {name: int(value) if whole else value for name, value, whole in pairs}
        own = {n.removeprefix(POLICY): values.pop(n) for n in self.names if n.startswith(POLICY)}
        return self.economy.set(values) if values else self.economy, own


class Chunk(NamedTuple):
    """The first axis of every array is the point."""

    tables: dict[Key, Labeled]  # NaN where a point failed
    errors: np.ndarray  # text, by point and case; empty where solved
    refused: np.ndarray  # by point and case: whether the error is one of input
    horizon_error: np.ndarray


def solve_chunk(job: Job, points: np.ndarray) -> Chunk:
    tables: dict[Key, Labeled] = {}
    shape = len(points), len(job.cases)
    errors, refused = np.full(shape, "", dtype=object), np.zeros(shape, dtype=bool)
    horizon_error = np.zeros(len(points))
    for column, case in enumerate(job.cases):
        reader = _Reader(job, case)
        for row, found in enumerate(_walk(job, case, points, reader).run()):
            if isinstance(found, Exception):
                errors[row, column], refused[row, column] = str(found), type(found) is InputError
                continue
            horizon_error[row] = max(horizon_error[row], found[1])
            for key, values in found[0].items():
                if key not in tables:
                    blank = np.full((len(points), *values.shape), np.nan)
                    tables[key] = Labeled(blank, reader.axes[key])
                tables[key].values[row] = values
    return Chunk(tables, errors.astype(str), refused, horizon_error)


def _walk(job: Job, case: Case, points: np.ndarray, reader: "_Reader") -> Walk:
    def solve(number: int, guesses: Guesses) -> Solution:
        economy, changes = job.inputs(points[number])
        if case.year is not None:
            return steady_state_from(economy, case.year, guesses)
        return transition_from(economy, _policy(economy, case.policy, changes), guesses)

    return Walk(standardized(points), solve, reader)


def _policy(economy: Economy, name: str, changes: dict[str, Any]) -> Any:
    if not changes or name == "baseline":
        return name
    added = Policy.parse(economy, changes, name)
    if name not in economy.policies:
        return added
    named = economy.policy(name)
    return Policy(name, named.changes + added.changes, named.options + added.options)


class _Reader:
    """Takes the wanted variables from solutions of one shape.

    Finding each aggregate anew in every solution would cost as much as a nearby point's solve.
    """

    def __init__(self, job: Job, case: Case) -> None:
        self._job, self._case = job, case
        self._positions: dict[Key, np.ndarray] = {}
        self.axes: dict[Key, dict[str, Sequence[Any]]] = {}

    def __call__(self, solution: Solution) -> tuple[dict[Key, np.ndarray], float]:
        parts = [solution.steady_state if self._case.with_start else None]
        parts += [solution.long_run, solution]
        values = {key: a for part in parts if part for key, a in self._values(part)}
        if solution.horizon_gap is None:
            return values, 0.0
        spare = len(solution.years) - len(solution.reported_years)
        ages = len(solution.record.economy.ages.all)
        return values, float(diagnosis.horizon_error(solution.horizon_gap, spare, ages))

    def _values(self, solution: Solution) -> Iterator[tuple[Key, np.ndarray]]:
        year = solution.years[0] if solution.solve == "steady_state" else None
        packed = np.asarray(solution.record.outputs.values).ravel()
        known = declared(solution.record.economy)
        groups = len(solution.record.economy.groups) > 1
        statistics, reported = None, np.array(solution.reported_years)
        for variable in (name for name in self._job.variables if name in known):
            has_groups = groups and known[variable].kind == "mean"
            for by_group in (False, True) if has_groups else (False,):
                key = Key(solution.solve, solution.policy, year, variable, by_group)
                if known[variable].kind != "aggregate":
                    statistics = statistics or reported_statistics(solution.record, reported)
                    yield key, self._reported(solution, key, statistics)
                    continue
                if key not in self._positions:
                    self._positions[key] = self._reported(numbered(solution), key)
                yield key, packed[self._positions[key]]

    def _reported(self, solution: Solution, key: Key, statistics: Any = None) -> np.ndarray:
        values, axes = solution.table(key.variable, key.by_group, statistics)
        if "year" in axes:
            years = solution.reported_years
            values, axes = values[: len(years)], axes | {"year": years}
        self.axes[key] = {axis: list(labels) for axis, labels in axes.items()}
        return np.array(values)
