"""Tables for reading, in a report, a notebook or a terminal."""

from __future__ import annotations

import math
from collections.abc import Sequence
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from jaxolg.storage.csv_writer import with_labels

if TYPE_CHECKING:
    import pandas as pd

NOISE = 1e-6  # in percent or points: a smaller effect is the solver's rounding


class Heading(str):
    """The first cell of a row that only names the rows below it."""


class Shown(float):
    """A number with its rounded text, and the spreadsheet's format that shows the same."""

    text: str
    pattern: str

    def __str__(self) -> str:
        return self.text


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]

    @property
    def numeric(self) -> list[bool]:
        """Whether each column holds only numbers and gaps."""
        return [
            all(row[column] is None or is_number(row[column]) for row in self.rows)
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
    if isinstance(value, Shown) or not is_number(value):
        return "" if value is None else str(value)
    number = float(value)
    if math.isnan(number):
        return ""
    if 1e4 <= abs(number) < 1e15:
        return f"{number:,.0f}"
    return str(value) if isinstance(value, Integral) else f"{number + 0.0:.5g}"


def fixed(value: float, decimals: int, unit: str = "", sign: bool = False) -> Shown | None:
    if not math.isfinite(value):
        return None
    shown, rounded = Shown(value), round(float(value), decimals) + 0.0
    shown.text = f"{rounded:{'+' if sign and rounded else ''},.{decimals}f}{unit}"
    pattern = f"#,##0.{'0' * decimals}".rstrip(".") + (f'"{unit}"' if unit else "")
    shown.pattern = f"+{pattern};-{pattern};0" if sign else pattern
    return shown


def signed(effect: float, unit: str = "", most_decimals: int = 2) -> Shown | None:
    """An effect, to about two digits."""
    if not abs(effect) > NOISE:
        return fixed(0 * effect, 0)
    size = float(f"{abs(effect):.2g}")  # or 0.999 would show as 1.00
    decimals = 0 if abs(effect) >= 100 else max(1, 1 - math.floor(math.log10(size)))
    return fixed(effect, min(decimals, most_decimals if unit else 3), unit, sign=True)


def vote_share(percent: float) -> Shown | None:
    """Only all is 100%, and only none is 0%."""
    shown = fixed(percent, 0, "%")
    if shown is not None and NOISE < min(percent, 100 - percent) < 1:
        shown.text = "<1%" if percent < 1 else ">99%"
    return shown


def size_text(effect: float) -> str:
    return str(signed(effect, "%")).strip("+-%")


def decimals_for(values: np.ndarray, percent: bool = False) -> int:
    """For three digits, and at most two decimals of a percentage."""
    sizes = np.abs(values[np.isfinite(values)])
    size = float(np.median(sizes) or sizes.max()) if sizes.size else 0
    decimals = 2 - math.floor(math.log10(size)) if size else 0
    return int(
        np.clip(decimals, 1, 2) if percent else np.clip(decimals + (100 <= size < 1000), 0, 12)
    )


def is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _heading(name: object) -> str:
    return " ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name)
