"""Seeded panels from a known translog, for trying the estimator. Every number here is assumed."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from jaxolg.errors import InputError

_SHARES = {"16-24": 0.05, "25-44": 0.47, "45-64": 0.45, "65+": 0.03}
_REGIONS = np.array(["Northeast", "Midwest", "South", "West"])
_FIRST_YEAR = 2000
_SHARE_PRECISION = 300  # of the Dirichlet noise: a share of one half has an error of 0.03
_COST_ERROR = 0.03


class SimulatedPanel(NamedTuple):
    """A tidy panel, and the elasticities at the mean shares of the translog behind it."""

    frame: pd.DataFrame
    elasticities: pd.DataFrame


def simulate_panel(
    sectors: int = 45,
    states: int = 49,
    years: int = 14,
    *,
    shares: Mapping[str, float] | None = None,
    regular: bool = True,
    seed: int = 0,
) -> SimulatedPanel:
    """Draw a panel with columns sector, state, region, year, age, wage, employment and cost.

    The default size is that of Kim and Hewings (2019). `shares` gives each group's typical share
    of the wage bill. Wages spread until the lowest true share is almost zero. With
    `regular=False` they have outliers, 5% of observations have a share that levels off just
    above zero, and the last group's demand slopes upward: no regular translog fits,
    and the restrictions bind hard.
    """
    typical = pd.Series(dict(_SHARES if shares is None else shares), dtype=float)
    if len(typical) < 2 or not (typical > 0).all() or min(sectors, states * years - 1, years) < 1:
        raise InputError(
            "A panel needs a sector, two observations, and two groups with positive shares."
        )
    random = np.random.default_rng(seed)
    drawn = [_sector(typical, states, years, regular, random) for _ in range(sectors)]
    names = [f"sector {number + 1}" for number in range(sectors)]
    frame, truth = (
        pd.concat(parts, keys=names, names=["sector"]).reset_index(level=0).reset_index(drop=True)
        for parts in zip(*drawn, strict=True)
    )
    return SimulatedPanel(frame, truth)


def _technology(shares: np.ndarray, regular: bool, random: np.random.Generator) -> np.ndarray:
    """Beta, from Allen elasticities of substitution. Positive ones make cost concave."""
    allen = np.triu(random.uniform(0.15, 0.8, (len(shares), len(shares))), 1)
    if not regular:
        allen[:, -1] *= -0.5
    beta = (allen + allen.T - 1) * np.outer(shares, shares)
    return beta - np.diag(beta.sum(axis=1))


def _sector(
    typical: pd.Series, states: int, years: int, regular: bool, random: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    count, groups = len(typical), typical.index.to_numpy()
    alpha = typical.to_numpy() * random.lognormal(0, 0.25, count)
    alpha /= alpha.sum()
    beta = _technology(alpha, regular, random)
    aging = np.linspace(-0.2, 0.2, count) / years
    gamma = alpha * (aging - alpha @ aging)
    state, year = np.divmod(np.arange(states * years), years)
    time = year - year.mean()
    # Small groups' mean wages are the noisiest, as in a survey.
    wages = random.standard_t(30 if regular else 4, (len(state), count)) / alpha**0.4
    wages -= wages.mean(axis=0)
    trend = alpha + np.outer(time, gamma)
    shortfall = (-(wages @ beta) / trend).max(axis=1)
    wages *= 0.97 / np.quantile(shortfall, 1.0 if regular else 0.95)

    expected = np.maximum(trend + wages @ beta, 0.01 * alpha)
    observed = random.gamma(_SHARE_PRECISION * expected)
    observed /= observed.sum(axis=1, keepdims=True)
    region = state % len(_REGIONS)
    log_cost = ((trend + wages @ beta / 2) * wages).sum(axis=1) - 0.001 * time
    log_cost += random.normal(0, 0.02, len(_REGIONS))[region]
    log_cost += random.normal(0, _COST_ERROR, len(state))
    level = 40_000 * random.lognormal(0, 0.1, states)[state]
    pay = level[:, None] * (alpha / alpha.max()) ** 0.25 * np.exp(wages)
    wage_bill = level * 20_000 * random.lognormal(0, 0.5, states)[state]
    frame = {
        "state": np.repeat([f"state {number + 1}" for number in state], count),
        "region": np.repeat(_REGIONS[region], count),
        "year": np.repeat(_FIRST_YEAR + year, count),
        "age": np.tile(groups, len(state)),
        "wage": pay.ravel(),
        "employment": (observed * wage_bill[:, None] / pay).ravel(),
        "cost": np.repeat(level * np.exp(log_cost), count),
    }
    truth = {
        "group": np.repeat(groups, count),
        "wage_of": np.tile(groups, count),
        "elasticity": (beta / alpha[:, None] + alpha - np.eye(count)).ravel(),
    }
    return pd.DataFrame(frame), pd.DataFrame(truth)
