"""What a fit must move, and meet, for the first year of the path to be the table.

The table's shares hold when every good costs 1. So what is left is to find the productivity at
which it does, and the saving, the flows of capital and the transfers that give each region its
investment and its trade balance. That is a few numbers a region, however many sectors there are.
"""

from collections.abc import Sequence

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from calibrate.fitting.free import Free, Tied
from calibrate.fitting.goals import listing
from calibrate.fitting.space import build_space
from calibrate.reproduction.review import too_much_investment
from calibrate.targets.base import Built, Measure, Source, Target
from jaxolg import blocks
from jaxolg.analysis import base_year
from jaxolg.analysis.solution import Solution
from jaxolg.economy import Economy, names
from jaxolg.errors import InputError
from jaxolg.readers.accounts.sectors import SectorFlows
from jaxolg.scenario import Scenario, estimates
from jaxolg.scenario.shares import value

# The others follow from these, and are only reported.
MATCHED = ("GDP", "household spending", "government purchases", "investment", "exports", "price")
# The parameter that a target on each variable calls for, if the scenario names none.
COMPANIONS = {
    "capital": "firm.depreciation",
    "wealth": "firm.depreciation",
    "interest_rate": "firm.depreciation",
    "pension_spending": "pension.replacement_rate",
    "contribution_rate": "pension.replacement_rate",
    "debt_ratio": "budget.debt",
    "revenue": "government.wage_tax",
}
PRIORITY = 1e10  # the weight of the table, where other targets cannot all be met
USUAL_RETURN, HIGHEST_RETURN = 0.25, 1.0  # a year, on capital
OUT_OF_REACH = 0.8  # of the wealth that is needed, by a rough estimate


class FirstYear(Measure):
    items: tuple[str, ...] = eqx.field(static=True)

    def __call__(self, solution: Solution) -> Array:
        figures = base_year.of_model(solution, solution.record.economy.time.first_year)
        return jnp.concatenate([figures[item].ravel() for item in self.items])


def joined(
    scenario: Scenario,
    asked: Sequence[str | Free],
    others: Sequence[tuple[Target, Built]],
    penalty: float,
) -> tuple[Economy, list[str | Free], list[Built], list[str]]:
    """The start, parameters, targets and notes of one fit to the table and to other targets."""
    assert scenario.table is not None
    flows, read = scenario.table.flows, scenario.table.read(scenario.economy)
    economy, free = _parameters(scenario)
    # A tax on income moves no flow of goods, so it may follow a target instead of the table.
    settled = {field(economy, one) for one in free} | read.keys() - {"government.wage_tax"}
    own = [one for one in asked if field(economy, one) not in settled]
    dropped = [field(economy, one) for one in asked if field(economy, one) in settled]
    settles = f"The table settles {listing(dropped)}, whatever calibration.parameters says."
    notes = [settles] if dropped else []
    wanted = sum(np.count_nonzero(built.weights) for _, built in others)
    for target, built in others:
        name = COMPANIONS.get(getattr(target, "variable", ""), "")
        taken = settled | {field(economy, one) for one in own}
        if name in economy.parameters and name not in taken and _count(economy, own) < wanted:
            own.append(_companion(economy, name, target, built))
            notes.append(f"{name} is fitted, for {built.names[0]}.")
    rivals = _count(economy, own) < wanted or penalty or any(getattr(x, "penalty", 0) for x in own)
    built = [_targets(flows, free, PRIORITY if rivals else 1.0), *(one for _, one in others)]
    unpulled = [one.model_copy(update={"penalty": 0.0}) for one in free]
    return economy, [*unpulled, *own], built, notes


def require_reachable(flows: SectorFlows, economy: Economy) -> list[str]:
    """Refuse investment that no saving would give at this depreciation. Returns any notes."""
    start = f"{flows.source} cannot be reproduced."
    if estimates.wealth_by_discount(flows, economy).max() < OUT_OF_REACH:
        raise InputError(f"{start} {too_much_investment(flows, economy)}")
    rate = estimates.stocks(flows, economy).interest_rate
    where = f" in {flows.regions[rate.argmax()]}" * (len(rate) > 1)
    text = (
        f"Investment ({flows.accounts.get('investment', 'assumed')}){where} keeps up so little "
        f"capital that it earns about {rate.max():.0%} a year. Lower firm.depreciation, or count "
        "the income of the self-employed as labor's."
    )
    if rate.max() > HIGHEST_RETURN:
        raise InputError(f"{start} {text}")
    return [text] if rate.max() > USUAL_RETURN else []


def field(economy: Economy, parameter: str | Free) -> str:
    name = parameter.name if isinstance(parameter, Free) else str(parameter)
    return names.split(name, names.entries(economy))[0]


def _count(economy: Economy, parameters: Sequence[str | Free]) -> int:
    pieces = build_space(economy, parameters, 0)[0].pieces if parameters else ()
    return sum(piece.size for piece in pieces)


def _companion(economy: Economy, name: str, target: Target, built: Built) -> Free:
    """Of the regions that a target names, or else one number for all."""
    regions, named = economy.regions, getattr(target, "region", None)
    if named and "region" in economy.parameters[name].axes:
        picked = {regions[names.position(label, regions, "region")] for label in named}
        return Free(name, fixed=[region for region in regions if region not in picked])
    return Free(name, separately=len(built.values) >= len(regions) > 1)


