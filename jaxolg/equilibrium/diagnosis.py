"""The checks of a solution, and what to tell the user when one fails."""

import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import jax
import numpy as np
from jaxtyping import Array

from jaxolg.blocks.base import Failure, is_traced, local
from jaxolg.economy import Economy
from jaxolg.equilibrium.outline import outline
from jaxolg.equilibrium.solved import WALRAS_LIMIT, Solved
from jaxolg.errors import HorizonWarning, SolveError

HORIZON_TOLERANCE = 1e-4  # on the estimated error of a reported year
ROOT = 1e-8  # residuals below it mean that the equations were solved
RUIN = 1e-3  # of usual consumption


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


def horizon_doubts(economy: Economy, gap: Any) -> Iterator[str]:
    time = economy.time
    error = horizon_error(gap, time.horizon - len(time.reported), len(economy.ages.all))
    if error > HORIZON_TOLERANCE:
        yield (
            f"The horizon of {time.horizon} years may be too short: in {time.years[-1]} the path "
            f"is still {float(gap):.2g} from its long run (in logs, or as a rate), which may move "
            f"results up to {time.reported[-1]} by as much as {error:.1g}. Raise time.horizon."
        )


def warn_of_horizon(economy: Economy, gap: Any) -> None:
    for text in horizon_doubts(economy, gap):
        warnings.warn(text, HorizonWarning, stacklevel=4)


def require_converged(
    economy: Economy, solved: Solved, what: str, years: range | None, start: Any = None
) -> None:
    """Outside a trace, raise an error that names what is furthest from holding, and why."""
    if is_traced(solved.status.converged) or solved.status.converged:
        return
    status, shapes = jax.tree.map(np.asarray, solved.status), outline(economy)
    if status.walras_gap >= WALRAS_LIMIT:
        raise SolveError(
            f"In this {what}, the market that Walras' law should clear misses by "
            f"{status.walras_gap:.3g} of output, though all other markets clear. Some block makes "
            "or loses a flow."
        )
    size = np.nan_to_num(np.abs(status.residual), nan=np.inf)
    row, column = np.unravel_index(np.argmax(size), size.shape)
    unknown, labels = shapes.unknowns.locate(int(row))
    labels = [label for label in reversed(labels) if label != "all"]
    place = f" in {', '.join(labels)}" if labels else ""
    finding = (
        f"The equation furthest from holding is {shapes.equations[unknown]}{place}, in "
        f"{_when(years, column)}, with a residual of {status.residual[row, column]:.3g}."
    )
    broken = np.argwhere(status.limits.transpose(2, 0, 1))
    if len(broken) and size.max() < ROOT and status.household_error < ROOT:
        column, limit, region = broken[0]
        where = f" in {economy.regions[region]}" if len(economy.regions) > 1 else ""
        raise SolveError(
            f"No {what} was found. In {_when(years, column)}{where}, {shapes.limits[limit]}."
        )
    values = shapes.unknowns.unpack(np.asarray(solved.x))
    failure = Failure(unknown, _when(years, column), years, values, float(status.fewest_people))
    advice = [*_debtors(economy, solved, start, years)] or _advice(economy, failure)
    if not advice and not status.household_error < 1e-2:
        advice = [
            "Some households have no affordable plan. Taxes and pension contributions may take "
            "their whole wage, or their starting debts may exceed all that they will earn."
        ]
    advice = advice or [
        "The economy may have no equilibrium. Try values closer to some that solve."
    ]
    raise SolveError("\n".join([f"No {what} was found. {finding}", *advice]))


def require_determinate(economy: Economy, winding: Array, where: str) -> None:
    if is_traced(winding) or local(winding) == 0:
        return
    kind = "no path stays bounded" if local(winding) > 0 else "many paths stay bounded"
    advice = _advice(economy, Failure("winding", f"the {where}", None, {}, 0.0))
    advice = advice or ["Try a lower household.risk_aversion, or a smaller reform."]
    raise SolveError(
        f"There is no unique bounded path: the winding number at the {where} is "
        f"{float(winding):.0f}, where one path needs 0, so {kind}.\n" + "\n".join(advice)
    )


def _when(years: range | None, column: Any) -> str:
    return f"year {years[column]}" if years else "the long run"


def _advice(economy: Economy, failure: Failure) -> list[str]:
    """A population without a steady state spoils all else, so then it alone is asked."""
    blocks = [economy.population] if np.isnan(failure.fewest_people) else economy.parts().values()
    return [line for block in reversed(blocks) for line in block.advice(economy, failure)]


def _debtors(economy: Economy, solved: Solved, start: Any, years: range | None) -> Iterator[str]:
    """Those who begin a path in debt, and whom the search left with next to nothing."""
    if start is None or years is None:
        return
    ages = np.arange(len(economy.ages.all))
    consumption = np.asarray(solved.outputs.cells["consumption"])
    first = consumption[ages, ..., ages[::-1]]
    usual = np.nanmedian(consumption[..., -1])
    ruined = (np.asarray(start["assets"])[..., 0] < 0) & (first < RUIN * usual)
    if ruined.any():
        who = np.array(economy.ages.all)[ruined.any(axis=(1, 2))]
        span = f"{who[0]} to {who[-1]}" if len(who) > 1 else who[0]
        oldest = (
            "The oldest" if who[-1] >= economy.ages.first + economy.ages.usual_years else "Some"
        )
        yield (
            f"{oldest} cannot repay their debts: those aged {span} in {years[0]} have borrowed "
            "against income that they will no longer get. Forbid debt with the borrowing limit "
            "(household.borrowing_limit = true), or phase the change in."
        )
