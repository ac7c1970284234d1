"""Kim and Hewings (2010), REAL 10-T-2: the models by race and by migration status."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

import jaxolg
from calibrate.estimators.published import read_published
from calibrate.estimators.shortcut import human_capital_shortcut
from calibrate.replication.compare import Comparison, labeled, percent_change, published_rows
from calibrate.replication.figure import Figure
from jaxolg import Economy, Solution
from jaxolg.economy.logit_population import logit_probability
from jaxolg.scenario import read_scenario

_rows, _compare = partial(published_rows, "illinois"), partial(Comparison, "illinois")
FIRST, SURVEY, LAST = 2001, 2007, 2050
Paths = Mapping[str, Solution]
_SHARES = (
    "The paper does not print the shares that scale this table, and those of its Table 11 do not "
    "give it. The ratios between groups need no shares."
)
_PERMANENT = "The text makes international status permanent, but its figures fit a one-year status."
_POLICIES = {
    "baseline": "Our levels for 2050 are about 3% low. They were fitted in the model by race.",
    "subsidy": "The paper's equations have no channel from a subsidy for 0.5% of people to "
    "natives' human capital. Its figures are nearer to a subsidy for everyone.",
    "subsidy-for-all": "Not the paper's policy. It is set beside the figures for the targeted "
    "subsidy, which they are too large for.",
    "restriction": "Arrivals are 0.5% of people, so replacing them moves the mean by less than "
    "the paper prints. The cause of its larger figure is unknown.",
}


def figures() -> list[Figure]:
    race, migration = (jaxolg.load(f"illinois-{name}") for name in ("race", "migration"))
    permanent = _migration_with({"population.logit.permanent": ["international"]})
    return [
        *_shortcut_by_race(race),
        *_shortcut_by_status(),
        *_movers(migration),
        *_race(_paths(race)),
        *_migration(_paths(migration), "one-year status"),
        *_migration(_paths(permanent), "permanent status", _PERMANENT),
    ]


def _paths(economy: Economy) -> Paths:
    return {
        policy: jaxolg.transition(economy, policy) for policy in ("baseline", *economy.policies)
    }


def _migration_with(overrides: Mapping[str, Any]) -> Economy:
    return read_scenario("illinois-migration", overrides).economy


def _people(economy: Economy) -> xr.DataArray:
    axes = [(axis, list(economy.labels(axis))) for axis in ("year", "group", "age")]
    return xr.DataArray(np.asarray(economy.get("population.counts"))[:, 0], axes)


def _shares(people: xr.DataArray, year: int) -> xr.DataArray:
    return people.loc[year].sum("age") / people.loc[year].sum()


def _text(model: str, scenario: str, variable: str, year: int | str = "") -> float:
    key = (model, scenario, variable, year)
    return next(row.value for row in _rows("in_text") if row[:4] == key)


def _shortcut(files: Mapping[int, str], shares: Any, why: str = "") -> Iterator[Figure]:
    """Each group's B and transmission, and their ratios to the first group's."""
    first, second = (read_published("illinois", name).iloc[:3] for name in files.values())
    values = human_capital_shortcut(first["slope"], second["dummy"], shares).values()
    columns = ("B", first["B"], 0.0003), ("transmission", second["pi_hc"], 0.0001)
    for number, (name, column, tolerance), ours in zip(files, columns, values, strict=True):
        compare, printed = _compare(f"Table {number}", "derived", tolerance), np.array(column)
        for at, group in enumerate(first["group"]):
            yield compare.but(why=why)(f"{name}, {group}", printed[at], ours[at])
            if at and why:
                item = f"{name}, {group} over native"
                yield compare(item, printed[at] / printed[0], ours[at] / ours[0])


def _shortcut_by_race(economy: Economy) -> Iterator[Figure]:
    shares = _shares(_people(economy), FIRST)
    yield from _shortcut({8: "table08_B_race", 9: "table09_pi_race"}, shares)
    for group in economy.groups:
        printed = _text("race", "baseline", f"{group}_share", FIRST)
        item = f"race: % of people in {FIRST}, {group}"
        yield _compare("Text", "derived", 0.005)(item, printed, 100 * shares.loc[group])


def _shortcut_by_status() -> Iterator[Figure]:
    moving = [row.pct for row in _rows("table11_migrant_ratios") if row.source == "model"][:2]
    files = {12: "table12_B_migration", 13: "table13_pi_migration"}
    return _shortcut(files, [100 - sum(moving), *moving], _SHARES)


def _movers(economy: Economy) -> Iterator[Figure]:
    people = _people(economy)
    # The second year's natives, with and without departures, give the rate of leaving by age.
    stayers = _people(_migration_with({"population.logit.departures.level": 0}))
    leaving = 1 - (people / stayers).loc[FIRST + 1, "native"]
    shares, everyone = _shares(people, SURVEY), people.loc[SURVEY].sum("group")
    ours = {f"{group}_in": shares.loc[group] for group in economy.groups[1:]}
    ours["out"] = (leaving * everyone).sum() / everyone.sum()
    for source, flow, _, value in _rows("table11_migrant_ratios"):
        if source == "model":
            item = f"% of people moving in {SURVEY}, {flow}"
            yield _compare("Table 11", "fitted", 0.005)(item, value, 100 * ours[flow])
    terms = {row.term: row.value for row in _rows("table04_logit_in") if row.se != ""}
    at = {"log_household_income": 11.1, "schooling_year": 13.5, "d_intl": 0}  # as in the preset
    name = "probability_interstate_mover_aged_40_picks_illinois_approx"
    yield _compare("Text", "derived", 0.5)(
        "% of movers aged 40 who pick Illinois",
        _text("migration", "baseline", name),
        100 * logit_probability(terms, np.array([40]), at)[0],
    )


def _human_capital(path: Solution, group: str) -> xr.DataArray:
    if group in ("total", "all"):
        return labeled(path, "human_capital")
    return labeled(path, "human_capital", by_group=True).sel(group=group)


def _growth(series: xr.DataArray) -> float:
    return float(percent_change(series.loc[LAST], series.loc[FIRST]))


def _race(paths: Paths) -> Iterator[Figure]:
    baseline, table = paths["baseline"], _compare("Table 14", "fitted", relative=0.006)
    for group, year, value in _rows("table14_human_capital"):
        series = _human_capital(baseline, group)
        ours = series.loc[int(year)] if year.isdigit() else 1 + _growth(series) / 100
        date = year if year.isdigit() else f"{LAST} over {FIRST}"
        yield table(f"human_capital, {group}, {date}", value, ours)
    for name, series in (
        ("output_per_head", labeled(baseline, "output_per_head")),
        ("black_human_capital", _human_capital(baseline, "black")),
    ):
        printed = _text("race", "baseline", f"{name}_change_since_2001", LAST)
        item = f"race: % growth of {name}, {FIRST} to {LAST}"
        yield _compare("Text", "fitted", 1)(item, printed, _growth(series))
    for policy, tolerance in (("employment", 0.02), ("education", 0.25)):
        for variable, name, year, within in (
            ("output_per_head", "output_per_head", FIRST, tolerance),
            ("output_per_head", "output_per_head", LAST, tolerance),
            ("mean_utility", "welfare", LAST, 0.15),
        ):
            new, old = (labeled(path, variable).loc[year] for path in (paths[policy], baseline))
            printed = _text("race", policy, f"{name}_vs_baseline", year)
            item = f"race, {policy}: % change in {variable}, {year}"
            yield _compare("Text", "out of sample", within)(item, printed, percent_change(new, old))
    yield _utility_per_participant(paths["employment"], baseline)


def _utility_per_participant(policy: Solution, baseline: Solution) -> Figure:
    new, old = (
        labeled(path, "utility_by_age")
        .loc[LAST]
        .weighted(labeled(path, "participants_by_age").loc[LAST])
        .mean()
        for path in (policy, baseline)
    )
    why = (
        "The paper counts non-participants as utility 0, and utility is negative, so its mean "
        "falls when more people take part. Ours here leaves them out."
    )
    return _compare("Text", "out of sample", why=why)(
        f"race, employment: % change in utility per participant, {LAST}",
        _text("race", "employment", "welfare_vs_baseline", LAST),
        percent_change(new, old),
    )


def _migration(paths: Paths, reading: str, why: str = "") -> Iterator[Figure]:
    baseline, text = paths["baseline"], _compare("Text", "out of sample", 3, why=why)
    # The one-year reading was chosen because it fits this figure.
    yield text.but(status="out of sample" if why else "fitted")(
        f"{reading}: % growth of output_per_head, {FIRST} to {LAST}",
        _text("migration", "baseline", "output_per_head_change_since_2001", LAST),
        _growth(labeled(baseline, "output_per_head")),
    )
    gap = percent_change(*(_human_capital(baseline, name) for name in ("international", "native")))
    for year, compare in ((FIRST, text.but(status="derived")), (LAST, text)):
        printed = _text("migration", "baseline", "international_human_capital_vs_native", year)
        item = f"{reading}: % gap in human_capital, international to native, {year}"
        yield compare(item, printed, gap.loc[year])
    levels = _compare("Table 17", "out of sample", relative=0.03)
    for workers, policy, value, change in _rows("table17_human_capital_2050"):
        old = _human_capital(baseline, workers).loc[LAST]
        for name in (policy, "subsidy-for-all") if policy == "subsidy" else (policy,):
            new = _human_capital(paths[name], workers).loc[LAST]
            level = levels.but(why=why if why and name == policy else _POLICIES[name])
            effect = level.but(absolute=0.25, relative=None)
            if name != policy:
                level = effect = effect.but(absolute=None)
            item = f"human_capital in {LAST}, {workers} workers"
            yield level(f"{reading}, {name}: {item}", value, new)
            if policy != "baseline":
                yield effect(
                    f"{reading}, {name}: % change in {item}", change, percent_change(new, old)
                )
