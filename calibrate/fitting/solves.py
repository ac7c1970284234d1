"""The solves behind one evaluation of the moments: each done once, from where it last ended."""

from types import SimpleNamespace
from typing import Any

import jaxolg
from jaxolg.economy import Economy
from jaxolg.equilibrium.solution import Guesses, Solution
from jaxolg.equilibrium.solve import PolicyLike

Memory = dict[str, Guesses]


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
            self._keep(key, jaxolg.steady_state(self._economy, year, guess=self._guess(key)))
        return self._found[key]

    def long_run(self, policy: PolicyLike = None) -> Solution:
        key = f"long run {self._name(policy)}"
        if key not in self._found:
            self._keep(key, jaxolg.long_run(self._economy, policy, guess=self._guess(key)))
        return self._found[key]

    def transition(self, policy: PolicyLike = None) -> Solution:
        name = self._name(policy)
        if (key := f"path {name}") not in self._found:
            path = jaxolg.transition(self._economy, policy, guess=self._guess(key))
            self._keep(key, path)
            for other, state in (
                (f"long run {name}", path.long_run),
                (self._base, path.steady_state),
            ):
                if state is not None:
                    self._found.setdefault(other, state)
        return self._found[key]

    @property
    def _base(self) -> str:
        return f"steady state {self._economy.time.base_year}"

    def _name(self, policy: PolicyLike) -> str:
        if policy is None or isinstance(policy, str):
            return repr(policy or "baseline")
        return str(len(self._found))  # its values may be traced, so it goes by the order of calls

    def _keep(self, key: str, solution: Solution) -> None:
        self._found[key] = solution
        self.memory[key] = solution.guesses._replace(linearization=None)

    def _guess(self, key: str) -> Any:
        """A solve reads only a solution's guesses. Keeping the rest would mean computing it all."""
        guesses = self._earlier.get(key, Guesses())
        if self._base in self._found:
            guesses = guesses._replace(steady_state=self._found[self._base].guesses.steady_state)
        return SimpleNamespace(guesses=guesses)
