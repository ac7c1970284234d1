"""Monotonicity and concavity, as checks on an estimate and as a convex set to sample in."""

from typing import Literal, NamedTuple

import numpy as np

from calibrate.translog.system import Affine, System

Restriction = Literal["unrestricted", "monotone", "concave"]
RESTRICTIONS: tuple[Restriction, ...] = ("unrestricted", "monotone", "concave")


class RegularSet(NamedTuple):
    """The parameters at which all `shares` are positive and `curvature` is positive definite."""

    shares: Affine
    curvature: Affine

    def contains(self, parameters: np.ndarray) -> bool:
        """Whether one vector of parameters is strictly inside."""
        smallest = np.linalg.eigvalsh(self.curvature(parameters))[0]
        return bool(self.shares(parameters).min() > 0 and smallest > 0)


def regular_set(system: System, restriction: Restriction) -> RegularSet:
    """The prior's support. A condition that is not imposed becomes one that always holds."""
    count, size = len(system.sample.groups), system.size
    shares = Affine(np.ones(1), np.zeros((1, size)))
    curvature = Affine(np.eye(count), np.zeros((count, count, size)))
    if restriction != "unrestricted":
        extreme = system.share_coefficients.mixed(system.extreme_features)
        shares = Affine(extreme.offset.ravel(), extreme.slope.reshape(-1, size))
    if restriction == "concave":
        curvature = _bordered_curvature(system)
    return RegularSet(shares, curvature)


def _bordered_curvature(system: System) -> Affine:
    """[[diag(s) - Beta, s], [s', 1]] without the last group, at the mean fitted shares.

    Its Schur complement is -M, less the row and column that M 1 = 0 makes redundant. So it is
    positive definite just where cost is concave, and unlike M it is linear in the parameters.
    """
    shares, count = system.mean_shares.slope[:-1], len(system.sample.groups)
    slope = np.zeros((count, count, system.size))
    slope[:-1, :-1] = np.eye(count - 1)[:, :, None] * shares - system.beta.slope[:-1, :-1]
    slope[:-1, -1] = slope[-1, :-1] = shares
    offset = np.zeros((count, count))
    offset[-1, -1] = 1
    return Affine(offset, slope)


def top_eigenvalue(beta: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The largest eigenvalue of M = Beta + s s' - diag(s), apart from the zero of M 1 = 0."""
    count = shares.shape[-1]
    curvature = beta + shares[..., :, None] * (shares[..., None, :] - np.eye(count))
    basis = np.linalg.qr(np.ones((count, 1)), mode="complete")[0][:, 1:]
    return np.linalg.eigvalsh(basis.T @ curvature @ basis)[..., -1]


def regularity(system: System, parameters: np.ndarray) -> dict[str, float | bool]:
    """Where an estimate is regular. A point that is not monotone does not count as concave."""
    shares, beta = system.fitted_shares(parameters), system.beta(parameters)
    monotone = (shares > 0).all(axis=1)
    concave = monotone & (top_eigenvalue(beta, shares) <= 0)
    return {
        "percent_monotone": 100 * float(monotone.mean()),
        "percent_concave": 100 * float(concave.mean()),
        "concave_at_mean": bool(top_eigenvalue(beta, shares.mean(axis=0)) <= 0),
    }
