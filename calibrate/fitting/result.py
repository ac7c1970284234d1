"""A fit's result, and the ways to read it."""

from collections.abc import Callable, Sequence
from html import escape
from itertools import compress
from statistics import NormalDist
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from calibrate.fitting import compiled
from calibrate.fitting.inference import Inference
from calibrate.fitting.moments import prepare
from calibrate.fitting.problem import Problem, horizon_gap
from calibrate.fitting.search import Search
from calibrate.fitting.verdict import Verdict
from jaxolg.economy import Economy
from jaxolg.equilibrium.diagnosis import warn_of_horizon
from jaxolg.errors import InputError, SolveError

if TYPE_CHECKING:
    import pandas as pd


class Band(NamedTuple):
    """A projection at the estimates, and the interval that the targets' sampling error gives it."""

    value: np.ndarray
    standard_error: np.ndarray
    low: np.ndarray
    high: np.ndarray


def interval_ends(level: float) -> tuple[float, float]:
    if not 0 < level < 1:
        raise InputError(f"level is {level!r}, but must be above 0 and below 1, such as 0.95.")
    return (1 - level) / 2, (1 + level) / 2


class Fit:
    """The result of `calibrate.fit`. If `converged` is false, it holds the best point found."""

    def __init__(
        self, problem: Problem, search: Search, verdict: Verdict, searches: Sequence[Search | None]
    ) -> None:
        self._problem, self._search, self._verdict = problem, search, verdict
        self.values: dict[str, np.ndarray] = problem.space.values(search.best.entries)
        self.economy: Economy = problem.space.economy.set(self.values)
        self.converged: bool = verdict.converged
        self.interrupted: bool = any(one.ending == "interrupted" for one in searches if one)
        self.message: str = verdict.message
        self.warnings: tuple[str, ...] = tuple(map(str, verdict.warnings))
        self.unidentified: tuple[str, ...] = verdict.unidentified
        self.table: pd.DataFrame | None = verdict.table
        self._moving = np.asarray(search.first.slopes.any(axis=1))
        self.free: tuple[str, ...] = tuple(compress(problem.entries.names, self._moving))
        self.loss: float = search.best.loss
        self.losses: np.ndarray = np.array([one.best.loss if one else np.nan for one in searches])
        self.evaluations: int = sum(one.evaluations for one in searches if one)

    def to_frame(self) -> "pd.DataFrame":
        """Each entry's start, value and standard error: the layout of parameters.csv."""
        import pandas as pd

        entries, best, inference = self._problem.entries, self._search.best, self._verdict.inference
        errors = inference.standard_errors(best.slopes) if inference else np.nan
        return pd.DataFrame(
            {
                "parameter": entries.parameter,
                "label": entries.label,
                "start": entries.start,
                "value": best.entries,
                "standard_error": np.where(best.slopes.any(axis=1), errors, np.nan),
            }
        )

    def targets(self) -> "pd.DataFrame":
        """Each target beside its moment before and after: the layout of targets.csv."""
        import pandas as pd

        goals, first, best = self._problem.goals, self._search.first, self._search.best
        spread = np.sqrt(np.diag(goals.covariance)) if goals.covariance is not None else 0.0
        return pd.DataFrame(
            {
                "target": goals.names,
                "value": goals.values,
                "standard_error": np.where(spread > 0, spread, np.nan),
                "weight": np.diag(goals.weights),
                "before": first.moments,
                "after": best.moments,
                "error": best.moments - goals.values,
                "share_of_loss_before": goals.shares(first.moments),
                # An exact fit leaves only rounding error to share out.
                "share_of_loss": goals.shares(best.moments) * self._verdict.missed.any(),
            }
        )

    def sensitivity(self) -> "pd.DataFrame":
        """The derivative of each estimate (a row) in each target (a column)."""
        matrix = self._inference().sensitivity(self._search.best.slopes)
        return self._by_entry(matrix, self._problem.goals.names)

    def covariance(self) -> "pd.DataFrame":
        """The estimates' sandwich covariance."""
        matrix = self._inference(sampling=True).covariance(self._search.best.slopes)
        return self._by_entry(matrix, self._problem.entries.names)

    def band(self, projection: Callable[..., Any], level: float = 0.95) -> Band:
        """The delta-method interval of any function of an economy, written like `moments`."""
        _, upper = interval_ends(level)
        inference, space = self._inference(sampling=True), self._problem.space
        moments, shape, memory = prepare(projection, space.economy)
        found = compiled.evaluate(
            compiled.with_jacobian, moments, space, self._search.best.x, memory
        )
        value, slopes = np.asarray(found[0]).reshape(shape), np.asarray(found[1])
        if not np.isfinite(value).all():
            raise SolveError("The projection has no equilibrium, or no finite value, at this fit.")
        warn_of_horizon(space.economy, horizon_gap(found[-1]))
        error = inference.standard_errors(slopes).reshape(shape)
        reach = NormalDist().inv_cdf(upper) * error
        return Band(value, error, value - reach, value + reach)

    def __repr__(self) -> str:
        return "\n".join([self.to_frame().to_string(index=False, max_rows=60), *self._notes()])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>{escape(note)}</p>" for note in self._notes())
        return notes + self.to_frame().to_html(index=False, max_rows=60, border=0, na_rep="")

    def _notes(self) -> list[str]:
        return list(dict.fromkeys([self.message, *self.warnings]))

    def _inference(self, sampling: bool = False) -> Inference:
        if self._verdict.inference is None:
            raise SolveError(f"There are no estimates to draw inferences from. {self.message}")
        if sampling and self._problem.goals.covariance is None:
            raise InputError("This needs the targets' sampling error. Give the fit a covariance.")
        return self._verdict.inference

    def _by_entry(self, matrix: np.ndarray, columns: list[str]) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(matrix, pd.Index(self._problem.entries.names), pd.Index(columns))
