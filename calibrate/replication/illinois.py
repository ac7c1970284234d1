"""Kim and Hewings (2010), REAL 10-T-2: the models by race and by migration status."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

import jaxolg
from calibrate.replication.compare import (
    Comparison,
    Finding,
    from_preset,
    labeled,
    percent_change,
    published_rows,
)
from calibrate.replication.figure import Figure
from calibrate.replication.illinois_data import STATUS_SHARES, data_checks, shortcut, stated
from calibrate.replication.illinois_figures import (
    FIRST,
    LAST,
    NO_SPILLOVER,
    Paths,
    migration_figures,
    race_figures,
)
from jaxolg import Economy, Solution
from jaxolg.scenario import read_scenario
from jaxolg.scenario.document import read_document
from jaxolg.scenario.locate import find_preset

_rows, _compare = partial(published_rows, "illinois"), partial(Comparison, "illinois")
SURVEY = 2007
_PERMANENT = (
    "The text suggests a permanent international status, but its figures fit one of a year."
)
_POLICIES = {
    "baseline": "Our levels for 2050 are about 3% low. They were fitted in the model by race.",
    "subsidy": NO_SPILLOVER,
    "subsidy-for-all": "Not the paper's policy. It is set beside the figures for the targeted "
    "subsidy, which they are too large for.",
    "restriction": "International arrivals are 0.5% of people in Table 11, but 1.15% by Tables 12 "
    "and 13. The policy's effect grows with their share.",
}


def figures() -> list[Finding]:
    race, migration = (jaxolg.load(f"illinois-{name}") for name in ("race", "migration"))
    permanent = _migration_with({"population.logit.permanent": ["international"]})
    races, statuses = _paths(race), _paths(migration)
    by_race = [*_shortcut_by_race(race), *_race(races), *race_figures(races)]
    by_status = [*_movers(migration), *_migration(statuses, "one-year status")]
    by_status += [*_restriction_at_inferred_shares(migration), *migration_figures(statuses)]
    other = _migration(_paths(permanent), "permanent status", _PERMANENT)
    return [
        *data_checks(),
        *_inputs(race, migration),
        *from_preset("illinois-race", by_race),
        *from_preset("illinois-migration", by_status),
        *from_preset("illinois-migration", other, "alternative"),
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


def _shortcut_by_race(economy: Economy) -> Iterator[Figure]:
    shares = _shares(_people(economy), FIRST)
    yield from shortcut({8: "table08_B_race", 9: "table09_pi_race"}, shares, "derived")
    for group in economy.groups:
        printed = stated("race", "baseline", f"{group}_share", FIRST)
        item = f"race: % of people in {FIRST}, {group}"
        yield _compare("Text", "derived", 0.005)(item, printed, 100 * shares.loc[group])


def _inputs(race: Economy, migration: Economy) -> Iterator[Figure]:
    compare, shares = _compare("Text", "derived", 0.0001), _shares(_people(race), FIRST).to_numpy()
    for name, symbol in (("efficiency", "B"), ("transmission", "pi_hc")):
        mean = shares @ np.asarray(race.get(f"human_capital.{name}"))
        yield compare(f"input: mean {name}", stated("race", "baseline", f"mean_{symbol}"), mean)
    employed = race.under(race.policy("employment")).get("household.participation.black")
    printed = stated("race", "employment", "black_participation")
    yield compare("input: % of black people at work under employment", printed, 100 * employed)
    subsidy = migration.under(migration.policy("subsidy")).get("government.education_subsidy")
    printed = stated("migration", "subsidy", "reimbursement_rate")
    yield compare("input: the subsidy's rate", printed, np.max(subsidy))


def _leaving(people: xr.DataArray) -> xr.DataArray:
    """The second year's natives, with and without departures, give the rate of leaving by age."""
    stayers = _people(_migration_with({"population.logit.departures.level": 0}))
    return 1 - (people / stayers).loc[FIRST + 1, "native"]


def _movers(economy: Economy) -> Iterator[Figure]:
    people = _people(economy)
    leaving = _leaving(people)
    shares, everyone = _shares(people, SURVEY), people.loc[SURVEY].sum("group")
    ours = {f"{group}_in": shares.loc[group] for group in economy.groups[1:]}
    ours["out"] = (leaving * everyone).sum() / everyone.sum()
    for source, flow, _, value in _rows("table11_migrant_ratios"):
        if source == "model":
            item = f"% of people moving in {SURVEY}, {flow}"
            yield _compare("Table 11", "fitted", 0.005)(item, value, 100 * ours[flow])


