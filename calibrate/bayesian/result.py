"""A posterior, which is a fit at its mode with draws around it."""

import warnings
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from calibrate.bayesian import doubts
from calibrate.bayesian.model import Model, moments_at
from calibrate.bayesian.sample import Sample, Tell
from calibrate.fitting.inference import Inference
from calibrate.fitting.local import Local
from calibrate.fitting.moments import prepare
from calibrate.fitting.problem import horizon_gap
from calibrate.fitting.result import Fit, interval_ends
from calibrate.fitting.search import Search
from calibrate.fitting.verdict import FitWarning, Verdict
from jaxolg.equilibrium.diagnosis import warn_of_horizon
from jaxolg.errors import SolveError

if TYPE_CHECKING:
    import pandas as pd

MOST_SOLVED, FEWEST_SOLVED = 1000, 20  # draws, for a band


class Band(NamedTuple):
    """A projection at the mode, and its spread over the draws that have an equilibrium."""

    value: np.ndarray
    standard_error: np.ndarray
    low: np.ndarray
    high: np.ndarray
    median: np.ndarray
    draws: np.ndarray  # that count
    rejected: np.ndarray


class Spread(Inference):
    """With H the Hessian, a change dt in the targets moves the mode by H⁻¹ J'Σ⁻¹ dt."""

    def __init__(self, model: Model, search: Search, inverse: np.ndarray, sample: Sample) -> None:
        super().__init__(model.problem, Local(model.problem, search.best, search.first))
        self._inverse, self._sample = inverse, sample
        self._shift = inverse @ (model.problem.goals.weights @ search.best.jacobian).T

    def sensitivity(self, slopes: np.ndarray) -> np.ndarray:
        return slopes @ self._shift

    def covariance(self, slopes: np.ndarray) -> np.ndarray:
        """Of the entries, whose slopes these are. H⁻¹ knows nothing of rejected draws."""
        if self._sample.chains == 1 and not self._sample.rejected:
            return slopes @ self._inverse @ slopes.T
        moving = slopes.any(axis=1)
        return np.cov(self._sample.entries.T) * np.outer(moving, moving)

    def standard_errors(self, slopes: np.ndarray) -> np.ndarray:
        return np.sqrt(np.diag(self.covariance(slopes)))


class Posterior(Fit):
    """The result of `calibrate.posterior`. If no mode was found, it has no draws."""

    def __init__(
        self,
        model: Model,
        search: Search,
        verdict: Verdict,
        searches: Sequence[Search | None],
        sample: Sample,
    ) -> None:
        super().__init__(model.problem, search, verdict, searches)
        self._model, self._sample = model, sample
        self.sampler: str = model.sampling.sampler
        self.rejected: int = sample.rejected
        self.divergences: int = sample.divergences
        self.r_hat = self.effective_size = np.full(len(self.free), np.nan)
        if sample.chains > 1:
            from calibrate.translog.convergence import convergence

            chains = sample.entries[:, self._moving].reshape(sample.chains, -1, len(self.free))
            self.r_hat, self.effective_size = convergence(chains)
            self.warnings += (*doubts.of_chains([*self.free], self.r_hat, self.effective_size),)
            self.message += (
                f" R-hat is at most {self.r_hat.max():.3f}, and the effective sample size at "
                f"least {self.effective_size.min():,.0f}."
            )

    def draws(self) -> "pd.DataFrame":
        """A row for each draw and a column for each fitted entry: the layout of draws.csv."""
        import pandas as pd

        self._inference()
        chains, count = self._sample.chains, len(self._sample.x)
        numbers = [range(1, chains + 1), range(1, count // chains + 1)]
        index = pd.MultiIndex.from_product(numbers, names=["chain", "draw"])
        return pd.DataFrame(self._sample.entries[:, self._moving], index, pd.Index(self.free))

    def summary(self, level: float = 0.95) -> "pd.DataFrame":
        """Each fitted entry's prior and posterior: the layout of posterior.csv."""
        draws, ends = self.draws().to_numpy(), interval_ends(level)
        prior = np.full((2, self._moving.size), np.nan)
        for term in self._model.terms:
            prior[:, term.positions] = [term.quantile(end) for end in ends]
        low, median, high = np.quantile(draws, [ends[0], 0.5, ends[1]], axis=0)
        frame = self.to_frame().loc[self._moving, ["parameter", "label", "value"]]
        return frame.reset_index(drop=True).assign(
            mean=draws.mean(axis=0),
            sd=draws.std(axis=0, ddof=1),
            low=low,
            median=median,
            high=high,
            prior_low=prior[0, self._moving],
            prior_high=prior[1, self._moving],
            r_hat=self.r_hat,
            effective_size=self.effective_size,
        )

    def prior_density(self, entry: str, values: np.ndarray) -> np.ndarray:
        """That of one fitted entry at these values. NaN for a Dirichlet."""
        position = self._problem.entries.names.index(entry)
        term = next(term for term in self._model.terms if position in term.positions)
        return term.density(np.asarray(values)[..., None])[..., term.positions == position][..., 0]

    def band(  # pyright: ignore[reportIncompatibleMethodOverride]
        self, projection: Callable[..., Any], level: float = 0.95, *, progress: Tell | None = None
    ) -> Band:
        """Quantiles over the draws of any function of an economy, written like `moments`."""
        self._inference()
        ends, space, x = interval_ends(level), self._problem.space, self._sample.x
        moments, shape, memory = prepare(projection, space.economy)
        value, memory = moments_at(moments, space, self._search.best.x, memory)
        if not np.isfinite(value).all():
            raise SolveError("The projection has no equilibrium, or no finite value, at the mode.")
        warn_of_horizon(space.economy, horizon_gap(memory))
        rows, x = [], x[np.linspace(0, len(x) - 1, min(len(x), MOST_SOLVED)).round().astype(int)]
        for number, draw in enumerate(x, 1):
            if progress:
                progress(f"Projecting draw {number:,} of {len(x):,}")
            rows.append(np.asarray(moments_at(moments, space, draw, memory)[0]))
        kept = np.array(rows)[np.isfinite(rows).all(axis=1)].reshape(-1, *shape)
        _own_up(len(kept), len(x))
        low, high, median = np.quantile(kept, [*ends, 0.5], axis=0)
        counts = np.full(shape, len(kept)), np.full(shape, len(x) - len(kept))
        value = np.asarray(value).reshape(shape)
        return Band(value, kept.std(axis=0, ddof=1), low, high, median, *counts)


def _own_up(kept: int, tried: int) -> None:
    lost = f"In {tried - kept:,} of {tried:,} draws, the projection has no equilibrium or no value."
    if kept < FEWEST_SOLVED:
        raise SolveError(f"{lost} Too few are left for a band.")
    if kept < tried:
        warning = FitWarning(f"{lost} The bands leave those out, and so understate the risk.")
        warnings.warn(warning, stacklevel=3)
