"""Coordinates in which a sector's posterior is round, and its arrays in those coordinates."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from calibrate.translog.kernel import Target
from calibrate.translog.regularity import RegularSet
from calibrate.translog.sur import Likelihood
from calibrate.translog.system import Affine

_NEAR_WALLS_A_GROUP = 12


class Shape(NamedTuple):
    """The sizes to which sectors are padded, so that unlike ones run in one batch."""

    parameters: int
    regressors: int
    walls: int


@dataclass(frozen=True)
class Whitened:
    """A posterior under the change of variables parameters = center + root @ position."""

    statistics: Likelihood
    region: RegularSet
    center: np.ndarray
    root: np.ndarray

    def parameters(self, positions: np.ndarray) -> np.ndarray:
        """The model's parameters at these positions."""
        return self.center + positions[..., : len(self.center)] @ self.root.T

    def refitted(self, draws: np.ndarray) -> tuple["Whitened", np.ndarray]:
        """Coordinates fitted to draws (by chains by positions), and the last draws in them."""
        size = len(self.center)
        flat = draws[..., :size].reshape(-1, size)
        mean = flat.mean(axis=0)
        variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(flat.T)))
        # Few draws in many dimensions exaggerate both the long and the short axes.
        trust = len(flat) / (len(flat) + 5 * size)
        stretch = axes * np.maximum(variances, 1e-4) ** (trust / 2)
        last = draws[-1].copy()
        last[:, :size] = np.linalg.solve(stretch, (last[:, :size] - mean).T).T
        return replace(self, center=self.parameters(mean), root=self.root @ stretch), last

    def target(self, shape: Shape) -> Target:
        """The arrays that the kernel needs."""
        gap = self._in_positions(self.statistics.gap, shape)
        gap = np.pad(gap, [(0, 0), (0, shape.regressors - gap.shape[1]), (0, 0)])
        shares, curvature = self._walls(shape), self._curvature(shape)
        near = shares[:, : _NEAR_WALLS_A_GROUP * curvature.shape[1]]
        padding = (np.arange(shape.parameters) >= len(self.center)).astype(float)
        count, floor, _ = self.statistics
        return Target(float(count), floor, gap, near, shares, curvature, padding)

    def _in_positions(self, affine: Affine, shape: Shape) -> np.ndarray:
        stacked = np.zeros((1 + shape.parameters, *affine.offset.shape))
        stacked[0] = affine(self.center)
        stacked[1 : 1 + len(self.center)] = np.moveaxis(affine.slope @ self.root, -1, 0)
        return stacked

    def _walls(self, shape: Shape) -> np.ndarray:
        """Fitted shares in units of their standard deviations, the nearest to zero first."""
        walls = self._in_positions(self.region.shares, shape)
        spread = np.linalg.norm(walls[1:], axis=0)
        walls /= np.where(spread > 0, spread, 1.0)
        walls = np.pad(walls[:, np.argsort(walls[0])], [(0, 0), (0, shape.walls - len(spread))])
        walls[0, len(spread) :] = 1
        return walls

    def _curvature(self, shape: Shape) -> np.ndarray:
        """Turned and scaled so that the last pivot is nearly the distance to the edge."""
        curvature = self._in_positions(self.region.curvature, shape)
        whiten = np.linalg.inv(np.linalg.cholesky(curvature[0]))
        curvature = whiten @ curvature @ whiten.T
        variances, axes = np.linalg.eigh((curvature[1:] @ curvature[1:]).sum(axis=0))
        return axes.T @ curvature @ axes / max(np.sqrt(variances[-1]), 1e-3)
