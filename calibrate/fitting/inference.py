"""How the estimates depend on the targets, and what the targets leave open."""

from functools import cached_property

import numpy as np

from calibrate.fitting.local import Local, leaves, span
from calibrate.fitting.problem import Problem

WEAK = 1e-7  # the least elasticity of the targets that identifies a direction


class Inference:
    """To first order, a change dt in the targets moves the coordinates by (J'WJ + P)⁻¹ J'W dt."""

    def __init__(self, problem: Problem, local: Local) -> None:
        self._covariance, self._root = problem.goals.covariance, problem.goals.root
        self._local, self._basis = local, local.basis(WEAK)
        self._identified = span(local.elasticities, WEAK) if problem.pull.any() else self._basis

    @cached_property
    def _response(self) -> np.ndarray:
        return self._local.inverse(WEAK)[:, : len(self._root)] @ self._root

    @property
    def rank(self) -> int:
        return self._identified.shape[1]

    def unidentified(self, slopes: np.ndarray) -> np.ndarray:
        """Which of some quantities can change while no target does, given their slopes in x."""
        return leaves(slopes, self._identified)

    def sensitivity(self, slopes: np.ndarray) -> np.ndarray:
        """Their derivatives in the targets: NaN where neither targets nor penalty decide them."""
        return np.where(leaves(slopes, self._basis)[:, None], np.nan, slopes @ self._response)

    def covariance(self, slopes: np.ndarray) -> np.ndarray:
        """The sandwich, which holds for any weights."""
        if self._covariance is None:
            return np.full((len(slopes),) * 2, np.nan)
        bread = self.sensitivity(slopes)
        return bread @ self._covariance @ bread.T

    def standard_errors(self, slopes: np.ndarray) -> np.ndarray:
        if self._covariance is None:
            return np.full(len(slopes), np.nan)
        bread = self.sensitivity(slopes)
        return np.sqrt(np.maximum((bread @ self._covariance * bread).sum(axis=1), 0))
