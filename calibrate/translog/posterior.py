"""The posterior under a flat prior on the regular set, for many sectors and chains at once."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import numpy as np

from calibrate.translog.convergence import Convergence, convergence
from calibrate.translog.kernel import CHUNK, advance, start_tuning
from calibrate.translog.regularity import Restriction, regular_set
from calibrate.translog.start import barrier_center, cobb_douglas
from calibrate.translog.sur import likelihood
from calibrate.translog.system import System
from calibrate.translog.whitening import Shape, Whitened

_WARM_UP_CHUNKS = (1, 1, 2, 2)  # the coordinates are refitted after each of these windows
_BATCH = 16  # sectors at a time: a batch runs at the pace of its hardest member
_THINNING = (1, 4)  # a sector that fails the diagnostics runs again, this many times longer


class Posterior(NamedTuple):
    """One sector's kept draws, as chains by draws by free parameters."""

    system: System
    draws: np.ndarray
    convergence: Convergence  # of each coefficient in `system.terms()`

    @property
    def parameters(self) -> np.ndarray:
        """The posterior mean, which is regular because the regular set is convex."""
        return self.draws.mean(axis=(0, 1))


def sample_posteriors(
    systems: Sequence[System],
    restriction: Restriction,
    *,
    chains: int = 4,
    draws: int = 1000,
    seed: int = 0,
    progress: Callable[[int], None] = lambda finished: None,
) -> list[Posterior]:
    """Sample every sector. The caller must look at each one's `convergence`."""
    sectors = [_whiten(system, restriction) for system in systems]
    shape = _shape(systems)
    batch_size = -(-len(sectors) // -(-len(sectors) // _BATCH))
    random = np.random.default_rng(seed)
    results: dict[int, Posterior] = {}
    pending = list(range(len(sectors)))
    for thinning in _THINNING:
        for first in range(0, len(pending), batch_size):
            members = pending[first : first + batch_size]
            # Repeating members fills a short batch, which saves compiling for another size.
            batch = _Batch(
                [sectors[i] for i in np.resize(members, batch_size)], shape, chains, random
            )
            batch.warm_up(thinning)
            for index, kept in zip(members, batch.sample(draws, thinning), strict=False):
                results[index] = _diagnosed(systems[index], kept)
            progress(sum(result.convergence.passed for result in results.values()))
        pending = [index for index in pending if not results[index].convergence.passed]
    return [results[index] for index in range(len(sectors))]


def _shape(systems: Sequence[System]) -> Shape:
    """The same under every restriction, and rounded up, so that compiled code is reused."""
    walls = max(len(system.extreme_features) * len(system.sample.groups) for system in systems)
    regressors = max(system.regression()[1].shape[1] for system in systems)
    return Shape(max(system.size for system in systems), regressors, -(-walls // 256) * 256)


def _whiten(system: System, restriction: Restriction) -> Whitened:
    statistics, region = likelihood(system), regular_set(system, restriction)
    return Whitened(statistics, region, *barrier_center(statistics, region, cobb_douglas(system)))


def _diagnosed(system: System, draws: np.ndarray) -> Posterior:
    # Beta is symmetric, so many coefficients repeat.
    _, terms = system.terms()
    distinct, copies = np.unique(terms.slope, axis=0, return_inverse=True)
    r_hat, effective_size = convergence(draws @ distinct.T)
    return Posterior(system, draws, Convergence(r_hat[copies], effective_size[copies]))


class _Batch:
    """The chains of several sectors, which advance together."""

    def __init__(
        self, sectors: list[Whitened], shape: Shape, chains: int, random: np.random.Generator
    ) -> None:
        self.sectors, self.shape, self.random = sectors, shape, random
        self.positions = np.array([[self._scatter(one) for _ in range(chains)] for one in sectors])
        self.tuning: Any = start_tuning(np.full(len(sectors), 0.2))

    def _scatter(self, sector: Whitened) -> np.ndarray:
        """A regular start, spread wider than the posterior so that R-hat means something."""
        position = 2 * self.random.standard_normal(self.shape.parameters)
        while not sector.region.contains(sector.parameters(position)):
            position *= 0.7
        return position

    def warm_up(self, length: int) -> None:
        """Fit the coordinates and the step. Both are fixed from then on."""
        for chunks in _WARM_UP_CHUNKS:
            draws = self._run(chunks * length, warming_up=True)[:, CHUNK // 5 :]
            refitted = [one.refitted(own) for one, own in zip(self.sectors, draws, strict=True)]
            self.sectors = [sector for sector, _ in refitted]
            self.positions = np.array([positions for _, positions in refitted])
            self.tuning = start_tuning(np.exp(np.clip(self.tuning.log_step_size_avg, -8, 0)))
        self._run(length, warming_up=True)

    def sample(self, draws: int, thinning: int) -> list[np.ndarray]:
        """Each sector's parameters, as chains by draws by parameters."""
        positions = self._run(-(-draws * thinning // CHUNK), warming_up=False)
        kept = positions[:, ::thinning][:, :draws].swapaxes(1, 2)
        return [sector.parameters(own) for sector, own in zip(self.sectors, kept, strict=True)]

    def _run(self, chunks: int, warming_up: bool) -> np.ndarray:
        targets = [sector.target(self.shape) for sector in self.sectors]
        target = jax.device_put(jax.tree.map(lambda *arrays: np.stack(arrays), *targets))
        pieces = []
        for _ in range(chunks):
            seeds: Any = self.random.integers(2**62, size=len(self.sectors))
            state: Any = self.positions, self.tuning, np.array(warming_up)
            piece, self.tuning = advance(seeds, target, *state)
            pieces.append(np.asarray(piece))
            self.positions = pieces[-1][:, -1]
        return np.concatenate(pieces, axis=1)
