"""Draws by blackjax's No-U-Turn sampler, with a solve at every step of a trajectory.

The chains take turns. In one batch, each would wait for the longest trajectory and slowest solve.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from blackjax.adaptation.step_size import DualAveragingAdaptationState as Tuning
from blackjax.adaptation.step_size import dual_averaging_adaptation
from blackjax.mcmc import hmc, nuts

from calibrate.bayesian.mode import Site
from calibrate.bayesian.model import Density, priors_at
from calibrate.bayesian.sample import Sample, Tell
from calibrate.bayesian.settings import Sampling
from jaxolg.runtime.stage import stage

DOUBLINGS = 8  # so a draw takes at most 255 solves
SCATTER = 2.0  # starts are wider than the posterior, so that R-hat means something
TRUST = 10  # the draws, for each coordinate, that the Laplace covariance counts as


class Run(NamedTuple):
    """A stretch of one chain."""

    x: np.ndarray
    diverged: np.ndarray
    rejected: np.ndarray


@stage
def _advance(
    density: Density,
    state: hmc.HMCState,
    tuning: Tuning,
    covariance: Any,
    seed: Any,
    acceptance: Any,
    warming_up: Any,
) -> tuple[hmc.HMCState, Tuning, Any, Any]:
    """One draw. A step with a NaN density ends its trajectory, and is never the one chosen."""
    size: Any = jnp.exp(jnp.where(warming_up, tuning.log_step_size, tuning.log_step_size_avg))
    kernel, key = nuts.build_kernel(), jax.random.key(seed)
    state, info = kernel(key, state, density.__call__, size, covariance, DOUBLINGS)
    ends = info.trajectory_leftmost_state, info.trajectory_rightmost_state
    rejected = ~jnp.isfinite(ends[0].logdensity + ends[1].logdensity)
    # No step is short enough to avoid the edge of the equilibria, so the last does not count.
    steps = info.num_integration_steps
    rate = info.acceptance_rate * steps / jnp.maximum(steps - rejected, 1)
    tuned = dual_averaging_adaptation(acceptance)[1](tuning, rate)  # pyright: ignore
    tuning = jax.tree.map(lambda new, old: jnp.where(warming_up, new, old), tuned, tuning)
    return state, tuning, info.is_divergent & ~rejected, rejected


class _Chain:
    def __init__(self, density: Density, start: Site, target: float, random: Any) -> None:
        self._density, self._target, self._random = density, np.array(target), random
        self._state = hmc.HMCState(start.point.x, np.array(-start.cost), -start.gradient)  # pyright: ignore
        self._tuning = _tuning(0.5)

    def run(self, count: int, covariance: np.ndarray, warming_up: bool, tell: Tell) -> Run:
        if warming_up:
            self._tuning = _tuning(np.exp(self._tuning.log_step_size_avg))
        rows, given = [], (self._target, np.array(warming_up))
        for number, seed in enumerate(self._random.integers(2**62, size=count), 1):
            tell(f"{'warming up, ' * warming_up}draw {number:,} of {count:,}")
            self._state, self._tuning, *flags = _advance(
                self._density, self._state, self._tuning, covariance, np.array(seed), *given
            )
            rows.append([np.asarray(part) for part in (self._state.position, *flags)])
        return Run(*map(np.array, zip(*rows, strict=True)))


def _tuning(step: float) -> Tuning:
    """Unlike the usual start, it does not try ten times the step: far solves are slow."""
    size = np.log(step)
    return Tuning(*map(np.array, (size, size, 1, 0.0, size)))  # pyright: ignore


def sample(
    density: Density,
    visit: Callable[[np.ndarray], Site | None],
    mode: Site,
    covariance: np.ndarray,
    sampling: Sampling,
    seed: int,
    tell: Tell,
) -> Sample:
    """The mass matrix is the inverse of `covariance`, until it is refitted in mid warm-up."""
    random, target = np.random.default_rng(seed), sampling.target_acceptance
    starts = [_start(visit, mode, covariance, random) for _ in range(sampling.chains)]
    chains = [_Chain(density, start, target, random) for start in starts]

    def run(count: int, covariance: np.ndarray, warming_up: bool) -> Run:
        runs = [
            chain.run(count, covariance, warming_up, lambda text, n=n: tell(f"Chain {n}: {text}"))
            for n, chain in enumerate(chains, 1)
        ]
        return Run(*map(np.stack, zip(*runs, strict=True)))

    half = sampling.warmup // 2
    covariance = _refitted(covariance, run(half, covariance, True).x[:, half // 4 :])
    run(sampling.warmup - half, covariance, True)
    kept = run(sampling.draws, covariance, False)
    x = kept.x.reshape(-1, len(covariance))
    entries = np.asarray(priors_at(density.terms, density.space, x)[1])
    return Sample(
        x, entries, len(x), int(kept.rejected.sum()), len(chains), int(kept.diverged.sum())
    )


def _start(
    visit: Callable[[np.ndarray], Site | None], mode: Site, covariance: np.ndarray, random: Any
) -> Site:
    offset = SCATTER * np.linalg.cholesky(covariance) @ random.standard_normal(len(covariance))
    tried = (visit(mode.point.x + offset / 2**halvings) for halvings in range(10))
    return next(filter(None, tried), mode)


def _refitted(covariance: np.ndarray, x: np.ndarray) -> np.ndarray:
    """From the spread within chains, since chains that are still apart would inflate it."""
    gaps = (x - x.mean(axis=1, keepdims=True)).reshape(-1, len(covariance))
    weight = TRUST * len(covariance)
    return (gaps.T @ gaps + weight * covariance) / (len(gaps) + weight)
