"""Several targets in one fit, sharing their solves."""

from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from calibrate.fitting.goals import Goals, build_goals
from calibrate.fitting.moments import Moments
from calibrate.fitting.solves import Memory, Solves
from calibrate.targets.base import Built, Measure
from jaxolg.economy import Economy
from jaxolg.errors import InputError

ORDER = ("transition", "steady_state", "long_run")  # each holds or helps to solve the next


class Joint(Moments):
    measures: tuple[Measure, ...]

    def __call__(self, economy: Economy, earlier: Memory) -> tuple[Array, Memory]:
        solves = Solves(economy, earlier)
        for measure in sorted(self.measures, key=lambda one: ORDER.index(one.source.solve)):
            measure.source(solves)
        parts = [jnp.ravel(measure(measure.source(solves))) for measure in self.measures]
        return jnp.concatenate(parts), solves.memory

    def policies(self) -> list[str | None]:
        sources = [measure.source for measure in self.measures]
        return list(dict.fromkeys(each.policy for each in sources if each.solve == "transition"))


def combine(built: Sequence[Built]) -> tuple[Joint, Goals]:
    """Targets from different sources are taken as independent, and those with no error as exact."""
    if not built:
        raise InputError("the targets are missing. Give at least one.")
    names = [name for one in built for name in one.names]
    values = np.concatenate([one.values for one in built])
    seen: dict[str, float] = {}
    for name, value in zip(names, values, strict=True):
        if np.isfinite(value) and seen.setdefault(name, value) != value:
            raise InputError(
                f"two targets conflict: {name} is to be both {seen[name]:.7g} and {value:.7g}. "
                "Remove one."
            )
    covariance = None
    if any(one.covariance is not None for one in built):
        from scipy.linalg import block_diag

        blocks = (np.diag(0 * b.weights) if b.covariance is None else b.covariance for b in built)
        covariance = block_diag(*blocks)
    weights = np.concatenate([one.weights for one in built])
    goals = build_goals(values, names, weights, covariance)
    return Joint(tuple(one.measure for one in built)), goals
