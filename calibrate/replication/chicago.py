"""Park and Hewings. The paper has no tables of results, so these are the claims in its text.

It gives them roughly, so a number matches within 5%, a year within 5 years, and a range inside it.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

import jaxolg
from calibrate.replication.compare import Comparison, labeled, percent_change, published_rows
from calibrate.replication.figure import Figure, Status
from jaxolg import Solution

FIRST, LAST = 2005, 2070
SETTLED = 2015  # crossings before this are the announcement's, not the ones that the text dates
OPENING = slice(2006, 2034)  # the text's "initial period", which lasts to the mid-2030s
SCENARIOS = {"base": "baseline", "s1": "scenario-1", "s2": "scenario-2", "s3": "scenario-3"}
_TEXT = Comparison("chicago", "Text", "out of sample", relative=0.05)

_DATA = "This is data that the paper cites, not a result of its model."
_TWO_RATIOS = "The paper gives both 17.7% and 19% for 2005. The population is fitted to 17.7%."
_AGING = (
    "The likely cause is the population, which the paper does not print. Ours is fitted to two "
    "dependency ratios, and its aging after 2035 is assumed."
)
_PENSION = "A 50% pension at 32% dependency needs a rate of about 16%, and more as aging goes on."
_TRADE = (
    "Chicago's price, wage and size depend on the Armington elasticity and on the population. The "
    "paper prints neither, so ours are assumed."
)
_GINI = "The paper's account of the Ginis fits each cohort's total as one unit, not each person."


class Run(NamedTuple):
    """A scenario's path beside the baseline's."""

    path: Solution
    baseline: Solution

    def __call__(self, variable: str, region: Any = "Chicago") -> xr.DataArray:
        values = labeled(self.path, variable).sel(year=slice(FIRST, LAST))
        return values.sel(region=region) if "region" in values.dims else values

    def national(self, variable: str, price: str) -> xr.DataArray:
        return (self(variable, slice(None)) * self(price, slice(None))).sum("region")

    def effect(self, variable: str) -> xr.DataArray:
        return self(variable) - Run(self.baseline, self.baseline)(variable)

    def at_first(self, variable: str) -> float:
        return float(self.effect(variable).loc[OPENING].mean())

    def income(self) -> float:
        """The percentage change in output per head over the reported years."""
        return float(percent_change(*self("output_per_head").loc[[LAST, FIRST]]))

    def growth(self) -> float:
        ratio = self("output").loc[LAST] / self("output").loc[FIRST]
        return 100 * (float(ratio) ** (1 / (LAST - FIRST)) - 1)

    def final_contribution(self) -> float:
        assert self.path.long_run is not None
        return float(labeled(self.path.long_run, "contribution_rate"))

    def immigration(self) -> float:
        return float(np.asarray(self.path.record.economy.get("immigration.rate"))[0])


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
    share = run("output") * run("price") / run.national("output", "price")
    return 100 * share.loc[int(period) if period.isdigit() else LAST]


LEVELS = {
    "wealth_output_ratio": Level("wealth over output", _wealth, ""),
    "wealth_output_ratio_data": Level("wealth over output in the data", _wealth, _DATA),
    "dependency_ratio_calibration": Level("calibrated dependency ratio, %", _dependency, ""),
    "dependency_ratio_census": Level("dependency ratio in the census, %", _dependency, _DATA),
    "dependency_ratio_chicago": Level("dependency ratio, %", _dependency, _TWO_RATIOS),
    "grp_growth": Level("growth of output, % a year", lambda run, _: run.growth(), _AGING),
    "per_capita_grp_change": Level("% change in output per head", lambda r, _: r.income(), _AGING),
    "grp_share": Level("% of national output", _share, _TRADE),
    "contribution_rate": Level(
        "contribution rate, %", lambda run, _: 100 * run.final_contribution(), _PENSION
    ),
}
FITTED = {
    ("dependency_ratio_calibration", "2005"),
    ("dependency_ratio_chicago", "2035"),
    ("grp_share", "2005"),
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
        ("the wage passes the baseline's", lambda run: run.effect("wage").loc[SETTLED:], _TRADE)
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


def figures() -> list[Figure]:
    economy = jaxolg.load("chicago")
    paths = {name: jaxolg.transition(economy, name) for name in SCENARIOS.values()}
    runs = {name: Run(path, paths["baseline"]) for name, path in paths.items()}
    found = []
    for row in published_rows("chicago", "text_results"):
        for scenario in (row.scenario or "base").split(";"):
            found += _stated(row, SCENARIOS[scenario], runs)
    return [*found, *_claims(runs)]


def _stated(row: Any, name: str, runs: dict[str, Run]) -> Iterator[Figure]:
    run, middle = runs[name], (row.low + row.high) / 2
    status: Status = "fitted" if (row.quantity, row.period) in FITTED else "out of sample"
    compare = _TEXT.but(status=status)
    if row.high > row.low or row.unit == "year":
        compare = compare.but(absolute=(row.high - row.low) / 2 or 5, relative=None)
    if row.quantity in LEVELS:
        item, ours, why = LEVELS[row.quantity]
        period = {"undated": f"ours in {LAST}", "long_run": "long run"}.get(row.period, row.period)
        compare = compare.but(why=why, relative=None if why == _DATA else compare.relative)
        yield compare(f"{name}: {item}, {period or FIRST}", middle, ours(run, row.period))
    elif row.quantity in EVENTS:
        for item, series, why in EVENTS[row.quantity]:
            yield _event(compare.but(why=why), f"{name}: {item}", middle, series(run))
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
    return _TEXT.but(status="derived")(f"{name}: immigrants, millions a year", published, ours)


def _claims(runs: dict[str, Run]) -> Iterator[Figure]:
    """What the text says without a number."""
    for item, measure in (("growth of output", Run.growth), ("output per head", Run.income)):
        ranked = all(measure(low) < measure(high) for low, high in pairwise(runs.values()))
        yield _TEXT.claim(f"{item} ranks baseline < 1 < 2 < 3", ranked)
    (_, baseline), *scenarios = runs.items()
    for name, run in scenarios:
        rate = run.effect("contribution_rate")
        gains = jaxolg.welfare(run.baseline, run.path)
        young = np.asarray(gains.consumption_equivalent)[0, 0, gains.ages.index(21)]
        claims = {
            "the wage is below the baseline's at first": run.at_first("wage") < 0,
            "the contribution rate is below the baseline's in 2050": rate.loc[2050] < 0,
            "the contribution rate is above the baseline's in the long run": (
                run.final_contribution() > baseline.final_contribution()
            ),
        }
        for item, holds in claims.items():
            yield _TEXT.claim(f"{name}: {item}", holds)
        yield _TEXT.but(why=_TRADE).claim(f"{name}: natives aged 21 in {FIRST} gain", young > 0)
        for kind, direction, sign in (("income", "above", 1), ("assets", "below", -1)):
            for variable in (f"gini_{kind}", f"gini_{kind}_by_cohort"):
                item = f"{name}: {variable} is {direction} the baseline's at first"
                yield _TEXT.but(why=_GINI).claim(item, sign * run.at_first(variable) > 0)
    for name, run in scenarios[1:]:
        moved = abs(run("contribution_rate") / runs["scenario-1"]("contribution_rate") - 1).max()
        yield _TEXT.claim(
            f"{name}: the contribution rate is within 5% of scenario-1's", moved < 0.05
        )
