"""Section D of Senel's appendix, on low-skilled immigration: its numbers, claims and figures."""

from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from calibrate.replication.compare import (
    Comparison,
    Finding,
    chart,
    labeled,
    lines_by,
    percent_change,
)
from calibrate.replication.figure import Figure
from jaxolg import Solution

Paths = Mapping[str, Solution]  # by "fixed technology" and "technology choice"
FIXED, CHOICE = "fixed technology", "technology choice"
SKILLS = ("low", "high")
WORKING = slice(None, 64)
# Ottaviano and Peri's (2012) percentage rises in workers, and the changes in wages they imply.
THEIR_WORKERS, THEIR_WAGES = {"low": 13, "high": 10}, {"low": -0.3, "high": 0.14}
PLOTTED = {
    "Figure 27": ("capital", "output", "consumption"),
    "Figure 28": ("interest_rate",),
    "Figure 29": ("capital_over_output",),
    "Figure 30": ("transfers", "contribution_rate", "bequests"),
}
_ROUNDED = (
    "The text rounds down from its own Table 17, which has 13.4% immigrants and 75.9% of working "
    "age. Each of our cells is within 0.005 of that table's."
)
_TIMING = (
    "Immigrants are 14.4% of our initial population and 13.4% of Table 17's, so the same rate of "
    "immigration adds more workers here."
)
_SMALL = "These are small differences between wages that each meet Table 18 within 2%."
_HOURS = "The appendix gives this only roughly, as what its consumption weight aims at."
_CLAIM = Comparison("skill-bias", "", "out of sample", why=_TIMING)
_WAGES = _CLAIM.but(absolute=0.1, relative=0.05)  # percentage changes


def low_skilled(initial: Solution, paths: Paths) -> Iterator[Finding]:
    hours = Comparison("skill-bias", "Section B.1", "fitted", relative=0.05, why=_HOURS)
    yield hours("workers' mean hours", 0.3, labeled(initial, "hours"))
    yield from _long_run_wages(initial, paths)
    yield from _ottaviano_peri(initial, paths)
    yield from _people(initial, _final(paths[CHOICE]), paths[CHOICE])
    yield from _choices(initial, paths)
    yield from _aggregates(initial, paths)


def _final(path: Solution) -> Solution:
    assert path.long_run is not None
    return path.long_run


def _workers(solution: Solution) -> xr.DataArray:
    """People of working age, by skill."""
    people = labeled(solution, "population_by_age").sel(age=WORKING).sum("age")
    skill = [str(group).partition("-")[2] for group in people["group"].to_numpy()]
    return people.assign_coords(group=skill).groupby("group").sum()


def _long_run_wages(initial: Solution, paths: Paths) -> Iterator[Figure]:
    for name, printed in ((FIXED, (-3.33, 1.22)), (CHOICE, (-1.85, -0.18))):
        change = percent_change(labeled(_final(paths[name]), "wage"), labeled(initial, "wage"))
        for skill, value in zip(SKILLS, printed, strict=True):
            item = f"% change in the {skill}-skilled wage, {name}"
            yield _WAGES.but(table="Section D.1", why=_SMALL)(item, value, change.loc[skill])


def _ottaviano_peri(initial: Solution, paths: Paths) -> Iterator[Figure]:
    """Wages in the year when workers have risen as they did in the US over 1990-2006."""
    compare = _WAGES.but(table="Section D.1.1")
    rise = percent_change(_workers(paths[CHOICE]), _workers(initial))
    theirs = xr.DataArray([*THEIR_WORKERS.values()], {"group": [*THEIR_WORKERS]}, "group")
    distance = ((rise - theirs) ** 2).sum("group", skipna=False)
    rounded, year = compare.but(absolute=1, relative=None), 19
    yield rounded("the year nearest to their rise in workers", year, distance.idxmin())
    for skill, value in (("low", 13), ("high", 9)):
        yield rounded(f"% rise in {skill}-skilled workers by year 19", value, rise.loc[year, skill])
    wages = {
        name: percent_change(labeled(path, "wage").loc[year], labeled(initial, "wage"))
        for name, path in paths.items()
    }
    for name, skill, value in (
        (FIXED, "low", -1.29),
        (CHOICE, "high", 0.13),
        (CHOICE, "low", -0.72),
    ):
        item = f"% change in the {skill}-skilled wage by year 19, {name}"
        yield compare(item, value, wages[name].loc[skill])
    for skill, theirs in THEIR_WAGES.items():
        fixed, choice = (abs(wages[name].loc[skill] - theirs) for name in (FIXED, CHOICE))
        item = f"technology choice brings the {skill}-skilled wage nearer to theirs"
        yield compare.claim(item, choice < fixed)


def _median_age(people: xr.DataArray) -> float:
    return float(people["age"][int((people.cumsum() < people.sum() / 2).sum())])


