"""A scenario's solves, taken together: what `jaxolg run` writes and reports."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from jaxolg.analysis.fiscal_gap import fiscal_gap
from jaxolg.analysis.generations import generational_accounts
from jaxolg.analysis.solution import Solution
from jaxolg.analysis.solve import path_solution, problem_of, steady_state, transition
from jaxolg.analysis.welfare import Welfare, compare_lives, welfare
from jaxolg.economy import Economy
from jaxolg.equilibrium.accounts import first_year_flows
from jaxolg.equilibrium.distribution import distribution
from jaxolg.equilibrium.ledger import ledger
from jaxolg.equilibrium.path import Problem
from jaxolg.equilibrium.stages import Guesses, longest_first
from jaxolg.errors import InputError, SolveError
from jaxolg.runtime.stage import rehearse
from jaxolg.storage.results import stack

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False)
class Results:
    economy: Economy
    steady_states: list[Solution]
    paths: list[Solution]  # the baseline's comes first
    comparisons: list[Welfare]  # one for each of the other paths

    @cached_property
    def datasets(self) -> list[xr.Dataset]:
        """One for each solve, in the order of results.csv."""
        ends = [each for path in self.paths for each in (path.long_run, path) if each is not None]
        return [each.to_xarray() for each in self.steady_states + ends]

    @cached_property
    def parts(self) -> dict[str, xr.Dataset]:
        """The parts of results.nc, the main one first."""
        found = {
            solve: [each for each in self.datasets if each.part == solve]
            for solve in ("transition", "steady_state", "long_run")
        }
        if found["steady_state"]:
            found["steady_state"] = [stack(found["steady_state"], "year")]
        found["welfare"] = [each.dataset(unborn=True) for each in self.comparisons]
        return {name: stack(own, "policy") for name, own in found.items() if own}


def solve_all(
    economy: Economy, policies: Sequence[str], years: Sequence[int], begin: Callable[[str], None]
) -> Results:
    """The paths of `policies`, the baseline first, their start, and the steady states of `years`.

    `begin` is told what is about to be solved.
    """

    def attempt(what: str, solve: Callable[..., Solution], which: str | int) -> Solution:
        begin(what)
        try:
            return solve(economy, which)
        except SolveError as error:
            raise SolveError(f"Cannot solve {what}. {error}") from None

    paths = [
        attempt("the baseline" if name == "baseline" else f"policy {name!r}", transition, name)
        for name in policies
    ]
    start = paths[0].steady_state if paths else None
    states = {} if start is None else {start.years[0]: start}
    for year in (year for year in years if year not in states):
        states[year] = attempt(f"the steady state of {year}", steady_state, year)
    comparisons = [welfare(paths[0], path) for path in paths[1:]]
    return Results(economy, [states[year] for year in sorted(states)], paths, comparisons)


def fiscal_figures(
    results: Results, begin: Callable[[str], None]
) -> tuple[dict[str, xr.Dataset], dict[str, tuple[str, str]]]:
    """More parts for results.nc, and each path's fiscal gap and its definition in words.

    A gap that no one change can close is a finding, and does not stop the run.
    """
    economy, gaps, words = results.economy, [], {}
    for path in results.paths:
        begin(f"the fiscal gap of {path.policy}")
        try:
            gap = fiscal_gap(economy, path.policy, guess=path)
        except (InputError, SolveError) as error:
            words[path.policy] = str(error).partition("\n")[0], ""
        else:
            gaps.append(gap.dataset())
            words[path.policy] = str(gap), gap.definition
    whole_lives = results.paths if economy.time.horizon >= len(economy.ages.all) else []
    accounts = [generational_accounts(x, baseline=results.paths[0]).dataset() for x in whole_lives]
    found = {"fiscal_gap": gaps, "generations": accounts}
    return {name: stack(own, "policy") for name, own in found.items() if own}, words


def start_compiling(economy: Economy, policies: Sequence[str]) -> None:
    """Set other threads to compile, or to load, all that these paths and their report need."""
    rehearse(_every_stage, *(problem_of(economy, economy.policy(name)) for name in policies))


def _every_stage(*problems: Problem) -> None:
    paths = [path_solution(p.baseline, p, "", longest_first(p, Guesses())) for p in problems]
    for path in paths:
        for solution in filter(None, (path, path.long_run)):
            distribution(solution.record)
        if path.record.economy.budget is not None:
            ledger(path.record)
    for path in paths[:1]:
        first_year_flows(path.record)
    for path in paths[1:]:
        compare_lives(paths[0].record, path.record)
