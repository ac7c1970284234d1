"""Elasticities of labor demand, and the effect of cutting one group's wage.

Both hold total labor input fixed. Arrays may have leading axes, such as draws; the last two are
the group whose employment changes and the group whose wage does.
"""

import numpy as np

from calibrate.translog.sur import Maximum


def elasticities(beta: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """eta_gh = beta_gh / s_g + s_h - [g = h]."""
    return beta / shares[..., :, None] + shares[..., None, :] - np.eye(shares.shape[-1])


def standard_errors(fit: Maximum) -> np.ndarray:
    """The delta method's standard errors for the elasticities at the mean fitted shares."""
    beta, shares = fit.system.beta, fit.system.mean_shares
    level = shares(fit.parameters)[:, None, None]
    through_own_share = beta(fit.parameters)[:, :, None] * shares.slope[:, None] / level**2
    jacobian = beta.slope / level - through_own_share + shares.slope
    return np.sqrt(((jacobian @ fit.covariance) * jacobian).sum(axis=-1))


def linear_wage_cut(beta: np.ndarray, shares: np.ndarray, cut: float) -> np.ndarray:
    """The relative change in employment to first order, which is the paper's exercise."""
    return -cut * elasticities(beta, shares)


def exact_wage_cut(beta: np.ndarray, shares: np.ndarray, cut: float) -> np.ndarray:
    """L'_g / L_g - 1 = exp(s'd + d'Beta d / 2 - d_g) (s + Beta d)_g / s_g - 1."""
    change = np.log1p(-cut)
    log_cost = shares * change + np.diagonal(beta, axis1=-2, axis2=-1) * change**2 / 2
    price_effect = np.exp(log_cost[..., None, :] - change * np.eye(shares.shape[-1]))
    return price_effect * (1 + beta * change / shares[..., :, None]) - 1
