"""The Illinois paper's data and regressions: what follows from their printed cells."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from calibrate.estimators.migration import MigrationLogit
from calibrate.estimators.published import read_published
from calibrate.estimators.shortcut import human_capital_shortcut
from calibrate.replication.compare import Comparison, Finding, chart, published_rows
from calibrate.replication.figure import Figure, Status

_rows, _compare = partial(published_rows, "illinois"), partial(Comparison, "illinois")
# The paper prints none. These are the shares at which its shortcut gives Tables 12 and 13.
STATUS_SHARES = {"native": 0.9635, "domestic": 0.025, "international": 0.0115}
MEANS = {"log_income": 11.1, "schooling": 13.5}  # as in the preset
_ROUNDED = (
    "The square's coefficient is printed as 0.0002, which puts the minimum between 33 and 55."
)


def stated(model: str, scenario: str, variable: str, year: int | str = "") -> float:
    """A number in the paper's text."""
    key = (model, scenario, variable, year)
    return next(row.value for row in _rows("in_text") if row[:4] == key)


def shortcut(files: Mapping[int, str], shares: Any, status: Status) -> Iterator[Figure]:
    """Each group's B and transmission. With fitted shares, also the ratios, which need none."""
    first, second = (read_published("illinois", name).iloc[:3] for name in files.values())
    values = human_capital_shortcut(first["slope"], second["dummy"], shares).values()
    columns = ("B", first["B"], 0.0003), ("transmission", second["pi_hc"], 0.0001)
    for number, (name, column, tolerance), ours in zip(files, columns, values, strict=True):
        compare, printed = _compare(f"Table {number}", "derived", tolerance), np.array(column)
        for at, group in enumerate(first["group"]):
            yield compare.but(status=status)(f"{name}, {group}", printed[at], ours[at])
            if at and status == "fitted":
                item = f"{name}, {group} over native"
                yield compare(item, printed[at] / printed[0], ours[at] / ours[0])


def data_checks() -> Iterator[Finding]:
    files = {12: "table12_B_migration", 13: "table13_pi_migration"}
    yield from shortcut(files, list(STATUS_SHARES.values()), "fitted")
    for check in (_regressions, _lines, _logits, _population, _employment):
        yield from check()


def _regressions() -> Iterator[Figure]:
    years = dict(_rows("table02_schooling_years"))
    master = next(value for name, value in years.items() if name.startswith("Master"))
    for (name, value), more in zip(list(years.items())[-2:], (1, 3), strict=True):
        yield _compare("Table 2", "derived", 0.005)(f"years for: {name}", value, master + more)
    for table, name in (("3-1", "table03_1_mincer_migration"), ("3-2", "table03_2_mincer_race")):
        people = {row.sample: row.value for row in _rows(name) if row.term == "obs"}
        total = sum(count for x, count in people.items() if x not in ("pooled", "emigrant"))
        yield _compare(f"Table {table}", "derived", 0)("observations", people["pooled"], total)
    others = [row.pi_hc for row in _rows("table09_pi_race") if row.group in ("white", "others")]
    printed = stated("race", "education", "black_pi_hc")
    item = "race, education: transmission is the other races' mean"
    yield _compare("Text", "derived", 0.0001)(item, printed, np.mean(others))


def _lines() -> Iterator[Figure]:
    """Each group's line in age is the base group's plus its own two terms."""
    terms = {(row.grouping, row.term): row.value for row in _rows("appendix_age_earnings")}
    compare = _compare("Appendix", "derived", 0.00015)
    for group, constant, slope in _rows("appendix_group_lines"):
        model = "migration" if group in STATUS_SHARES else "race"
        dummy = "d_intl" if group == "international" else f"d_{group}"
        own = [terms.get((model, name), 0) for name in (dummy, f"age_x_{dummy}")]
        yield compare(f"constant, {group}", constant, terms[model, "constant"] + own[0])
        yield compare(f"age slope, {group}", slope, terms[model, "age"] + own[1])


def _logits() -> Iterator[Finding]:
    def by_age(flow: Any, **controls: float) -> xr.DataArray:
        ages = np.arange(18, 91)
        chance = MigrationLogit.published(flow).probability(ages, **MEANS, **controls)
        return xr.DataArray(100 * chance, [("age", ages)])

    inward = {
        "domestic": by_age("in", international=0),
        "from abroad": by_age("in", international=1),
    }
    domestic, quadratic, bands = inward["domestic"], by_age("out-quadratic"), by_age("out")
    name = "probability_interstate_mover_aged_40_picks_illinois_approx"
    compare = _compare("Text", "derived", 0.5)
    item = "% of movers aged 40 who pick Illinois"
    yield compare(item, stated("migration", "baseline", name), domestic.loc[40])
    lowest = _compare("Figure 2", "derived", 5, why=_ROUNDED)
    yield lowest("the age least likely to leave", 50, quadratic.idxmin())
    yield from compare.claims(
        [
            ("Figure 1", "the chance of picking Illinois falls with age", domestic.diff("age") < 0),
            ("Figure 2", "the chance of leaving peaks above 80", quadratic.idxmax() > 80),
            (
                "Figure 3",
                "ages 60-79 are the most likely to leave",
                bands.loc[60:79] > bands.loc[18],
            ),
        ]
    )
    yield chart("Figure 1: movers who pick Illinois", "%", inward)
    leaving = {"quadratic": quadratic, "age bands": bands}
    yield chart("Figures 2 and 3: movers who leave Illinois", "%", leaving)


def _population() -> Iterator[Figure]:
    rows = _rows("table07_population_by_race")
    people = {(row.group, row.year): row.population for row in rows}
    for group, year, _, share in rows:
        if share != "" and group != "all":
            count = sum(people[part, year] for part in group.split("_and_"))
            item, ours = f"% of people, {group}, {year}", 100 * count / people["all", year]
            yield _compare("Table 7", "derived", 0.005)(item, share, ours)


def _employment() -> Iterator[Figure]:
    table = read_published("illinois", "table10_employment").pivot_table(
        "value", ["group", "year"], "variable", sort=False
    )
    people = table["population_thousands"]
    working = table["labor_force_thousands"] - table["unemployed_thousands"]
    compare = _compare("Table 10", "derived", 0.015)  # the counts are rounded to thousands
    for key, printed in table["employment_rate_pct"].items():
        item = "% at work, {}, {}".format(*key)  # pyright: ignore[reportGeneralTypeIssues]
        yield compare(item, printed, 100 * working[key] / people[key])
    everyone = 100 * working[:, "average"].sum() / people[:, "average"].sum()
    yield compare(
        "% at work, all races", stated("migration", "baseline", "participation"), everyone
    )
