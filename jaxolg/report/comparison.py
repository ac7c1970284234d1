"""The report that sets several runs side by side."""

from collections.abc import Iterator, Mapping

import numpy as np

from jaxolg.report import effects, gains
from jaxolg.report.charts import Chart, line_chart, year_name
from jaxolg.report.findings import baseline
from jaxolg.report.indicators import Indicator, indicators
from jaxolg.report.page import Page
from jaxolg.report.run import HEADLINES
from jaxolg.report.study import Study, round_years
from jaxolg.report.tables import Heading, Table, decimals_for, fixed, signed, vote_share


def comparison_page(studies: Mapping[str, Study]) -> Page:
    """`studies` are by the names that the page is to give them."""
    found = {run: indicators(study) for run, study in studies.items()}
    page = Page("A comparison of runs", ", ".join(studies))
    for run, study in studies.items():
        for warning in study.about.warnings:
            page.warning(f"{run}: {warning}")
    page.findings(
        (f"{run}, {case}", words)
        for run, study in studies.items()
        for case, words in [
            ("Baseline", baseline(study, found[run])),
            *effects.in_words(study, found[run]),
        ]
    )
    shared = {name: _together(studies, found, name) for name in HEADLINES}
    shown = [each for own in shared.values() for each in own]
    caption = "Levels, with any trend growth put back on paths. An index starts at 100 in each run."
    page.heading("The outlook").table(_outlook(studies, shown), caption).charts(_charts(shown))
    if rows := list(_gains(studies)):
        header = ["Policy", "Alive in", "Mean gain", "Vote share"]
        caption = "Each policy against its own run's baseline. A gain is a share of consumption."
        page.heading("Who gains and who pays").table(Table(header, rows), caption)
    values = {
        run: {row[0]: row[1] for row in study.about.assumptions} for run, study in studies.items()
    }
    names = dict.fromkeys(name for own in values.values() for name in own)
    rows = [[name, *(own.get(name, "") for own in values.values())] for name in names]
    page.heading("Assumptions that differ").table(
        Table(["Name", *studies], [row for row in rows if len({*row[1:]}) > 1]),
        "A table of values is compared by its range. Each run's own report has all assumptions.",
    )
    return page


def _together(
    studies: Mapping[str, Study], found: Mapping[str, Mapping[str, Indicator]], name: str
) -> Iterator[Indicator]:
    """Every run's cases as one indicator, or as one for each unit if theirs differ."""
    import xarray as xr

    own = {run: found[run][name] for run in studies if name in found[run]}
    for unit in dict.fromkeys(each.unit for each in own.values()):
        alike = {run: each for run, each in own.items() if each.unit == unit}
        paths = [
            each.path.assign_coords(policy=[f"{run}, {case}" for case in studies[run].cases])
            for run, each in alike.items()
        ]
        path, first = xr.concat(paths, "policy", join="outer"), next(iter(alike.values()))
        yield Indicator(first.words, unit, first.kind, path, first.long_run)


def _outlook(studies: Mapping[str, Study], shown: list[Indicator]) -> Table:
    every = sorted({year for study in studies.values() for year in study.years})
    chosen = {year for study in studies.values() for year in study.about.years if year in every}
    ends = {study.years[end] for study in studies.values() for end in (0, -1)}
    years, rows = sorted(chosen or {*round_years(every), *ends}), []
    for each in shown:
        places = decimals_for(each.path.values, each.kind == "percent")
        rows.append([Heading(f"{each.title} ({each.unit})"), *[None] * len(years)])
        for path in each.path.reindex(year=years):
            rows.append([path.policy.item(), *(fixed(x, places) for x in path.values)])
    return Table(["", *map(str, years)], rows)


def _charts(shown: list[Indicator]) -> Iterator[Chart]:
    for each in shown:
        if each.path.sizes["year"] > 1 and np.nanstd(each.path) > 0:
            yield line_chart(each.path.assign_attrs(units=each.unit), "year", each.title)


def _gains(studies: Mapping[str, Study]) -> Iterator[list[object]]:
    for run, study in studies.items():
        for policy in study.policies:
            living, first = study.living.sel(policy=policy), year_name(study.years[0])
            mean, votes = (gains.mean(living, x).item() for x in (gains.GAIN, "gainers"))
            yield [f"{run}, {policy}", first, signed(mean, "%"), vote_share(votes)]
