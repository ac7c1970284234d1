"""The two ways to change an economy: from its start, or by a policy that finds it under way."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from jaxolg.blocks.base import Whole, is_traced
from jaxolg.blocks.population import GivenPopulation
from jaxolg.economy import names
from jaxolg.economy.checks import check, check_years
from jaxolg.economy.policy import Policy
from jaxolg.errors import InputError, ModelWarning

# The axes, and the state that a policy finds when it arrives.
FIXED_IN_POLICIES: tuple[str, ...] = (
    "time.",
    "start.",
    "ages.first",
    "ages.last",
    "ages.entry",
    "population.years",
    "population.oldest",
    "population.births.lag",
    "pension.pooled",
    "budget.debt",
    "budget.pooled",
    "baskets.first_ages",
    "risk.states",
    "risk.points",
    "risk.top",
)


def edited(economy: Whole, values: Mapping[str, Any]) -> Whole:
    """`Economy.set`, unchecked. The blocks get the base year's values, and `trends` any paths."""
    edits = Policy.parse(economy, values, "")
    for name in edits.paths:
        if not getattr(names.entries(economy)[name].parameter, "dated", False):
            raise InputError(
                f"{name} is given by year, which only a policy can be, or the baseline."
            )
    new, both = edits.final(economy, economy.time.base_year), edits.over(economy.trends)
    trends = tuple(change for change in both.changes if change.name in both.paths)
    return new.replaced(ages=new.ages.settled(), trends=Policy("trends", trends))


def inherited_trends(old: Whole, new: Whole) -> Policy:
    """The paths that outlast a change of blocks: those whose base year's value is the same."""
    before, after, kept = names.entries(old), names.entries(new), set()
    for name in dict.fromkeys(old.trends.paths):
        if name not in after:
            continue
        pair = before[name].value, after[name].value
        if pair[0] is pair[1] or (not is_traced(pair) and np.array_equal(*pair)):
            kept.add(name)
        else:
            warnings.warn(
                f"{name} was given by year, but the new block's value holds in every year. "
                "To give it a path, use set, with a value for each year.",
                ModelWarning,
                stacklevel=3,
            )
    return Policy("trends", tuple(change for change in old.trends.changes if change.name in kept))


def reformed(economy: Whole, policy: Policy) -> Whole:
    """The economy at the end of a policy, which includes current law and the trends."""
    fixed = FIXED_IN_POLICIES
    if not isinstance(economy.population, GivenPopulation):
        fixed += ("population.counts",)
    for name in policy.changed:
        if name.startswith(fixed):
            raise InputError(f"A policy cannot change {name}. Set it for the baseline too.")
    final = policy.final(economy)
    if policy.changed:
        check(final)
    for problem in final.population.long_run_conflicts(final):
        raise InputError(f"{problem}.")
    years = np.array(sorted({year for change in policy.changes for year in change.years}))
    if len(years):
        check_years(final, policy.values(economy, years), years)
    return final
