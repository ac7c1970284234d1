"""A tidy table: named columns, and one row for each record."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from jaxolg.errors import InputError
from jaxolg.readers.tables.cells import read_cells
from jaxolg.readers.tables.formats import read_grid
from jaxolg.readers.tables.grid import Grid, column_letters
from jaxolg.readers.tables.labels import clean, fold, quote, suggest, unguard
from jaxolg.readers.tables.layout import check_overflow, enter_margins, find_body, find_header
from jaxolg.readers.tables.ledger import LABELS, USED, Ledger
from jaxolg.readers.tables.options import DEFAULTS, TableOptions, option


class Table:
    """Columns are found by name, whatever its case and stray spaces. Rows count from 0."""

    def __init__(self, grid: Grid, header: int) -> None:
        self.grid, self.header = grid, header
        self.source, self.notes = grid.source, grid.notes
        self.rows = find_body(grid, header)  # each record's row in the grid
        self._names = grid.row(header)
        self.columns = [name for name in self._names if name]
        self.read: dict[int, str] = {}  # the columns that were asked for, and as what
        check_overflow(grid, [header], self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def has(self, name: str) -> bool:
        """Whether there is such a column."""
        return fold(name) in map(fold, self.columns)

    def where(self, row: int, name: str) -> str:
        """A cell's place, as in `ages.csv, row 4, column "survival"`."""
        title = self._names[self.position(name)]
        return f"{self.source}, row {self.rows[row] + 1}, column {quote(title)}"

    def numbers(self, name: str, missing: bool = False) -> np.ndarray:
        """A column of numbers. With `missing`, blanks and marks such as NA become NaN."""
        column = self.position(name)
        values, _, text = read_cells(self.grid, self.rows, column, strict=False)
        self.read[column] = USED
        bad = text if missing else np.isnan(values)
        if bad.any():
            row = int(bad.argmax())
            raise self.grid.not_a_number(self.rows[row], column, self.where(row, name))
        return values

    def labels(self, name: str) -> np.ndarray:
        """A column of str objects. NA is a label; a blank is the empty string."""
        codes, texts = self.encode(name)
        return np.array(texts, dtype=object)[codes]

    def encode(self, name: str) -> tuple[np.ndarray, list[str]]:
        """Each row's position among the distinct labels, and those labels in order of appearance.

        Labels that differ only in case are one label, spelled as it first appears.
        """
        self.read.setdefault(self.position(name), LABELS)
        return encode_labels(self.grid, self.position(name), self.rows)

    def account(self, kept: np.ndarray | slice = slice(None)) -> str:
        """What became of the file's numbers, once its columns are read and these rows kept."""
        ledger, values = Ledger(self.grid), [j for j, fate in self.read.items() if fate == USED]
        enter_margins(self.grid, ledger, [self.header], self.rows, values)
        for column, fate in self.read.items():
            ledger.enter((self.rows[kept], column), fate)
            ledger.enter((self.rows, column), "in rows that were dropped")
        ledger.enter(self.rows, "in columns that were not asked for")
        return ledger.close()

    def position(self, name: str) -> int:
        """A named column's position in the grid."""
        found = [at for at, title in enumerate(self._names) if title and fold(title) == fold(name)]
        found = [at for at in found if self._names[at] == clean(name)] or found
        if not found:
            raise InputError(
                f"{self.source}: there is no column {quote(name)} in row {self.header + 1}. "
                f"{suggest(name, self.columns)}{self._hint()}"
            )
        if len(found) > 1:
            raise InputError(
                f"{self.source}, row {self.header + 1}: columns {column_letters(found[0])} and "
                f"{column_letters(found[1])} are both named {quote(name)}. Rename or remove one."
            )
        return found[0]

    def _hint(self) -> str:
        if self.grid.named:
            return ""
        if len(self.columns) == 1:
            return f" If the row was not split, name the separator: {option('separator', ';')}."
        return (
            f" If the header is elsewhere, name its row: {option('header_row', self.header + 2)}."
        )


def encode_labels(grid: Grid, column: int, rows: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Some rows of a column as positions among their distinct labels, ignoring case."""
    codes, texts = grid.encode(column)
    codes = codes[rows]
    first = np.full(len(texts), len(codes))
    np.minimum.at(first, codes, np.arange(len(codes)))
    merged = [0] * len(texts)
    labels: dict[str, tuple[int, str]] = {}
    for code in np.argsort(first)[: (first < len(codes)).sum()].tolist():
        label = unguard(texts[code])
        merged[code] = labels.setdefault(label.casefold(), (len(labels), label))[0]
    return np.array(merged, dtype=np.intp)[codes], [label for _, label in labels.values()]


def read_table(
    path: str | Path, options: TableOptions = DEFAULTS, expect: Sequence[str] = ()
) -> Table:
    """The table below any titles. `expect` names columns, which helps to find the header."""
    grid = read_grid(path, options)
    table = Table(grid, find_header(grid, expect))
    if not len(table):
        raise InputError(f"{grid.source}: has no rows below the header in row {table.header + 1}.")
    return table
