"""Park and Hewings. The paper has no tables of results, so these are the claims in its text.

It gives them roughly, so a number matches within 5%, a year within 5 years, and a range inside it.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

import jaxolg
from calibrate.replication.chicago_exhibits import exhibits
from calibrate.replication.chicago_run import FIRST, LAST, TEXT, TRADE, Run, solve_runs
from calibrate.replication.chicago_trials import trials
from calibrate.replication.compare import Comparison, Finding, from_preset, published_rows
from calibrate.replication.figure import Figure

SETTLED = 2015  # crossings before this are the announcement's, not the ones that the text dates
SCENARIOS = {"base": "baseline", "s1": "scenario-1", "s2": "scenario-2", "s3": "scenario-3"}

_DATA = "This is data that the paper cites, not a result of its model."
_TWO_RATIOS = (
    "The paper gives both 17.7% and 19% for 2005, and counts workers from 15 where its model "
    "starts at 21. The population is fitted to 17.7%."
)
_AGING = (
    "The likely cause is the population, which the paper does not print. Ours is fitted to a few "
    "of its figures, which leave the size of most cohorts open."
)
_PENSION = (
    "The cause is not known. A lower replacement rate gives the level, but neither that nor a tax "
    "that balances the budget, as in equation 17, brings the rate back down by 2050."
)
_GINI = "The paper's account of the Ginis fits each cohort's total as one unit, not each person."
_FIRST_PRESET = (
    "The preset `chicago` admits 1.44 times too few immigrants, and its entrants are not fitted to "
    "the paper's growth. See `chicago-refit`."
)


class Level(NamedTuple):
    item: str
    ours: Callable[[Run, str], Any]  # of the run and the period
    why: str


def _wealth(run: Run, _: str) -> Any:
    return (run.national("capital", "investment_price") / run.national("output", "price"))[0]


def _dependency(run: Run, period: str) -> Any:
    first = int(period.removesuffix("s"))
    return 100 * run("dependency_ratio").loc[first : first + 9 * period.endswith("s")].mean()


def _share(run: Run, period: str) -> Any:
    return run.share().loc[int(period) if period.isdigit() else LAST]


LEVELS = {
    "wealth_output_ratio": Level("wealth over output", _wealth, ""),
    "wealth_output_ratio_data": Level("wealth over output in the data", _wealth, _DATA),
    "dependency_ratio_calibration": Level("calibrated dependency ratio, %", _dependency, ""),
    "dependency_ratio_census": Level("dependency ratio in the census, %", _dependency, _DATA),
    "dependency_ratio_chicago": Level("dependency ratio, %", _dependency, _TWO_RATIOS),
    "grp_growth": Level("growth of output, % a year", lambda run, _: run.growth(), _AGING),
    "per_capita_grp_change": Level("% change in output per head", lambda r, _: r.income(), _AGING),
    "grp_share": Level("% of national output", _share, TRADE),
    "contribution_rate": Level(
        "contribution rate, %", lambda run, _: 100 * run.final_contribution(), _PENSION
    ),
}
FITTED = {
    ("dependency_ratio_calibration", "2005"),
    ("dependency_ratio_chicago", "2035"),
    ("grp_share", "2005"),
}
REFIT_TARGETS = ("grp_growth", "per_capita_grp_change")  # in the baseline only
INCOME_POINTS = 1.0  # the tolerance for the refit's changes in output per head
EXHIBITS = {
    "capital_labour_ratio_stops_falling": 1,
    "wage_above_baseline_after": 2,
    "grp_growth": 3,
    "per_capita_grp_change": 4,
    "per_capita_grp_turns_up": 4,
    "grp_share": 5,
    "contribution_rate": 6,
    "contribution_rate_back_at_initial_level": 6,
    "income_gini_starts_falling": 7,
    "asset_gini_effect_reverses": 8,
}


def _upturn(variable: str, sign: int = 1) -> Callable[[Run], xr.DataArray]:
    return lambda run: sign * run(variable).diff("year", label="lower")


# Each event is a year in which a series turns from negative to positive.
EVENTS: dict[str, list[tuple[str, Callable[[Run], xr.DataArray], str]]] = {
    "contribution_rate_back_at_initial_level": [
        (
            "the contribution rate falls back to its level of 2005",
            lambda run: (run("contribution_rate")[0] - run("contribution_rate")).loc[SETTLED:],
            _PENSION,
        )
    ],
    "capital_labour_ratio_stops_falling": [("K/L stops falling", _upturn("capital_ratio"), _AGING)],
    "wage_above_baseline_after": [
        ("the wage passes the baseline's", lambda run: run.effect("wage").loc[SETTLED:], TRADE)
    ],
    "per_capita_grp_turns_up": [("output per head turns up", _upturn("output_per_head"), _AGING)],
    "income_gini_starts_falling": [
        ("gini_income starts to fall", _upturn("gini_income", -1), _GINI),
        ("gini_income_by_cohort starts to fall", _upturn("gini_income_by_cohort", -1), _AGING),
    ],
    "asset_gini_effect_reverses": [
        (f"{name} passes the baseline's", partial(Run.effect, variable=name), why)
        for name, why in (("gini_assets", _GINI), ("gini_assets_by_cohort", _AGING))
    ],
}


def figures() -> list[Finding]:
    economy = jaxolg.load("chicago-refit")
    runs = solve_runs(economy)
    refit = [*_text(runs, refit=True), *exhibits(economy, runs), *trials(economy, runs)]
    first = map(_as_first_preset, _text(solve_runs(jaxolg.load("chicago")), refit=False))
    return [
        *from_preset("chicago-refit", refit, prefix="refit, "),
        *from_preset("chicago", first, "alternative"),
    ]


def _text(runs: dict[str, Run], refit: bool) -> Iterator[Figure]:
    for row in published_rows("chicago", "text_results"):
        for scenario in (row.scenario or "base").split(";"):
            yield from _stated(row, SCENARIOS[scenario], runs, _comparison(row, scenario, refit))
    yield from _claims(runs)


def _as_first_preset(figure: Figure) -> Figure:
    inflows = figure.note == _AGING and figure.table in ("Exhibit 3", "Exhibit 4")
    return replace(figure, table="Text", note=_FIRST_PRESET if inflows else figure.note)


def _comparison(row: Any, scenario: str, refit: bool) -> Comparison:
    number = EXHIBITS.get(row.quantity)
    compare = TEXT.but(table=f"Exhibit {number}" if number else "Text")
    target = refit and scenario == "base" and row.quantity in REFIT_TARGETS
    if target or (row.quantity, row.period) in FITTED:
        compare = compare.but(status="fitted")
    if refit and row.quantity == "per_capita_grp_change":
        compare = compare.but(absolute=INCOME_POINTS, relative=None)
    return compare


def _stated(row: Any, name: str, runs: dict[str, Run], compare: Comparison) -> Iterator[Figure]:
    run, middle = runs[name], (row.low + row.high) / 2
    if row.high > row.low or row.unit == "year":
        compare = compare.but(absolute=(row.high - row.low) / 2 or 5, relative=None)
    if row.quantity in LEVELS:
        item, ours, why = LEVELS[row.quantity]
        period = {"undated": f"ours in {LAST}", "long_run": "long run"}.get(row.period, row.period)
        compare = compare.but(why=why, relative=None if why == _DATA else compare.relative)
        yield compare(f"{name}: {item}, {period or FIRST}", middle, ours(run, row.period))
    elif row.quantity in EVENTS:
        for item, series, why in EVENTS[row.quantity]:
            yield _event(_because(compare, why), f"{name}: {item}", middle, series(run))
    else:
        yield _immigrants(name, middle, runs)


def _event(compare: Comparison, item: str, published: float, series: xr.DataArray) -> Figure:
    """Of several such years, the nearest to the published one."""
    years = series["year"].to_numpy()[1:][np.diff(np.where(series > 0, 1, 0)) > 0]
    if not years.size:
        return compare.claim(f"{item} by {LAST}; the paper says about {published:.0f}", False)
    return compare(f"{item}, year", published, years[np.argmin(abs(years - published))])


def _immigrants(name: str, published: float, runs: dict[str, Run]) -> Figure:
    """The model has no head count, so each scenario's comes from the other's and their rates."""
    rows = [row for row in published_rows("chicago", "text_results") if "million" in row.unit]
    (other,) = (row for row in rows if SCENARIOS[row.scenario] != name)
    ours = other.low * runs[name].immigration() / runs[SCENARIOS[other.scenario]].immigration()
    return TEXT.but(status="derived")(f"{name}: immigrants, millions a year", published, ours)


def _claims(runs: dict[str, Run]) -> Iterator[Figure]:
    """What the text says without a number."""
    for at, item, measure in (
        (3, "growth of output", Run.growth),
        (4, "output per head", Run.income),
    ):
        ranked = all(measure(low) < measure(high) for low, high in pairwise(runs.values()))
        yield _exhibit(at, TRADE).claim(f"{item} ranks baseline < 1 < 2 < 3", ranked)
    (_, baseline), *scenarios = runs.items()
    for name, run in scenarios:
        wage = f"{name}: the wage is below the baseline's at first"
        yield _exhibit(2, TRADE).claim(wage, run.at_first("wage") < 0)
        for item, holds in (
            ("below the baseline's in 2050", run.effect("contribution_rate").loc[2050] < 0),
            (
                "above the baseline's in the long run",
                run.final_contribution() > baseline.final_contribution(),
            ),
        ):
            yield _exhibit(6, _AGING).claim(f"{name}: the contribution rate is {item}", holds)
        young = run.gains().loc[21]
        yield _exhibit(9, TRADE).claim(f"{name}: natives aged 21 in {FIRST} gain", young > 0)
        yield from _ginis(name, run)
    for name, run in scenarios[1:]:
        moved = abs(run("contribution_rate") / runs["scenario-1"]("contribution_rate") - 1).max()
        item = f"{name}: the contribution rate is within 5% of scenario-1's"
        yield _exhibit(6, TRADE).claim(item, moved < 0.05)


def _exhibit(number: int, why: str) -> Comparison:
    return TEXT.but(table=f"Exhibit {number}", why=why)


def _because(compare: Comparison, why: str) -> Comparison:
    """The Gini over people is the alternative to the one over cohorts."""
    return compare.but(why=why, reading="alternative" if why == _GINI else "main")


def _ginis(name: str, run: Run) -> Iterator[Figure]:
    """These claims decided which Gini the paper means, so they are no test."""
    for number, kind, direction, sign in ((7, "income", "above", 1), (8, "assets", "below", -1)):
        for variable, why in ((f"gini_{kind}", _GINI), (f"gini_{kind}_by_cohort", _AGING)):
            item = f"{name}: {variable} is {direction} the baseline's at first"
            compare = _because(_exhibit(number, why), why).but(status="fitted")
            yield compare.claim(item, sign * run.at_first(variable) > 0)
