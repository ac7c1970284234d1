"""Tables for reading, in a report, a notebook or a terminal."""

from __future__ import annotations

import math
from collections.abc import Sequence
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, NamedTuple

from jaxolg.storage.csv_writer import with_labels

if TYPE_CHECKING:
    import pandas as pd


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]

    @property
    def numeric(self) -> list[bool]:
        """Whether each column holds only numbers and gaps."""
        return [
            all(row[column] is None or _is_number(row[column]) for row in self.rows)
            for column in range(len(self.header))
        ]

    @property
    def cells(self) -> list[list[str]]:
        return [[format_cell(value) for value in row] for row in self.rows]

    def to_text(self) -> str:
        lines = [[" ".join(cell.split()) for cell in row] for row in (self.header, *self.cells)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        aligns = [str.rjust if numeric else str.ljust for numeric in self.numeric]
        padded = (zip(aligns, line, widths, strict=True) for line in lines)
        return "\n".join("  ".join(f(cell, n) for f, cell, n in line).rstrip() for line in padded)


def as_table(frame: pd.DataFrame | Table) -> Table:
    """A frame's index is kept unless it only counts rows."""
    if isinstance(frame, Table):
        return frame
    frame = with_labels(frame).astype(object)
    rows = frame.where(frame.notna(), None).to_numpy().tolist()
    return Table([_heading(name) for name in frame.columns], rows)


def format_cell(value: Any) -> str:
    """Five significant digits. Whole numbers below 10,000 get no comma, since most are years."""
    if not _is_number(value):
        return "" if value is None else str(value)
    number = float(value)
    if math.isnan(number):
        return ""
    if 1e4 <= abs(number) < 1e15:
        return f"{number:,.0f}"
    return str(value) if isinstance(value, Integral) else f"{number + 0.0:.5g}"


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _heading(name: object) -> str:
    return " ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name)
