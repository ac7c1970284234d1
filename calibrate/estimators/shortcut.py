"""Kim and Hewings' (2010) shortcut from Mincer coefficients to human capital parameters."""

import numpy as np
from numpy.typing import ArrayLike

from jaxolg.errors import InputError


def human_capital_shortcut(
    slopes: ArrayLike,
    dummies: ArrayLike,
    shares: ArrayLike | None,
    *,
    mean_efficiency: float = 0.28,
    mean_transmission: float = 1.0,
) -> dict[str, np.ndarray]:
    """B in proportion to exp(slope), and transmission to 1 + dummy, ready for `economy.set`.

    Both are scaled to the given means, weighted by the groups' `shares` of the population.
    """
    slopes, dummies, shares = (np.asarray(x, dtype=float) for x in (slopes, dummies, shares))
    if not (slopes.ndim == 1 and slopes.shape == dummies.shape == shares.shape):
        raise InputError("Give one slope, one dummy and one share for each group.")
    if not np.isfinite([slopes, dummies, shares]).all() or shares.min() < 0 or not shares.any():
        raise InputError("Slopes and dummies must be finite; shares must be 0 or more, not all 0.")
    if dummies.min() <= -1:
        raise InputError(
            f"A dummy of {dummies.min():.3g} would give a transmission of 0 or less, since the "
            "shortcut takes 1 + dummy. Fit the parameters through the equilibrium instead."
        )

    def scaled(values: np.ndarray, mean: float) -> np.ndarray:
        return mean * values / np.average(values, weights=shares)

    return {
        "human_capital.efficiency": scaled(np.exp(slopes), mean_efficiency),
        "human_capital.transmission": scaled(1 + dummies, mean_transmission),
    }
