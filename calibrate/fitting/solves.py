"""The solves behind one evaluation of the moments: each done once, from where it last ended."""

from typing import Any

from jaxolg.analysis.solution import Guesses, Solution
from jaxolg.analysis.solve import (
    PolicyLike,
    long_run_from,
    path_solution,
    problem_of,
    steady_state_from,
    transition_from,
)
from jaxolg.economy import Economy
from jaxolg.equilibrium import stages

# Where each solve last ended. A path may instead have been searched for already, at this point.
Memory = dict[str, Any]


def path_key(name: str | int) -> str:
    return f"path {name!r}"


class Solves:
    """`jaxolg.steady_state`, `long_run` and `transition`, for the economy under trial.

    A path holds both of its steady states, so asking for it first saves solving them again.
    """

    def __init__(self, economy: Economy, earlier: Memory) -> None:
        self._economy, self._earlier = economy, earlier
        self._found: dict[str, Solution] = {}
        self.memory: Memory = {}

    def steady_state(self, year: int | None = None) -> Solution:
        key = f"steady state {self._economy.time.base_year if year is None else year}"
        if key not in self._found:
            self._keep(key, steady_state_from(self._economy, year, self._guesses(key)))
        return self._found[key]

    def long_run(self, policy: PolicyLike = None) -> Solution:
        key = f"long run {self._name(policy)!r}"
        if key not in self._found:
            self._keep(key, long_run_from(self._economy, policy, self._guesses(key)))
        return self._found[key]

    def transition(self, policy: PolicyLike = None) -> Solution:
        name = self._name(policy)
        if (key := path_key(name)) not in self._found:
            path = self._path(policy, key)
            self._keep(key, path)
            for other, state in (
                (f"long run {name!r}", path.long_run),
                (self._base, path.steady_state),
            ):
                if state is not None:
                    self._found.setdefault(other, state)
        return self._found[key]

    def _path(self, policy: PolicyLike, key: str) -> Solution:
        economy, found = self._economy, self._earlier.get(key)
        if not isinstance(found, stages.Stages):
            return transition_from(economy, policy, self._guesses(key))
        chosen = economy.policy(policy)
        problem = problem_of(economy, chosen)
        return path_solution(economy, problem, chosen.name, stages.differentiable(problem, found))

    @property
    def _base(self) -> str:
        return f"steady state {self._economy.time.base_year}"

    def _name(self, policy: PolicyLike) -> str | int:
        if policy is None or isinstance(policy, str):
            return policy or "baseline"
        return len(self._found)  # its values may be traced, so it goes by the order of calls

    def _keep(self, key: str, solution: Solution) -> None:
        self._found[key] = solution
        self.memory[key] = solution.guesses._replace(linearization=None)

    def _guesses(self, key: str) -> Guesses:
        guesses = self._earlier.get(key, Guesses())
        if self._base in self._found:
            guesses = guesses._replace(steady_state=self._found[self._base].guesses.steady_state)
        return guesses
