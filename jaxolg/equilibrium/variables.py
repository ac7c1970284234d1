"""The variables of an economy's results: their meanings, units and axes."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from jaxolg.blocks.protocol import Profile
from jaxolg.economy import Economy, names
from jaxolg.equilibrium.kinds import kind_of
from jaxolg.equilibrium.outline import outline
from jaxolg.errors import InputError, suggestion


class Variable(NamedTuple):
    """An aggregate comes with the solve. The other kinds are worked out from people's lives."""

    meaning: str
    unit: str
    kind: Literal["aggregate", "mean", "statistic", "profile"] = "aggregate"


# Those of every household. A mean is by group, and for all groups together.
_STATISTICS = {
    "gini_income": "The Gini of earnings, interest and pensions, over people",
    "gini_assets": "The Gini of assets at the end of the year, over people",
    "gini_income_by_cohort": "The Gini of income, each cohort's total a unit",
    "gini_assets_by_cohort": "The Gini of assets, each cohort's total a unit",
}
_PROFILES = {
    "population": ("People", "units of the population table"),
    "participants": ("People who earn, own and consume", "units of the table"),
    "consumption": ("Consumption", "consumption bundles per participant"),
    "assets": ("Assets at the start of the year", "capital per participant"),
    "labor": ("Labor supplied", "efficiency units per participant"),
    "earnings": ("Gross earnings", "numeraire per participant"),
    "income": ("Earnings, interest and pension", "numeraire per participant"),
    "utility": ("A year's utility", "utils per participant"),
}
_UTILITY = Variable("A year's utility over all people; non-participants have 0", "utils", "mean")


def declared(economy: Economy) -> dict[str, Variable]:
    shapes, found, profiles = outline(economy), {}, dict(_PROFILES)
    for name in shapes.counted_incomes:
        profiles[name] = f"The {name.replace('_', ' ')}", "numeraire per participant"
    for each in shapes.described:
        if not isinstance(each, Profile):
            found[each.name] = Variable(each.meaning, each.unit)
            continue
        profiles[each.name] = each.meaning, each.unit
        if each.mean:
            found[each.name] = Variable(each.mean, each.unit, "mean")
    found["mean_utility"] = _UTILITY
    found |= {name: Variable(text, "index", "statistic") for name, text in _STATISTICS.items()}
    kind = kind_of(economy)
    found |= {name: Variable(*about, "statistic") for name, about in kind.statistics.items()}
    profiles |= kind.profiles
    return found | {f"{name}_by_age": Variable(*v, "profile") for name, v in profiles.items()}


def require(economy: Economy, variable: str) -> Variable:
    """This variable of the economy's, or a refusal."""
    known = declared(economy)
    if not isinstance(variable, str) or variable not in known:
        raise unknown_variable(variable, list(known))
    return known[variable]


def unknown_variable(variable: str, known: Sequence[str]) -> InputError:
    return InputError(
        f"There is no variable {variable!r}: the name is wrong, or this economy lacks the block "
        f"for it.{suggestion(str(variable), known, 90)}"
    )


def axes(economy: Economy, variable: str, by_group: bool) -> dict[str, Sequence[names.Label]]:
    """A variable's axes within a year. Kinds of labor stand in the place of groups."""
    kind = require(economy, variable).kind
    if kind == "aggregate":
        layout = outline(economy).reports
        return {"group" if a == "kind" else a: layout.labels[a] for a in layout.axes[variable]}
    found: dict[str, Sequence[names.Label]] = {"region": economy.regions}
    if kind == "profile" or (by_group and kind == "mean"):
        found["group"] = economy.groups
    return found | ({"age": economy.ages.all} if kind == "profile" else {})
