"""The account of a file's numbers. Each is used, checked, or left out for a reason that is shown.

A reader enters what it does with each cell. A number that no one has entered stops the read, so a
reader that misunderstands a layout cannot return part of it.
"""

from typing import Any

import numpy as np

from jaxolg.errors import InputError
from jaxolg.readers.tables.grid import Grid, column_letters
from jaxolg.readers.tables.labels import quote
from jaxolg.readers.tables.options import option

USED, LABELS, CHECKED = "used", "used as labels", "checked as totals"
NOTES = "in titles and notes"


class Routine(str):
    """An account in which nothing is left out. Reports keep it, but no one need be told."""


class Ledger:
    """Each cell's fate: one of the three above, or the reason why it is left out."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._fates = {"": 0, USED: 1, LABELS: 2, CHECKED: 3}
        self._cells = np.zeros(grid.shape, dtype=np.uint8, order="F")

    def enter(self, cells: Any, fate: str) -> None:
        """Give a fate to those cells, indexed as in NumPy, that have none yet."""
        code, before = self._fates.setdefault(fate, len(self._fates)), self._cells[cells]
        self._cells[cells] = np.where(before, before, code)

    def lost(self, row: int, column: int) -> InputError:
        """The error for a number that has no place."""
        return InputError(
            f"{self._grid.where(row, column)}: {quote(self._grid.text(row, column))} would be "
            "lost, as it does not fit the table that was found. Correct the labels of its row, "
            f"name the header's row with --header-row, or pass {option('leave_out', str(row + 1))}."
        )

    def close(self, numeric: np.ndarray | None = None) -> str:
        """The account in a sentence, if it is whole. `numeric` spares finding the numbers again."""
        numeric = self._grid.numeric() if numeric is None else numeric
        parts = []
        for fate, code in self._fates.items():
            cells = numeric & (self._cells == code)
            if count := np.count_nonzero(cells):
                row = int(cells.any(axis=1).argmax())
                column = int(cells[row].argmax())
                if not fate:
                    raise self.lost(row, column)
                where = f"from row {row + 1}, column {column_letters(column)}"
                parts.append(f"{count:,} " + (fate if code < 4 else f"left out {fate} ({where})"))
        if asked := self._grid.left_out:
            parts.append(f"{asked:,} left out as asked")
        text = f"{self._grid.source}: {numeric.sum() + asked:,} numbers: {'; '.join(parts)}."
        return text if any("left out" in part for part in parts) else Routine(text)
