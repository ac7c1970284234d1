"""The limits that one parameter sets on another, beyond each one's own domain."""

from collections.abc import Collection
from typing import Any

import equinox as eqx
import numpy as np

from calibrate.fitting.people import final_workers
from jaxolg.economy import Economy, names


class Limit(eqx.Module):
    """None. A limit is a function of the economy, so that it follows what else is fitted."""

    def __call__(self, economy: Economy) -> tuple[Any, Any]:
        return -np.inf, np.inf


class Curvature(Limit):
    """ω > σ - 1, or firms would use one skill only."""

    def __call__(self, economy: Economy) -> tuple[Any, Any]:
        return _value(economy, "labor.elasticity") - 1, np.inf


class SkillElasticity(Limit):
    """σ stays on its side of 1, where the aggregate of skills has no limit, and below ω + 1."""

    above_one: bool = eqx.field(static=True)
    capped: bool = eqx.field(static=True)

    def __call__(self, economy: Economy) -> tuple[Any, Any]:
        if not self.above_one:
            return -np.inf, 1.0
        return 1.0, _value(economy, "labor.frontier.curvature") + 1 if self.capped else np.inf


class Transmission(Limit):
    """π Σ_j share_j (1 - δ_h)^j < 1 over workers' ages, or human capital grows without bound."""

    shares: np.ndarray  # by region, group and age

    def __call__(self, economy: Economy) -> tuple[Any, Any]:
        years = np.maximum(economy.ages.since_entry(economy.groups).T, 0)
        kept = (1 - _value(economy, "human_capital.depreciation")) ** years
        by_group = 1 / (kept * self.shares).sum(axis=-1).max(axis=0)
        common = _value(economy, "human_capital.transmission").ndim == 0
        return -np.inf, by_group.min() if common else by_group


# These are placed after the parameters that limit them.
FOLLOWERS = ("labor.frontier.curvature", "human_capital.transmission")


def limit_of(economy: Economy, name: str, fitted: Collection[str]) -> Limit:
    match name:
        case "labor.frontier.curvature":
            return Curvature()
        case "human_capital.transmission":
            return Transmission(final_workers(economy))
        case "labor.elasticity":
            has_frontier = getattr(economy.labor, "frontier", None) is not None
            capped = has_frontier and "labor.frontier.curvature" not in fitted
            return SkillElasticity(bool(_value(economy, name) > 1), capped)
    return Limit()


def _value(economy: Economy, name: str) -> Any:
    return names.entries(economy)[name].value
