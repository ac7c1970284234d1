"""The Illinois paper's Figures 4 to 12: our lines, and what the text says of them."""

from collections.abc import Iterator, Mapping

import xarray as xr

from calibrate.replication.compare import (
    Comparison,
    Finding,
    chart,
    labeled,
    lines_by,
    percent_change,
)
from calibrate.replication.illinois_data import stated
from jaxolg import Solution

FIRST, LAST = 2001, 2050
Paths = Mapping[str, Solution]
NO_SPILLOVER = (
    "The paper's equations have no channel from a subsidy for 0.5% of people to natives' human "
    "capital. Its figures are nearer to a subsidy for everyone."
)
_CURVE = "The paper does not print its population. Ours is a curve through three of its figures."
_START = (
    "The paper does not print its human capital and assets by age in 2001, so ours are inferred."
)
_NARROWS = "In Table 14, which ours meets, black workers' human capital grows the fastest."
_TEXT = Comparison("illinois", "", "out of sample", 5, why=_CURVE)  # a year holds within 5


def _series(path: Solution, variable: str, by_group: bool = False) -> xr.DataArray:
    return labeled(path, variable, by_group).loc[FIRST:LAST]


def _yearly(series: xr.DataArray) -> xr.DataArray:
    return percent_change(series, series.shift(year=1))[1:]


def _effect(paths: Paths, policy: str) -> xr.DataArray:
    return percent_change(*(_series(paths[x], "output_per_head") for x in (policy, "baseline")))


def _retirees(path: Solution) -> xr.DataArray:
    return _yearly(
        _series(path, "population_by_age").sel(age=slice(65, None)).sum(["group", "age"])
    )


def _growth(number: int, model: str, path: Solution) -> Iterator[Finding]:
    income, retirees = _series(path, "output_per_head"), _retirees(path)
    item = f"{model}: the year in which retirees grow fastest"
    yield _TEXT.but(table="Figure 5")(item, 2025, retirees.idxmax())
    item = f"{model}: the year in which output per head grows least"
    yield _TEXT.but(table=f"Figure {number}")(item, 2025, _yearly(income).idxmin())
    yield chart(f"Figure 5: growth of retirees, by {model}", "% a year", {model: retirees})
    yield chart(f"Figure {number}: output per head, by {model}", "goods", {model: income})
    yield chart(f"Figure {number}: its growth", "% a year", {model: _yearly(income)})


def race_figures(paths: Paths) -> Iterator[Finding]:
    baseline = paths["baseline"]
    people = _series(baseline, "population_by_age").sum("age")
    shares = 100 * people / people.sum("group")
    printed = stated("race", "baseline", "others_share_annual_rise")
    rise = shares.loc[:, "others"].diff("year").mean()
    yield Comparison("illinois", "Figure 4", "derived", 0.005)(
        "race: points a year added to the others' share", printed, rise
    )
    yield chart("Figure 4: the races", "% of people", lines_by(shares, "group"))
    yield from _growth(6, "race", baseline)
    study, utility = (_series(baseline, name, True) for name in ("education_time", "mean_utility"))
    gap = utility.loc[:, "white"] - utility.loc[:, "black"]
    effects = {policy: _effect(paths, policy) for policy in ("employment", "education")}
    lead = effects["education"] - effects["employment"]
    most, least = study.idxmax("group") == "white", study.idxmin("group") == "black"
    yield from _TEXT.but(why=_START).claims(
        [
            ("Figure 7", "black workers study least in most years", least.mean() > 0.5),
            ("Figure 7", "white workers study most in most years", most.mean() > 0.5),
            ("Figure 8", "every race's utility rises", utility.loc[LAST] > utility.loc[FIRST]),
            ("Figure 9", "education overtakes employment", lead.loc[FIRST] < 0 < lead.loc[LAST]),
        ]
    )
    item, widens = "the gap of black to white does not narrow", gap.loc[LAST] >= gap.loc[FIRST]
    yield _TEXT.but(table="Figure 8", why=_NARROWS).claim(item, widens)
    yield chart("Figure 7: time in education", "% of the year", lines_by(100 * study, "group"))
    yield chart("Figure 8: mean utility", "utils", lines_by(utility, "group"))
    yield chart("Figure 9: output per head", "% over the baseline", effects)


def migration_figures(paths: Paths) -> Iterator[Finding]:
    yield from _growth(10, "status", paths["baseline"])
    skill = _series(paths["baseline"], "human_capital", True).loc[:, ["native", "international"]]
    effects = {policy: _effect(paths, policy) for policy in paths if policy != "baseline"}
    subsidy, restriction = effects["subsidy"], effects["restriction"]
    yield from _TEXT.but(why=NO_SPILLOVER).claims(
        [
            ("Figure 11", "international migrants stay below natives", skill[:, 1] < skill[:, 0]),
            ("Figure 12", "the subsidy's effect grows", subsidy.loc[LAST] > subsidy.loc[FIRST]),
            (
                "Figure 12",
                "the subsidy overtakes the restriction",
                (subsidy > restriction).loc[LAST],
            ),
        ]
    )
    yield chart("Figure 11: workers' human capital", "efficiency units", lines_by(skill, "group"))
    yield chart("Figure 12: output per head", "% over the baseline", effects)
