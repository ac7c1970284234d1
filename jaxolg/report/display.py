"""How economies, solutions and other results show in a notebook."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxolg.report.charts import rows_of, trend_note
from jaxolg.report.tables import Table, as_table, format_cell
from jaxolg.storage.result_rows import variable_names

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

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


def text_html(text: str) -> str:
    return _FRAME.format(escape(text))


def outline(regions: Sequence[str], groups: Sequence[str], ages: Sequence[Any]) -> str:
    """In a few sentences. The ages are the first, that of retirement and the last."""
    axes = {"Regions": regions, "Groups": groups}
    lists = [f"{axis}: {some(labels)}. " for axis, labels in axes.items() if len(labels) > 1]
    life = "People enter at {}, retire at {} and live to {}.".format(*map(values_text, ages))
    return "".join(lists) + life


def solution_html(solution: xr.Dataset, heading: str) -> str:
    residual = f"The largest residual is {solution.check_residual.item():.1g}."
    note = f"{residual} to_frame() has every region and year. "
    shown = solution.isel(region=slice(MOST_LABELS))
    header, axes = shown.region.values.tolist(), ["region"]
    if "year" in shown.dims:
        shown, axes = shown.isel(year=[0, -1]).drop_duplicates("year"), ["region", "year"]
        header = [f"{region}, {year}" for region in header for year in shown.year.values]
    rows = []
    for name in (name for name in variable_names(shown) if "group" not in shown[name].dims):
        each = shown[name].broadcast_like(shown.output).stack(place=axes, create_index=False)
        for kind, cells in zip(*rows_of(each, "place"), strict=True):
            rows.append([f"{name}, {kind}" if kind else name, *cells.tolist()])
    note += trend_note(solution.trend_growth.item())
    return table_html(Table(["Variable", *header], rows), heading, note, len(rows))


def some(labels: Sequence[str]) -> str:
    rest = len(labels) - MOST_LABELS
    return ", ".join(labels[:MOST_LABELS]) + (f" and {rest} more" if rest > 0 else "")


def values_text(value: Any) -> str:
    """A parameter's few values, or their range."""
    values = np.asarray(value)
    if values.size == 0 or values.min() == values.max():
        return "".join(map(format_cell, values.flat[:1]))
    if values.ndim == 1 and values.size <= MOST_LABELS:
        return ", ".join(map(format_cell, values))
    shape = " \xd7 ".join(map(str, values.squeeze().shape))
    return f"{format_cell(values.min())} to {format_cell(values.max())} ({shape} values)"
