"""The translog cost and share equations, with their restrictions imposed by substitution.

    ln W = a0 + mu_region + theta t + alpha'x + x'Beta x / 2 + t gamma'x
    s    = alpha + Beta x + gamma t

Wages are measured against the last group's, and its share is left out, so that the free
parameters are alpha, the upper triangle of Beta and gamma without that group, and then a0, theta
and the region effects. The share equations use only the first three of these.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from scipy.spatial import ConvexHull, QhullError

Equations = Literal["cost", "shares", "joint"]

# A hull's facets multiply with its dimension; past this, checking every point is quicker.
_HULL_DIMENSIONS = 5


@dataclass(frozen=True)
class Sample:
    """One sector's observations. Tables are observations by groups."""

    sector: str
    groups: tuple[str, ...]
    units: np.ndarray
    years: np.ndarray
    regions: np.ndarray
    time: np.ndarray | None  # None where there is no trend
    log_wages: np.ndarray
    log_cost: np.ndarray
    shares: np.ndarray
    employment: np.ndarray
    wage_bill: float


class Affine(NamedTuple):
    """An array that is linear in the free parameters, which run along the last axis of `slope`."""

    offset: np.ndarray
    slope: np.ndarray

    def __call__(self, parameters: np.ndarray) -> np.ndarray:
        """The array for one vector of parameters, or for each of a stack of them."""
        change = parameters @ self.slope.reshape(self.offset.size, -1).T
        return self.offset + change.reshape(parameters.shape[:-1] + self.offset.shape)

    def mixed(self, weights: np.ndarray) -> "Affine":
        """Weighted sums over the array's first axis."""
        return Affine(np.tensordot(weights, self.offset, 1), np.tensordot(weights, self.slope, 1))


@dataclass(frozen=True)
class System:
    """The chosen equations for one sector."""

    sample: Sample
    equations: Equations

    @cached_property
    def features(self) -> np.ndarray:
        """What the shares depend on: a constant, relative log wages and time."""
        wages, time = self.sample.log_wages, self.sample.time
        trend = [] if time is None else [time]
        return np.column_stack([np.ones(len(wages)), wages[:, :-1] - wages[:, -1:], *trend])

    @cached_property
    def extreme_features(self) -> np.ndarray:
        """Shares are linear in the features, so they are lowest at a corner of the convex hull."""
        points = self.features[:, 1:]
        if points.shape[1] == 1:
            return self.features[[points.argmin(), points.argmax()]]
        if points.shape[1] > _HULL_DIMENSIONS:
            return self.features
        try:
            return self.features[ConvexHull(points / points.std(axis=0)).vertices]
        except QhullError:
            return self.features

    @cached_property
    def cost_regressors(self) -> np.ndarray:
        """The cost equation's regressor for each free parameter."""
        sample, free = self.sample, len(self.sample.groups) - 1
        wages, time = self.features[:, 1 : free + 1], self.features[:, free + 1 :]
        row, column = np.triu_indices(free)
        products = wages[:, row] * wages[:, column] * np.where(row == column, 0.5, 1.0)
        trends = [] if sample.time is None else [time * wages]
        dummies = sample.regions[:, None] == np.unique(sample.regions)[1:]
        return np.hstack([wages, products, *trends, self.features[:, :1], time, dummies])

    @cached_property
    def share_size(self) -> int:
        """The number of free parameters that enter the shares."""
        free = len(self.sample.groups) - 1
        return free * (free + 1) // 2 + free * (1 if self.sample.time is None else 2)

    @property
    def size(self) -> int:
        """The number of free parameters."""
        return self.share_size if self.equations == "shares" else self.cost_regressors.shape[1]

    @cached_property
    def share_coefficients(self) -> Affine:
        """Every group's coefficient on every feature, as features by groups."""
        free = len(self.sample.groups) - 1
        slope = np.zeros((self.features.shape[1], free + 1, self.size))
        each, (row, column) = np.arange(free), np.triu_indices(free)
        pairs = free + np.arange(len(row))
        slope[0, each, each] = slope[1 + row, column, pairs] = slope[1 + column, row, pairs] = 1
        if self.sample.time is not None:
            slope[-1, each, pairs[-1] + 1 + each] = 1
        slope[:, -1] = -slope.sum(axis=1)
        offset = np.zeros(slope.shape[:2])
        offset[0, -1] = 1
        return Affine(offset, slope)

    @cached_property
    def beta(self) -> Affine:
        """The second-order terms, as groups by groups."""
        free = len(self.sample.groups) - 1
        weights = np.zeros((free + 1, self.features.shape[1]))
        weights[:, 1 : free + 1] = np.vstack([np.eye(free), -np.ones(free)])
        return self.share_coefficients.mixed(weights)

    @cached_property
    def mean_shares(self) -> Affine:
        """The mean of the fitted shares."""
        return self.share_coefficients.mixed(self.features.mean(axis=0))

    @property
    def cost_outcome(self) -> np.ndarray:
        """The left side of the cost equation."""
        return self.sample.log_cost - self.sample.log_wages[:, -1]

    def fitted_shares(self, parameters: np.ndarray) -> np.ndarray:
        """Every group's fitted share at every observation."""
        return self.features @ self.share_coefficients(parameters)

    def regression(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Y, X and the tensor T of the multivariate regression Y = X (T @ parameters) + errors."""
        shares, share_map = self.sample.shares[:, :-1], self.share_coefficients.slope[:, :-1]
        if self.equations == "shares":
            return shares, self.features, share_map
        cost, cost_map = self.cost_outcome[:, None], np.eye(self.size)[:, None]
        if self.equations == "cost":
            return cost, self.cost_regressors, cost_map
        # The features are among the cost equation's regressors, so those serve every equation.
        trend = [] if self.sample.time is None else [self.share_size + 1]
        placed = np.zeros((self.size, *share_map.shape[1:]))
        placed[[self.share_size, *range(shares.shape[1]), *trend]] = share_map
        return np.hstack([cost, shares]), self.cost_regressors, np.hstack([cost_map, placed])

    def terms(self) -> tuple[list[tuple[str, str, str]], Affine]:
        """All the coefficients, implied ones too, each labeled by its term, group and wage."""
        sample, shares, beta = self.sample, self.share_coefficients, self.beta
        trended = sample.time is not None
        labels = [("alpha", group, "") for group in sample.groups]
        labels += [("beta", group, other) for group in sample.groups for other in sample.groups]
        labels += [("gamma", group, "") for group in sample.groups if trended]
        slopes = [shares.slope[0], *beta.slope, *([shares.slope[-1]] if trended else [])]
        if self.equations != "shares":
            regions = [f"region {region}" for region in np.unique(sample.regions)[1:]]
            names = ["constant", *(["trend"] if trended else []), *regions]
            labels += [(name, "", "") for name in names]
            slopes.append(np.eye(self.size)[self.share_size :])
        offset = np.zeros(len(labels))
        offset[len(sample.groups) - 1] = 1
        return labels, Affine(offset, np.vstack(slopes))