def _with_children(people: xr.DataArray, entrants: float, growth: float) -> xr.DataArray:
    """A stable population's children are the natives who will enter in the next 20 years."""
    ages = np.arange(int(people["age"][0]))
    children = xr.DataArray(entrants * growth ** (len(ages) - ages), [("age", ages)])
    return xr.concat([children, people], "age")


def _people(initial: Solution, final: Solution, path: Solution) -> Iterator[Finding]:
    """Like Table 17, these bore on the years between generations."""
    compare = Comparison("skill-bias", "Section D.1.2", "fitted", 1, why=_ROUNDED)
    printed = {"initial": (37, 47, 12, 75, 5, 5, 49), "final": (29, 40, 32, 84, 19, 10, 57)}
    for name, state in (("initial", initial), ("final", final)):
        people = labeled(state, "population_by_age")
        adults, workers = people.sum("group"), 100 * people.sel(age=WORKING).sum("age")
        # Nobody arrives after entry, so a cohort's ratio to the next shows the growth.
        survival = np.ravel(state.record.economy.get("population.survival"))[0]
        growth, entrants = float(adults[0] * survival / adults[1]), float(people[:2, 0].sum())
        ours = (
            ("median age with children", _median_age(_with_children(adults, entrants, growth))),
            ("median age of adults", _median_age(adults)),
            ("immigrants, %", 100 * people[2:].sum()),
            ("working ages, %", workers.sum()),
            ("low-skilled immigrant workers, %", workers.loc["immigrant-low"]),
            ("high-skilled immigrant workers, %", workers.loc["immigrant-high"]),
            ("low-skilled workers, %", 100 * _workers(state).loc["low"]),
        )
        for at, (item, value) in enumerate(ours):
            table = {0: "Figure 23", 1: "Figure 23", 6: "Figure 25"}.get(at, compare.table)
            yield compare.but(table=table)(f"{item}, {name}", printed[name][at], value)
        yield chart(f"Figure 23: {name} population", "% of people", lines_by(100 * people, "group"))
    before, after = (
        labeled(x, "population_by_age").sel(age=WORKING).sum("age") for x in (initial, final)
    )
    for group, value in (("native-low", 6), ("native-high", 3)):
        yield compare(f"points lost by {group} workers", value, 100 * (before - after).loc[group])
    shares = 100 * _workers(path) / labeled(path, "population")
    yield chart("Figure 25: workers by skill", "% of people", lines_by(shares, "group"))


def _choices(initial: Solution, paths: Paths) -> Iterator[Finding]:
    states = {"initial": initial} | {name: _final(path) for name, path in paths.items()}
    for variable, unit in (
        ("assets", "goods"),
        ("hours", "share of the year"),
        ("consumption", "goods"),
    ):
        lines = {
            f"{skill}, {name}": labeled(state, f"{variable}_by_age").loc[f"native-{skill}"]
            for skill in SKILLS
            for name, state in states.items()
        }
        if variable != "hours":
            more = [lines[f"{x}, {CHOICE}"].sum() > lines[f"{x}, initial"].sum() for x in SKILLS]
            item = f"natives' {variable} over a life is higher in the long run"
            yield _CLAIM.but(table="Figure 24").claim(item, all(more))
        yield chart(f"Figure 24: natives' {variable}", unit, lines)


def _per_person(solution: Solution, variable: str) -> xr.DataArray:
    if variable == "capital_over_output":
        return labeled(solution, "capital") / labeled(solution, "output")
    values = labeled(solution, variable)
    is_total = variable in ("capital", "output", "consumption", "bequests", "labor")
    return values / labeled(solution, "population") if is_total else values


def _aggregates(initial: Solution, paths: Paths) -> Iterator[Finding]:
    def change(variable: str, name: str = CHOICE) -> xr.DataArray:
        return percent_change(_per_person(paths[name], variable), _per_person(initial, variable))

    high, capital = change("labor").loc[:, "high"], change("capital")
    yield from _CLAIM.claims(
        [
            ("Figure 26", "high-skilled labor falls, then ends higher", high[9] < 0 < high[-1]),
            ("Figure 27", "capital falls, then ends higher", capital[9] < 0 < capital[-1]),
            ("Figure 27", "consumption ends higher", change("consumption")[-1] > 0),
            ("Figure 28", "the interest rate ends higher", change("interest_rate")[-1] > 0),
            ("Figure 29", "capital over output ends lower", change("capital_over_output")[-1] < 0),
            ("Figure 30", "transfers end higher", change("transfers")[-1] > 0),
            ("Figure 30", "the contribution rate ends lower", change("contribution_rate")[-1] < 0),
        ]
    )
    unit = "% from the initial state; totals are per person"
    lines = {f"{x}, {name}": change("labor", name).loc[:, x] for x in SKILLS for name in paths}
    yield chart("Figure 26: labor", unit, lines)
    for figure, variables in PLOTTED.items():
        for variable in variables:
            title = f"{figure}: {variable.replace('_', ' ')}"
            yield chart(title, unit, {name: change(variable, name) for name in paths})
