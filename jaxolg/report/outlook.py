"""Indicators as one table and one set of charts, with the baseline and all policies together."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from jaxolg.report.charts import Chart, Line
from jaxolg.report.findings import instrument, level
from jaxolg.report.indicators import Indicator
from jaxolg.report.page import Page
from jaxolg.report.study import Study
from jaxolg.report.tables import NOISE, Heading, Table, decimals_for, fixed, signed

EFFECTS = "A policy's row is its difference from the baseline, where it makes one."


def add_indicators(
    page: Page,
    study: Study,
    shown: Mapping[str, Indicator],
    caption: str = "",
    drawn: Sequence[str] | None = None,
    beside: Sequence[Chart] = (),
) -> None:
    """What does not move takes one line. `drawn` limits the charts, and `beside` adds others."""
    moving = {name: each for name, each in shown.items() if each.moves or len(study.years) == 1}
    names = [name for name in moving if study.draws_years and (drawn is None or name in drawn)]
    page.charts([*beside, *(x for name in names for x in charts(study, name, moving[name]))])
    if moving:
        caption = f"{caption} {EFFECTS * bool(study.policies)}".strip()
        page.table(table(study, list(moving.values())), caption)
    still = [each for name, each in shown.items() if name not in moving]
    if still := [f"{x.words}, {level(x, x.path.values.flat[0])}" for x in still]:
        page.text(f"The same throughout: {'; '.join(still)}.")


def table(study: Study, shown: Sequence[Indicator]) -> Table:
    years, rows = study.shown_years, []

    def cells(each: Indicator) -> np.ndarray:
        end = np.nan * each.long_run if each.grows else each.long_run
        return np.column_stack([each.path.sel(year=years).values, end.values])

    for each in shown:
        levels, effects = cells(each)[0], each.effects
        places = decimals_for(each.path.values[0], each.kind == "percent")
        named = f"{each.title} ({each.unit})"
        rows += [[Heading(named), *[None] * len(levels)]] if study.policies else []
        rows.append(["Baseline" if study.policies else named, *(fixed(x, places) for x in levels)])
        unit = {"%": "%", "points": " pt"}.get(effects.unit, "")
        for policy, row in zip(study.policies, cells(effects)[1:], strict=True):
            if policy in each.differing or np.nan_to_num(abs(row)).max() > NOISE:
                rows.append([policy, *(signed(x, unit) for x in row)])
        if rows[-1][0] == "Baseline":
            rows[-1][0] = "Baseline and policies"
    columns = len(years) + 1 + any(row[-1] is not None for row in rows)
    return Table(["Year", *map(str, years), "Long run"][:columns], [row[:columns] for row in rows])


def add_adjustment(page: Page, study: Study, adjustment: Indicator) -> None:
    """In levels, since the cases may adjust different instruments."""
    years = study.shown_years
    rows = [
        [
            case,
            "{} ({})".format(*instrument(study, case)).removeprefix("the "),
            *(signed(x, " pt") for x in path.sel(year=years).values),
        ]
        for case, path in zip(study.cases, adjustment.path, strict=True)
    ]
    caption = (
        "What keeps debt to its rule: the change in the instrument, from the value that is set."
    )
    page.charts([_chart(study, adjustment, "adjustment", study.cases)] * study.draws_years)
    page.table(Table(["Case", "Instrument", *map(str, years)], rows), caption)


def charts(study: Study, name: str, indicator: Indicator) -> Iterator[Chart]:
    """Beside growth a policy's effect is too small to see, so it has a chart of its own."""
    differing = indicator.differing
    has_own = indicator.relative and differing and indicator.kind != "people"
    if not has_own or name == "gdp_per_person":
        unit = indicator.unit + ", with the trend" * indicator.grows
        unit += ", under every policy" if study.policies and not differing else ""
        yield _chart(study, replace(indicator, unit=unit), name, [study.cases[0], *differing])
    if has_own:
        effects = replace(indicator.effects, unit="% from the baseline")
        chart = _chart(study, effects, f"{name}_effect", differing)
        yield replace(chart, title=f"Effect on {indicator.words}", marks_zero=True)


def _chart(study: Study, indicator: Indicator, name: str, cases: Sequence[str]) -> Chart:
    errors = study.parts.get("uncertainty", {}).get(name)
    lines = [
        Line(
            case,
            indicator.path.sel(policy=case).values,
            study.colors[case],
            None if errors is None else 1.96 * errors.sel(policy=case).values,
        )
        for case in cases
    ]
    return Chart(indicator.title, "Year", indicator.unit, np.array(study.years), lines, [])