def _at_inferred_shares(economy: Economy) -> Economy:
    """Arrivals in 2001 at the shares behind Tables 12 and 13, and net migration as it was."""
    logit = read_document(find_preset("illinois-migration")).data["population"]["logit"]
    people = _people(economy)
    shares, everyone = _shares(people, FIRST), people.loc[FIRST].sum("group")
    levels = {
        f"arrivals.{group}": flow["level"] * STATUS_SHARES[group] / shares.loc[group]
        for group, flow in logit["arrivals"].items()
    }
    more = shares.loc["native"] - STATUS_SHARES["native"]
    leaving = (_leaving(people) * everyone).sum() / everyone.sum()
    levels["departures"] = logit["departures"]["level"] * (1 + more / leaving)
    return _migration_with({f"population.logit.{x}.level": float(y) for x, y in levels.items()})


def _restriction_at_inferred_shares(economy: Economy) -> Iterator[Figure]:
    economy = _at_inferred_shares(economy)
    paths = [jaxolg.transition(economy, policy) for policy in ("restriction", "baseline")]
    compare = _compare("Table 17", "out of sample", 0.25, why=_POLICIES["restriction"])
    for workers, policy, _, change in _rows("table17_human_capital_2050"):
        if policy == "restriction":
            ours = percent_change(*(_human_capital(path, workers).loc[LAST] for path in paths))
            item = f"% change in human_capital in {LAST}, {workers} workers"
            yield compare(f"shares of Tables 12 and 13, restriction: {item}", change, ours)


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
        printed = stated("race", "baseline", f"{name}_change_since_2001", LAST)
        item = f"race: % growth of {name}, {FIRST} to {LAST}"
        yield _compare("Text", "fitted", 1)(item, printed, _growth(series))
    for policy, tolerance in (("employment", 0.02), ("education", 0.25)):
        for variable, name, year, within in (
            ("output_per_head", "output_per_head", FIRST, tolerance),
            ("output_per_head", "output_per_head", LAST, tolerance),
            ("mean_utility", "welfare", LAST, 0.15),
        ):
            new, old = (labeled(path, variable).loc[year] for path in (paths[policy], baseline))
            printed = stated("race", policy, f"{name}_vs_baseline", year)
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
    return _compare("Text", "out of sample", why=why, reading="alternative")(
        f"race, employment: % change in utility per participant, {LAST}",
        stated("race", "employment", "welfare_vs_baseline", LAST),
        percent_change(new, old),
    )


def _migration(paths: Paths, reading: str, why: str = "") -> Iterator[Figure]:
    # The one-year reading was chosen because it fits the growth and the gap in 2050.
    baseline, text = paths["baseline"], _compare("Text", "fitted", 3, why=why)
    yield text(
        f"{reading}: % growth of output_per_head, {FIRST} to {LAST}",
        stated("migration", "baseline", "output_per_head_change_since_2001", LAST),
        _growth(labeled(baseline, "output_per_head")),
    )
    gap = percent_change(*(_human_capital(baseline, name) for name in ("international", "native")))
    for year, compare in ((FIRST, text.but(status="derived")), (LAST, text)):
        printed = stated("migration", "baseline", "international_human_capital_vs_native", year)
        item = f"{reading}: % gap in human_capital, international to native, {year}"
        yield compare(item, printed, gap.loc[year])
    yield from _table_17(paths, reading, why)


def _table_17(paths: Paths, reading: str, why: str) -> Iterator[Figure]:
    baseline, levels = paths["baseline"], _compare("Table 17", "out of sample", relative=0.03)
    for workers, policy, value, change in _rows("table17_human_capital_2050"):
        old = _human_capital(baseline, workers).loc[LAST]
        for name in (policy, "subsidy-for-all") if policy == "subsidy" else (policy,):
            new = _human_capital(paths[name], workers).loc[LAST]
            level = levels.but(why=why if why and name == policy else _POLICIES[name])
            effect = level.but(absolute=0.25, relative=None)
            if name != policy:
                level = effect = effect.but(absolute=None, reading="alternative")
            if name == "restriction":  # its main row is at the shares of Tables 12 and 13
                effect = effect.but(reading="alternative")
            item = f"human_capital in {LAST}, {workers} workers"
            yield level(f"{reading}, {name}: {item}", value, new)
            if policy != "baseline":
                yield effect(
                    f"{reading}, {name}: % change in {item}", change, percent_change(new, old)
                )
