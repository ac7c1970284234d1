"""Rank-normalized split R-hat and bulk effective sample size (Vehtari and others, 2021)."""

from typing import NamedTuple

import jax
import numpy as np
from blackjax.diagnostics import effective_sample_size, potential_scale_reduction
from scipy.special import ndtri

LARGEST_R_HAT = 1.02
SMALLEST_SAMPLE = 400

_r_hat, _sample_size = jax.jit(potential_scale_reduction), jax.jit(effective_sample_size)


class Convergence(NamedTuple):
    """One figure of each kind for every quantity."""

    r_hat: np.ndarray
    effective_size: np.ndarray

    @property
    def passed(self) -> bool:
        """Whether every quantity meets both limits. NaN meets neither."""
        return bool(
            self.r_hat.max() < LARGEST_R_HAT and self.effective_size.min() >= SMALLEST_SAMPLE
        )


def convergence(draws: np.ndarray) -> Convergence:
    """Diagnose draws laid out as chains by draws by quantities."""
    half = draws.shape[1] // 2
    split = np.concatenate([draws[:, :half], draws[:, half : 2 * half]])
    bulk, tails = _normal_scores(split), _normal_scores(abs(split - np.median(split, axis=(0, 1))))
    r_hat = np.maximum(_r_hat(bulk), _r_hat(tails))
    return Convergence(np.atleast_1d(r_hat), np.atleast_1d(_sample_size(bulk)))


def _normal_scores(draws: np.ndarray) -> np.ndarray:
    # blackjax can rank too, but XLA sorts several times slower than NumPy on a CPU. Tied draws
    # get neighboring ranks, which among thousands is as good as their mean rank.
    flat = np.ascontiguousarray(draws.reshape(-1, draws.shape[-1]).T)
    count, scores = flat.shape[1], np.empty_like(flat)
    ladder = ndtri((np.arange(count) + 5 / 8) / (count + 1 / 4))
    np.put_along_axis(scores, flat.argsort(axis=1), ladder[None], axis=1)
    return np.where(np.isfinite(draws), scores.T.reshape(draws.shape), np.nan)
