"""Iterated seemingly unrelated regressions, which reach the maximum of the likelihood."""

from typing import NamedTuple

import numpy as np

from calibrate.translog.system import Affine, System
from jaxolg.errors import InputError, SolveError

_ITERATIONS = 5000
_TOLERANCE = 1e-9  # the last step, in standard errors


class Likelihood(NamedTuple):
    """Sufficient statistics. With X = QR, the residuals' cross products are floor + gap'gap.

    `floor` is what no coefficients could explain and `gap` is Q'Y - R T parameters, so the
    likelihood costs the same for any number of observations.
    """

    observations: int
    floor: np.ndarray
    gap: Affine

    def covariance(self, parameters: np.ndarray) -> np.ndarray:
        """Sigma = E'E / N."""
        gap = self.gap(parameters)
        return (self.floor + gap.T @ gap) / self.observations

    def log(self, parameters: np.ndarray) -> float:
        """The log-likelihood, with Sigma concentrated out."""
        constant = len(self.floor) * (1 + np.log(2 * np.pi))
        log_determinant = np.linalg.slogdet(self.covariance(parameters))[1]
        return -self.observations / 2 * float(constant + log_determinant)

    def least_squares(self, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The design and residuals of generalized least squares, with Sigma held at this point."""
        whiten = np.linalg.inv(np.linalg.cholesky(self.covariance(parameters)))
        design = -(whiten @ self.gap.slope).reshape(-1, len(parameters))
        return design, (self.gap(parameters) @ whiten.T).ravel()


class Maximum(NamedTuple):
    """The maximum-likelihood estimate and its asymptotic covariance."""

    system: System
    parameters: np.ndarray
    covariance: np.ndarray
    log_likelihood: float


def likelihood(system: System) -> Likelihood:
    """Reduce a sector's data to sufficient statistics, or say why they cannot be fitted."""
    outcomes, regressors, tensor = system.regression()
    place, count = f'Sector "{system.sample.sector}"', len(outcomes)
    needed = max(regressors.shape[1] + outcomes.shape[1], system.size // outcomes.shape[1] + 3)
    if count < needed:
        raise InputError(
            f"{place} has {count} observations (units times years), and its equations need at "
            f"least {needed}. Pool sectors or groups, fit the shares only, or drop the trend."
        )
    basis, triangle = np.linalg.qr(regressors)
    explained = basis.T @ outcomes
    unexplained = outcomes - basis @ explained
    gap = Affine(explained, -np.tensordot(triangle, tensor, 1))
    if _is_singular(gap.slope.reshape(-1, system.size)):
        raise InputError(
            f"{place}: relative wages do not vary enough, apart from each other and from time, to "
            "tell their effects apart. Merge groups whose wages move together, or drop the trend."
        )
    if _is_singular(unexplained):
        raise InputError(
            f"{place}: a share, the unit cost or a mix of them is fitted without error, so the "
            "likelihood has no maximum. Look for a share that is constant or comes from a formula."
        )
    return Likelihood(count, unexplained.T @ unexplained, gap)


def _is_singular(matrix: np.ndarray) -> bool:
    values = np.linalg.svd(matrix, compute_uv=False)
    return bool(values[-1] <= 1e-10 * max(values[0], 1.0))


def iterated_sur(system: System) -> Maximum:
    """Alternate between the coefficients and Sigma until the coefficients stop moving."""
    statistics = likelihood(system)
    slope, offset = statistics.gap.slope.reshape(-1, system.size), statistics.gap.offset.ravel()
    parameters = np.linalg.lstsq(-slope, offset)[0]
    for _ in range(_ITERATIONS):
        design, residuals = statistics.least_squares(parameters)
        step = np.linalg.lstsq(design, residuals)[0]
        parameters = parameters + step
        if np.linalg.norm(design @ step) < _TOLERANCE * max(1.0, np.linalg.norm(residuals)):
            root = np.linalg.pinv(design)
            return Maximum(system, parameters, root @ root.T, statistics.log(parameters))
    raise SolveError(
        f'Sector "{system.sample.sector}": iterated SUR was still moving after {_ITERATIONS} '
        "iterations. The sample is probably too small; fit the shares only, or drop the trend."
    )
