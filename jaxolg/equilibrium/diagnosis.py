"""The checks of a solution, and what to tell the user when one fails."""

import warnings
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Array

from jaxolg.blocks import ProjectedPopulation
from jaxolg.blocks.base import is_traced, local
from jaxolg.economy import Economy
from jaxolg.equilibrium.solved import WALRAS_LIMIT, Status
from jaxolg.equilibrium.unknowns import EQUATIONS, layout
from jaxolg.errors import HorizonWarning, SolveError

HORIZON_TOLERANCE = 1e-4  # on the estimated error of a reported year


class Checks(NamedTuple):
    """How far a solution can be trusted. The last three are None for a steady state."""

    residual: Array  # the largest, over all equations and years
    walras_gap: Array  # likewise
    newton_steps: Array
    jacobian_products: Array
    winding_number: Array | None = None  # 0 where exactly one bounded path exists
    horizon_gap: Array | None = None  # the last year's largest distance from the long run
    horizon_error: Array | None = None  # a rough bound on what that does to the reported years


def horizon_error(gap: Any, spare_years: int, ages: int) -> Array:
    """People look one life ahead, so the horizon's effect on earlier years fades quickly.

    The constants are a rule of thumb, set above what longer horizons showed for the Midwest.
    """
    return local(gap) * 0.2 * np.exp(-7.0 * spare_years / ages)


def warn_of_horizon(economy: Economy, gap: Any) -> None:
    time = economy.time
    error = horizon_error(gap, time.horizon - len(time.reported), len(economy.ages.all))
    if error > HORIZON_TOLERANCE:
        warnings.warn(
            f"The horizon of {time.horizon} years may be too short: in {time.years[-1]} the path "
            f"is still {float(gap):.2g} from its long run (in logs, or as a rate), which may move "
            f"results up to {time.reported[-1]} by as much as {error:.1g}. Raise time.horizon.",
            HorizonWarning,
            stacklevel=4,
        )


def require_converged(economy: Economy, status: Status, what: str, years: range | None) -> None:
    """Outside a trace, raise an error that names the equation that is furthest from holding."""
    if is_traced(status.converged) or status.converged:
        return
    if status.walras_gap >= WALRAS_LIMIT:
        raise SolveError(
            f"In this {what}, the last region's goods market misses by {status.walras_gap:.3g} of "
            "output, though all other markets clear. Some block makes or loses a flow."
        )
    residual = np.asarray(status.residual)
    row, column = np.unravel_index(
        np.argmax(np.nan_to_num(np.abs(residual), nan=np.inf)), residual.shape
    )
    unknown, labels = layout(economy).locate(int(row))
    equation = getattr(EQUATIONS, unknown)
    place = f" in {', '.join(reversed(labels))}" if labels else ""
    year = f"year {years[column]}" if years else "the long run"
    raise SolveError(
        f"No {what} was found. The equation furthest from holding is {equation}{place}, "
        f"in {year}, with a residual of {residual[row, column]:.3g}.\n"
        + _advice(economy, status, unknown)
    )


def require_determinate(economy: Economy, winding: Array, where: str) -> None:
    if is_traced(winding) or local(winding) == 0:
        return
    winding = local(winding)
    kind = "no path stays bounded" if winding > 0 else "many paths stay bounded"
    advice = (
        "This usually means that the regions' goods are too hard to substitute, so that a higher "
        "price raises the excess demand for a good. Try higher trade elasticities "
        "(trade.inputs.elasticity, trade.consumption.elasticity, trade.investment.elasticity)."
        if len(economy.regions) > 1
        else "Try a lower household.risk_aversion, or a smaller reform."
    )
    raise SolveError(
        f"There is no unique bounded path: the winding number at the {where} is "
        f"{float(winding):.0f}, where one path needs 0, so {kind}.\n{advice}"
    )


def _advice(economy: Economy, status: Status, unknown: str) -> str:
    population = economy.population
    if np.isnan(status.fewest_people) and isinstance(population, ProjectedPopulation):
        return (
            "The population has no steady state: with a given series of entrants, births and "
            "immigrants must not replace it on their own. Lower immigration.rate or "
            "population.births.fertility."
        )
    if status.fewest_people < 0:
        return "Migration would empty a region. Lower migration.elasticity or the retirees' rate."
    if economy.human_capital is not None:
        kept = (1 - np.asarray(economy.human_capital.depreciation)) ** np.arange(
            economy.ages.working.sum()
        )
        if (
            unknown == "entry_level"
            or np.max(economy.human_capital.transmission) * kept.mean() >= 1
        ):
            return (
                "Human capital may grow without bound. human_capital.transmission must be below "
                f"about {1 / kept.mean():.3g}, and human_capital.capital_elasticity not too low."
            )
    if not status.household_error < 1e-2:
        return (
            "Some households have no affordable plan. Taxes and pension contributions may take "
            "their whole wage, or their starting debts may exceed all that they will earn."
        )
    return "The economy may have no equilibrium. Try values closer to some that solve."
