"""How economies, solutions and other results show in a notebook."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxolg.blocks.base import is_traced
from jaxolg.economy import Economy, names
from jaxolg.report.gains import gains_table
from jaxolg.report.tables import Table, as_table, format_cell
from jaxolg.storage.result_arrays import solution_arrays

if TYPE_CHECKING:
    import pandas as pd

    from jaxolg.analysis.solution import Solution
    from jaxolg.analysis.welfare import Welfare

MOST_ROWS, MOST_LABELS = 60, 8
# Without these classes, Jupyter would read a label between dollar signs as mathematics.
_FRAME = '<div class="tex2jax_ignore mathjax_ignore" style="overflow-x: auto">{}</div>'


def table_html(
    frame: pd.DataFrame | Table, title: str = "", note: str = "", most_rows: int = MOST_ROWS
) -> str:
    """HTML for a `_repr_html_` method: a title, the first rows and a note, all as plain text."""
    header, rows = as_table(frame)
    table = Table(header, rows[:most_rows])
    sides = ["right" if numeric else "left" for numeric in table.numeric]

    def line(tag: str, cells: Sequence[str]) -> str:
        pairs = zip(sides, map(escape, cells), strict=True)
        inner = "".join(f'<{tag} style="text-align: {a}">{cell}</{tag}>' for a, cell in pairs)
        return f"<tr>{inner}</tr>"

    if len(rows) > most_rows:
        note = f"The first {most_rows} of {len(rows):,} rows. {note}"
    body = "".join(line("td", cells) for cells in table.cells)
    return _FRAME.format(
        (f"<p><strong>{escape(title)}</strong></p>" if title else "")
        + f"<table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table>"
        + (f"<p>{escape(note)}</p>" if note else "")
    )


def economy_html(economy: Economy) -> str:
    entries = names.entries(economy)
    rows = [
        (name, _value(entries[name].value), about.meaning)
        for name, about in economy.parameters.items()
    ]
    policies = f" Policies: {_some(economy.policies)}." if economy.policies else ""
    table = Table(["Parameter", "Value", "Meaning"], rows)
    return table_html(table, economy.name or "Economy", outline(economy) + policies, len(rows))


def outline(economy: Economy) -> str:
    """The regions, groups and ages, in a few sentences."""
    ages = economy.ages
    axes = {"Regions": economy.regions, "Groups": economy.groups}
    lists = [f"{axis}: {_some(labels)}. " for axis, labels in axes.items() if len(labels) > 1]
    life = f"People enter at {ages.first}, retire at {ages.retirement} and live to {ages.last}."
    return "".join(lists) + life


def solution_html(solution: Solution) -> str:
    heading = repr(solution)[1:-1]
    if is_traced(solution) or np.ndim(solution.converged):
        return _FRAME.format(escape(f"{heading}. It is traced or a batch: read it with get()."))
    if not solution.converged:
        return _FRAME.format(escape(f"{heading}. It did not converge, so it has no results."))
    regions = solution.record.economy.regions
    years = sorted({*solution.reported_years[:1], *solution.reported_years[-1:]})
    is_path = solution.solve == "transition"
    places = [(r, y) for r in regions[:MOST_LABELS] for y in (years if is_path else [None])]
    rows = []
    for name, each in solution_arrays(solution).items():
        if not each.axes.keys() & {"age", "group"}:
            for kind in each.axes.get("kind", [""]):
                cells = [each.at(region=r, year=y, kind=kind).values.item() for r, y in places]
                rows.append([f"{name}, {kind}" if kind else name, *cells])
    header = [f"{region}, {year}" if is_path else region for region, year in places]
    checks = solution.checks
    note = f"The largest residual is {checks.residual:.1g}. to_frame() has every region and year."
    return table_html(Table(["Variable", *header], rows), heading, note)


def welfare_html(welfare: Welfare) -> str:
    heading = f"Who gains from {welfare.policy}"
    if is_traced(welfare) or welfare.people.ndim > 3:
        return _FRAME.format(escape(f"{heading}. It is traced or a batch: read it with get()."))
    note = "Over those alive in the first year. to_frame() has each cohort."
    return table_html(gains_table(welfare), heading, note)


def _some(labels: Sequence[str]) -> str:
    rest = len(labels) - MOST_LABELS
    return ", ".join(labels[:MOST_LABELS]) + (f" and {rest} more" if rest > 0 else "")


def _value(value: Any) -> str:
    if is_traced(value):
        return "traced"
    values = np.asarray(value)
    if values.size == 0 or values.min() == values.max():
        return "".join(map(format_cell, values.flat[:1]))
    if values.ndim == 1 and values.size <= MOST_LABELS:
        return ", ".join(map(format_cell, values))
    shape = " \xd7 ".join(map(str, values.shape))
    return f"{format_cell(values.min())} to {format_cell(values.max())} ({shape} values)"
