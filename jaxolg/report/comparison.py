"""The report that sets several runs side by side."""

from collections.abc import Iterator, Mapping

import numpy as np

from jaxolg.report import effects
from jaxolg.report.charts import Chart, line_chart
from jaxolg.report.findings import baseline
from jaxolg.report.indicators import Indicator, indicators
from jaxolg.report.page import Page
from jaxolg.report.run import HEADLINES
from jaxolg.report.study import Study, round_years
from jaxolg.report.style import PALETTE
from jaxolg.report.tables import Heading, Table, decimals_for, fixed


def comparison_page(studies: Mapping[str, Study]) -> Page:
    """`studies` are by the names that the page is to give them."""
    found = {run: indicators(study) for run, study in studies.items()}
    page = Page("A comparison of runs", ", ".join(studies))
    for run, study in studies.items():
        for warning in study.about.warnings:
            page.warning(f"{run}: {warning}")
    page.findings((f"{run}, baseline", baseline(studies[run], found[run])) for run in studies)
    if rows := [row for run in studies for row in _policies(run, studies[run], found[run])]:
        header = ["Policy", "Years", "GDP per person", "Mean gain", "Vote share"]
        caption = (
            "Changes from each run's own baseline: GDP in its last year, and gains in consumption "
            "for life, for those alive in its first."
        )
        page.table(Table(header, rows), caption).findings(
            (f"{run}, {policy}", words)
            for run in studies
            for policy, words in effects.in_words(studies[run], found[run])
        )
    shared = {name: _together(studies, found, name) for name in HEADLINES}
    shown = [each for own in shared.values() for each in own]
    caption = (
        "Levels, with any trend growth put back on paths. An index starts at 100 in each run. "
        "A policy is shown where it differs from its baseline."
    )
    page.heading("The outlook").charts(_charts(shown)).table(_outlook(studies, shown), caption)
    values = {run: _settings(study) for run, study in studies.items()}
    names = dict.fromkeys(name for own in values.values() for name in own)
    rows = [[name, *(own.get(name, "") for own in values.values())] for name in names]
    page.heading("Assumptions that differ").table(
        Table(["Name", *studies], [row for row in rows if len({*row[1:]}) > 1]),
        "A table of values is compared by its range. Each run's own report has all assumptions.",
    )
    return page


def _settings(study: Study) -> dict[str, str]:
    about = study.about
    changes = {f"What {case} sets": text for case, (_, text) in about.policies.items() if text}
    return changes | {name: value for name, value, *_ in about.assumptions}


def _together(
    studies: Mapping[str, Study], found: Mapping[str, Mapping[str, Indicator]], name: str
) -> Iterator[Indicator]:
    """Every run's cases as one indicator, or as one for each unit if theirs differ."""
    import xarray as xr

    own = {run: found[run][name] for run in studies if name in found[run]}
    for unit in dict.fromkeys(each.unit for each in own.values()):
        alike = {run: each for run, each in own.items() if each.unit == unit}
        paths: list[xr.DataArray] = []
        for run, each in alike.items():
            cases = [studies[run].cases[0], *each.differing]
            labels = [f"{run}, {case}" for case in cases]
            paths.append(each.path.sel(policy=cases).assign_coords(policy=labels))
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
    labels = dict.fromkeys(label for each in shown for label in each.path.policy.values)
    colors = dict(zip(labels, PALETTE, strict=False)) if len(labels) <= len(PALETTE) else None
    for each in shown:
        if each.path.sizes["year"] > 1 and np.nanstd(each.path) > 0:
            path = each.path.assign_attrs(units=each.unit)
            yield line_chart(path, "year", each.title, colors=colors)


def _policies(run: str, study: Study, found: Mapping[str, Indicator]) -> Iterator[list[object]]:
    rows = effects.at_a_glance(study, found)[0].rows if study.policies else ()
    for policy, *cells in rows:
        yield [f"{run}, {policy}", f"{study.years[0]} to {study.years[-1]}", *cells[:3]]