def _targets(flows: SectorFlows, free: Sequence[Free], weight: float) -> Built:
    """The table's figures in the order of `base_year.of_table`, and then the prices."""
    figures = base_year.of_table(flows) | {"price": np.ones_like(flows.output)}
    rows, moved = base_year.cells(flows, figures), {one.name for one in free}
    matched = [*MATCHED]
    matched += ["direct taxes"] * ("government.capital_tax" in moved)
    matched += ["value added"] * ("baskets.households" in moved)
    numbers = rows["table"].to_numpy()
    counted = rows["item"].isin(matched).to_numpy() & (numbers != 0)
    several = len(flows.regions) > 1
    labels = [
        ", ".join(filter(None, [r * several, s])) for r, s in rows[["region", "sector"]].values
    ]
    named = [f"{item}[{x}]" if x else item for item, x in zip(rows["item"], labels, strict=True)]
    weights = weight * counted / np.where(counted, numbers, 1) ** 2
    return Built(FirstYear(Source("transition"), tuple(figures)), named, numbers, weights)


def _parameters(scenario: Scenario) -> tuple[Economy, list[Free]]:
    """The economy to start from, and what moves. What is typed of these has no say."""
    economy, table = scenario.economy, scenario.table
    assert table is not None
    flows, read, regions = table.flows, table.read(economy), economy.regions
    highest, starts = float(estimates.DISCOUNTS[-1]), table.guessed(economy)
    starts["household.discount"] = np.minimum(starts["household.discount"], highest - 0.01)
    free = [_productivity(economy, flows), Free("household.discount", high=highest)]
    if economy.capital_market is not None and (economy.world is not None or len(regions) > 1):
        fixed = [regions[-1]] * (economy.world is None)  # which stands for the bonds' own rate
        free.append(Free("capital_market.wedge", separately=True, fixed=fixed))
    if len(regions) > 1:
        mean = float(value(economy, "trade.transfers").mean())
        starts["trade.transfers"] = read["trade.transfers"] - read["trade.transfers"].mean() + mean
        free.append(Free("trade.transfers", mean=mean, mean_weights="equal"))
    if flows.has_world and not _knows_people(economy):
        starts["world.exports"] = read["world.exports"]
        free.append(_by_factor("world.exports", read["world.exports"], each=False))
    wages = value(economy, "government.wage_tax")
    if "government.capital_tax" in read and np.allclose(wages, read["government.wage_tax"]):
        starts["government.capital_tax"] = read["government.capital_tax"]
        free.append(_by_factor("government.capital_tax", read["government.capital_tax"]))
    return economy.set(starts), [*free, *_adjusted(economy), *_tilted(economy)]


def _productivity(economy: Economy, flows: SectorFlows) -> Tied:
    """At unit prices, a sector's is a constant times rent^α wage^(1-α): two numbers a region."""
    regions = np.eye(len(economy.regions))
    share = value(economy, "firm.capital_share").reshape(len(regions), -1)
    tilt = share - share.mean(axis=1, keepdims=True)
    unlike = [np.ptp(x[made]) > 1e-6 for x, made in zip(share, flows.output > 0, strict=True)]
    ways = np.concatenate([regions[..., None] + 0 * tilt, (regions[..., None] * tilt)[unlike]])
    return Tied(name="firm.productivity", directions=ways.reshape(len(ways), -1))


def _by_factor(name: str, start: np.ndarray, each: bool = True) -> Tied:
    """A factor on each entry that is not 0, or one on them all."""
    ways = np.eye(start.size)[start.ravel() != 0]
    return Tied(name=name, directions=ways if each else ways.sum(axis=0, keepdims=True))


def _knows_people(economy: Economy) -> bool:
    return isinstance(economy.population, blocks.GivenPopulation)


def _adjusted(economy: Economy) -> list[Free]:
    """A rate is not the table's own if the budget adds something to it in the first year."""
    if economy.budget is None:
        return []
    at_once = (economy.budget.from_year or 0) <= economy.time.first_year
    instrument = economy.budget.adjusts if at_once else ""
    by_age = any(np.any(value(economy, f"budget.spending_{x}", 0)) for x in ("by_age", "per_child"))
    moved = ["government.spending_share"] * (by_age or instrument == "spending")
    moved += ["government.consumption_tax"] * (instrument == "consumption_tax")
    return [Free(name, separately=True) for name in moved]


def _tilted(economy: Economy) -> list[Tied]:
    """Baskets that differ by age keep their differences, with a factor on each good."""
    baskets = value(economy, "baskets.households")
    if not economy.sectors or not np.ptp(baskets, axis=1).any():
        return []
    ways = []
    for region, bought in enumerate(baskets.sum(axis=1)):
        for good in np.setdiff1d(np.flatnonzero(bought), bought.argmax()):
            ways.append(np.zeros(baskets.shape))
            ways[-1][region, :, good] = 1
    return [Tied(name="baskets.households", directions=np.reshape(ways, (len(ways), -1)))]
