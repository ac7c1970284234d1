"""Solving a run of neighboring points, each from those before it.

Along a straight line, most points borrow the preconditioner of an earlier one, and with it that
point's proof of a unique bounded path. So the ends, the corners and every few points between get
a check of their own, and any sign of trouble checks all that borrowed since the last one.
"""

import threading
from collections import deque
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, Generic, TypeVar

import jax
import numpy as np

from jaxolg.analysis.batch.extrapolation import extrapolate
from jaxolg.analysis.solution import Guesses, Solution
from jaxolg.errors import InputError, SolveError

Read = TypeVar("Read")
Failure = InputError | SolveError

MOST_UNCHECKED = 12
REMEMBERED = 12
# A walk's first point may compile, and threads that did so together would each do all of it.
_first_point = threading.Lock()


class Walk(Generic[Read]):
    """`solve` takes a point's number and guesses. `read` takes what is wanted of its solution."""

    def __init__(
        self,
        points: np.ndarray,
        solve: Callable[[int, Guesses], Solution],
        read: Callable[[Solution], Read],
    ) -> None:
        self._points, self._solve, self._read = points, solve, read
        self._results: list[Read | Failure] = []
        self._trail: deque[tuple[np.ndarray, Guesses]] = deque(maxlen=REMEMBERED)
        self._unchecked: dict[int, Guesses] = {}
        self._linearization: Any = None
        self._products = 0

    def run(self) -> list[Read | Failure]:
        for number in range(len(self._points)):
            with nullcontext() if self._trail else _first_point:
                self._results.append(self._step(number))
        return self._results

    def _step(self, number: int) -> Read | Failure:
        guesses = extrapolate(self._trail, self._points[number])
        borrows = self._may_borrow(number)
        if borrows:
            found = self._attempt(number, guesses._replace(linearization=self._linearization))
            if isinstance(found, Solution) and not self._jumps(found):
                self._unchecked[number] = self._remember(number, found)
                return self._read(found)
        found = self._attempt(number, guesses)
        if borrows or not isinstance(found, Solution) or self._jumps(found):
            self._recheck()
        self._unchecked.clear()
        if not isinstance(found, Solution):
            self._linearization = None
            return found
        self._linearization = found.guesses.linearization
        self._remember(number, found)
        return self._read(found)

    def _may_borrow(self, number: int) -> bool:
        due = len(self._unchecked) >= MOST_UNCHECKED or number == len(self._points) - 1
        if self._linearization is None or due:
            return False
        here, onward = np.diff(self._points[number - 1 : number + 2], axis=0)
        return bool(here @ onward >= (1 - 1e-9) * np.linalg.norm(here) * np.linalg.norm(onward) > 0)

    def _jumps(self, solution: Solution) -> bool:
        """Near a change in the winding number, the Jacobian is nearly singular."""
        return _products(solution) > 2 * self._products + 4

    def _attempt(self, number: int, guesses: Guesses) -> Solution | Failure:
        try:
            return self._solve(number, guesses)
        except (InputError, SolveError) as error:
            return error.with_traceback(None)

    def _remember(self, number: int, solution: Solution) -> Guesses:
        guesses = jax.tree.map(np.asarray, solution.guesses._replace(linearization=None))
        self._trail.append((self._points[number], guesses))
        self._products = _products(solution)
        return guesses

    def _recheck(self) -> None:
        for number, guesses in self._unchecked.items():
            if not isinstance(found := self._attempt(number, guesses), Solution):
                self._results[number] = found


def _products(solution: Solution) -> int:
    return int(np.asarray(solution.record.status.products))
