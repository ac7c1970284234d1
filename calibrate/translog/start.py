"""A regular point near the posterior's bulk, and a first guess at its shape.

The maximum-likelihood estimate may be irregular, and where the restrictions bind its covariance
is far too wide. Newton's method on the likelihood plus a logarithmic barrier finds both at once:
against a single wall, the barrier's curvature at its optimum is the posterior's precision.
"""

import numpy as np

from calibrate.translog.regularity import RegularSet
from calibrate.translog.sur import Likelihood
from calibrate.translog.system import System

# Strong barriers first, which keeps Newton's method away from the walls while it travels.
_BARRIERS = (30.0, 3.0, 0.5)
_NEWTON_STEPS = 60


def cobb_douglas(system: System) -> np.ndarray:
    """Constant shares at their means, which are regular whatever the data."""
    parameters = np.zeros(system.size)
    shares = system.sample.shares.mean(axis=0)
    parameters[: len(shares) - 1] = shares[:-1]
    if system.equations != "shares":
        regressors = system.cost_regressors
        rest = system.cost_outcome - regressors @ parameters
        own = slice(system.share_size, None)
        parameters[own] = np.linalg.lstsq(regressors[:, own], rest)[0]
    return parameters


def barrier_center(
    statistics: Likelihood, region: RegularSet, parameters: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """From regular `parameters`, the center and a square root of the covariance around it."""
    root = np.eye(len(parameters))
    for barrier in _BARRIERS:
        for _ in range(_NEWTON_STEPS):
            design, residuals = _newton_system(statistics, region, parameters, barrier)
            basis, triangle = np.linalg.qr(design)
            root, whitened = np.linalg.inv(triangle), basis.T @ residuals
            if whitened @ whitened < barrier / 2:
                break
            parameters = _line_search(statistics, region, parameters, root @ whitened, barrier)
    return parameters, root


def _newton_system(
    statistics: Likelihood, region: RegularSet, parameters: np.ndarray, barrier: float
) -> tuple[np.ndarray, np.ndarray]:
    """The least-squares problem whose solution is the Newton step."""
    design, residuals = statistics.least_squares(parameters)
    walls = region.shares.slope / region.shares(parameters)[:, None]
    whiten = np.linalg.inv(np.linalg.cholesky(region.curvature(parameters)))
    turned = whiten @ np.moveaxis(region.curvature.slope, -1, 0) @ whiten.T
    cone = turned.reshape(walls.shape[1], -1)
    pull = np.concatenate([np.ones(len(walls)), np.eye(len(whiten)).ravel()])
    weight = np.sqrt(barrier)
    return np.vstack([design, weight * walls, weight * cone.T]), np.append(residuals, weight * pull)


def _line_search(
    statistics: Likelihood, region: RegularSet, start: np.ndarray, step: np.ndarray, barrier: float
) -> np.ndarray:
    def objective(point: np.ndarray) -> float:
        slack = np.log(region.shares(point)).sum() + np.linalg.slogdet(region.curvature(point))[1]
        return statistics.log(point) + barrier * slack

    current = objective(start)
    for halvings in range(50):
        trial = start + step / 2**halvings
        if region.contains(trial) and objective(trial) > current:
            return trial
    return start
