"""The raw cells of a file, and the numbers that they spell."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from jaxolg.errors import InputError
from jaxolg.readers.tables.columns import Column, ListColumn
from jaxolg.readers.tables.labels import clean, quote
from jaxolg.readers.tables.numbers import decimal_evidence, is_value
from jaxolg.readers.tables.options import TableOptions, option

_SAMPLE_CELLS = 2_000


class Grid:
    """A rectangle of cells. Rows and columns count from 0; messages count as spreadsheets do."""

    def __init__(
        self,
        source: str,
        columns: Sequence[Column],
        options: TableOptions,
        separator: str | None = None,
        notes: Sequence[str] = (),
        named: bool = False,
    ) -> None:
        self.source = source  # the file and sheet, for messages
        self.options = options
        self.notes = list(notes)  # what was assumed, to be shown to the user
        self.named = named  # whether the format itself makes row 0 the header
        self.shape = (len(columns[0]) if columns else 0, len(columns))
        self.separator = separator  # None unless the file is text
        self._columns = columns
        self._topics: set[str] = set()
        self.left_out = self._leave_out(*options.lines_left_out()) if options.leave_out else 0

    def _leave_out(self, rows: set[int], letters: set[str]) -> int:
        """Empty these rows and columns, and count the numbers that were in them."""
        before, every = self.numeric().sum(), range(self.shape[0])
        self._columns = [
            ListColumn(["" if i in rows or gone else column.cell(i) for i in every])
            for j, column in enumerate(self._columns)
            for gone in [column_letters(j) in letters]
        ]
        del self.blank
        return int(before - self.numeric().sum())

    def where(self, row: int, column: int) -> str:
        """A cell's place, as in `sam.csv, row 4, column C`."""
        return f"{self.source}, row {row + 1}, column {column_letters(column)}"

    def note(self, text: str, topic: str = "") -> None:
        """Tell the user what was assumed about this file, once for each topic."""
        if (topic or text) not in self._topics:
            self._topics.add(topic or text)
            self.notes.append(f"{self.source}: {text}")

    def text(self, row: int, column: int) -> str:
        """One cell, without stray spaces."""
        return clean(self._columns[column].cell(row))

    def row(self, row: int) -> list[str]:
        """One row's texts."""
        return [clean(column.cell(row)) for column in self._columns]

    def column(self, column: int) -> np.ndarray:
        """One column's texts, as an array of str objects."""
        codes, texts = self.encode(column)
        return np.array(texts, dtype=object)[codes]

    def encode(self, column: int) -> tuple[np.ndarray, list[str]]:
        """One column as positions in a list of texts, which is quick where texts repeat."""
        return self._columns[column].encode()

    def equal(self, column: int, row: int) -> np.ndarray:
        """Which cells of a column are exactly like the one in a row."""
        return self._columns[column].equal(row)

    @cached_property
    def blank(self) -> np.ndarray:
        """Which cells are empty, by row and column."""
        return np.array([column.blank() for column in self._columns], dtype=bool).T

    def numbers(self) -> np.ndarray:
        """Every cell as a number: NaN where it is blank or text."""
        values = np.empty(self.shape, order="F")
        for column in range(self.shape[1]):
            values[:, column] = self.column_numbers(column)
        return values

    def numeric(self) -> np.ndarray:
        """Which cells hold a number, with either decimal mark and any flag."""
        found = np.array([~np.isnan(column.numbers(".")) for column in self._columns]).T
        for column in range(self.shape[1]):
            odd = ~found[:, column] & ~self.blank[:, column]
            if len(rows := np.flatnonzero(odd).tolist()) < 20:
                found[odd, column] = [is_value(self.text(i, column)) for i in rows]
            else:
                codes, texts = self.encode(column)
                found[odd, column] = np.array([is_value(text) for text in texts])[codes[odd]]
        return found

    def column_numbers(self, column: int) -> np.ndarray:
        """One column as numbers: NaN where a cell is blank or text."""
        return self._columns[column].numbers(self.decimal(column))

    def not_a_number(self, row: int, column: int, where: str | None = None) -> InputError:
        """The error for a cell that should have been a number."""
        text, decimal = self.text(row, column), self.decimal(column)
        where = where or self.where(row, column)
        if not text:
            return InputError(f"{where}: the cell is empty. Enter a number.")
        if not is_value(text):
            return InputError(f"{where}: {quote(text)} is not a number. Correct the cell.")
        return InputError(
            f'{where}: {quote(text)} is not a number where the decimal mark is "{decimal}". '
            f"Correct the cell, or pass {option('decimal', _other(decimal))}."
        )

    def decimal(self, column: int) -> str:
        """The decimal mark: as given, or as the file shows, or as this column shows."""
        if self.options.decimal:
            return self.options.decimal
        if self.options.thousands in (".", ","):
            return _other(self.options.thousands)
        votes = self._votes
        if len(votes) == 1 and votes.total() >= 20:
            return next(iter(votes))
        own, ambiguous = decimal_evidence(self._columns[column].marked())
        if not own and not ambiguous:
            return "."
        if votes := own or self._all_votes:
            (first, count), *rest = votes.most_common()
            if own or not rest or count > 4 * rest[0][1]:
                return first
        return self._settle(column, ambiguous)

    def _settle(self, column: int, ambiguous: list[str]) -> str:
        """No cell tells whether 1,234 is about one or about a thousand."""
        example = clean(ambiguous[0])
        mark = "," if "," in example else "."
        if self.options.thousands is not None:
            return mark
        if self.separator != ",":
            row = int(np.argmax(self.column(column) == example))
            raise InputError(
                f'{self.where(row, column)}: in {quote(example)}, "{mark}" could be the decimal '
                "or the thousands mark, and no other cell tells which. "
                f"Pass {option('decimal', mark)} or {option('thousands', mark)}."
            )
        if mark == ",":
            self.note(
                f"commas inside numbers, as in {quote(example)}, were read as thousands marks. "
                f"If they are decimal marks, pass {option('decimal', ',')}.",
                "commas",
            )
        return "."

    @cached_property
    def _votes(self) -> Counter[str]:
        rows, columns = self.shape
        spread = np.random.default_rng(0).integers(rows * columns, size=_SAMPLE_CELLS)
        cells = (self._columns[at % columns].cell(at // columns) for at in set(spread.tolist()))
        return decimal_evidence(cell for cell in cells if isinstance(cell, str))[0]

    @cached_property
    def _all_votes(self) -> Counter[str]:
        return decimal_evidence(text for column in self._columns for text in column.marked())[0]


def _other(mark: str) -> str:
    return "," if mark == "." else "."


def column_letters(column: int) -> str:
    """A, B, ..., Z, AA: a spreadsheet's name for a column."""
    before, last = divmod(int(column), 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)
