"""Finding a table's header and body among titles, blank rows and footers."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from jaxolg.errors import InputError
from jaxolg.readers.tables.grid import Grid
from jaxolg.readers.tables.labels import fold, quote
from jaxolg.readers.tables.ledger import LABELS, NOTES, Ledger
from jaxolg.readers.tables.numbers import MISSING, is_number, is_value
from jaxolg.readers.tables.options import option
from jaxolg.readers.vocabulary import Words

SEARCHED_ROWS = 200
_TITLE = re.compile(r"table \w|#|.+: |(\S+ ){3}", re.IGNORECASE)
_NOTE = Words(r"^(?:[#†`]|[(\[]\w[)\]]|--|__|<footnote>|.+:(?:\s|$))")
_DATE = re.compile(r"(\d\d?[./]){0,2}(19|20)\d\d")


def find_header(grid: Grid, expect: Sequence[str] = ()) -> int:
    """The row that has most of the expected names, or else the first that spans the table."""
    if (given := grid.options.header_row) is not None:
        if given > grid.shape[0] or grid.blank[given - 1].all():
            raise InputError(f"{grid.source}: row {given} is empty, so it cannot be the header.")
        return given - 1
    if grid.named:
        return 0
    rows = np.flatnonzero(~grid.blank.all(axis=1))[:SEARCHED_ROWS].tolist()
    wanted = {fold(name) for name in expect}
    spanning = _spanning_row(grid, rows)
    best, most = spanning, len(wanted & set(map(fold, grid.row(spanning))))
    for row in rows if most < len(wanted) else []:
        found = len(wanted & set(map(fold, grid.row(row))))
        if found > most and (~grid.blank[row]).sum() >= min(2, (~grid.blank[spanning]).sum()):
            best, most = row, found
    return best


def _spanning_row(grid: Grid, rows: list[int]) -> int:
    filled = ~grid.blank[rows]
    several = filled.sum(axis=1) > 1
    if several.sum() <= 1:  # one column, whose header may lack a name for the row numbers
        numeric = (at for at, row in enumerate(rows) if any(map(is_number, grid.row(row))))
        first = next(numeric, 1)
        return rows[max(first - 1, 0)]
    used = np.flatnonzero(filled[several].mean(axis=0) >= 0.5)
    # The corner above the row labels is often empty.
    spans = filled[:, used[1:]].sum(axis=1) >= max(0.8 * len(used[1:]), 1)
    candidates = [row for row, wide in zip(rows, spans, strict=True) if wide] or rows
    return _below_titles(grid, candidates[:12], len(used))


def _below_titles(grid: Grid, rows: list[int], width: int) -> int:
    """In a narrow table, a title with a comma or a line such as "Unit:, tons" spans it too."""
    texts = {row: [text for text in grid.row(row) if text] or [""] for row in rows}
    rows = [
        row
        for row in rows
        if not texts[row][0].endswith(":")
        and not (len(texts[row]) < width and _NOTE.search(texts[row][0]))
    ] or rows
    data = next((at for at, row in enumerate(rows) if any(map(_is_value, texts[row]))), 0)
    for above, row in reversed(list(pairwise(rows[:data]))):
        if grid.blank[row - 1].all() or _TITLE.match(texts[above][0]):
            return row
    return rows[0]


def _is_value(text: str) -> bool:
    return is_value(text) or text.lower() in MISSING


def find_body(grid: Grid, header: int, is_label: Callable[[str], object] = is_number) -> np.ndarray:
    """The rows of data under a header, without blank rows, comments, repeated headers or footer.

    A row that starts with a label, as `is_label` knows them, is data even if it has no numbers.
    """
    counts = (~grid.blank).sum(axis=1)
    rows = np.flatnonzero(counts[header + 1 :]) + header + 1
    if grid.named or not len(rows):
        return rows
    footer = _footer_start(grid, rows, counts, int(counts[header]), is_label)
    if footer < len(rows):
        first = next((text for text in grid.row(rows[footer]) if text), "")
        grid.note(f"the rows from {rows[footer] + 1} on ({quote(first)}) were taken for a footer.")
    rows = rows[:footer]
    if counts[header] > 1:
        alone = rows[counts[rows] == 1][:SEARCHED_ROWS]
        rows = rows[~np.isin(rows, [row for row in alone if grid.text(row, 0).startswith("#")])]
    return _without_headers(grid, header, rows)


def _without_headers(grid: Grid, header: int, rows: np.ndarray) -> np.ndarray:
    """Joined files and printed pages repeat their header."""
    same = np.ones(grid.shape[0], dtype=bool)
    for column in range(grid.shape[1]):
        same &= grid.equal(column, header)
        if not same[rows].any():
            return rows
    return rows[~same[rows]]


def _footer_start(
    grid: Grid, rows: np.ndarray, counts: np.ndarray, width: int, is_label: Callable[[str], object]
) -> int:
    """A footer follows the last row of data, and opens with a note or after a blank row."""
    usual = min(np.percentile(counts[rows[:SEARCHED_ROWS]], 75), width)
    numeric = any(is_number(text) for row in rows[:3] for text in grid.row(row))
    start = len(rows)
    for at in range(len(rows) - 1, max(len(rows) - 5_000, 0), -1):
        texts = [text for text in grid.row(rows[at]) if text] or [""]
        numbers = sum(map(is_value, texts))
        apart = rows[at] > rows[at - 1] + 1
        short = len(texts) < usual or (len(texts) == 1 and not numbers and numeric)
        prose = any(text.count(" ") >= 3 for text in texts)
        noted = _NOTE.search(texts[0]) and not is_number(texts[0])
        numbered_note = numbers == 1 and len(texts) == 2 and is_number(texts[0]) and " " in texts[1]
        if noted and ((short or apart) and numbers < 2 or numeric and not numbers):
            start = at
        elif not numbered_note and (numbers or is_label(texts[0])):
            break
        elif not numbers and ((apart and (short or prose)) or (short and prose)):
            start = at
    return start


def enter_margins(
    grid: Grid, ledger: Ledger, header: list[int], body: np.ndarray, values: Sequence[int]
) -> None:
    """Enter the numbers in titles and footers, but refuse one that may be the table's own.

    That is a number in a column of values, with no blank row between it and the table, unless it
    is a date, is in the first title, or stands in prose or after a key such as "Sample size:".
    """
    ledger.enter(header, LABELS)
    empty = np.asarray(grid.blank.all(axis=1))
    blocks, outside = np.cumsum(empty), ~empty
    outside[header] = outside[body] = False
    first = empty.argmin() + 1 if grid.options.header_row is None else header[0]
    near = outside & (blocks >= blocks[header[0]]) & (blocks <= blocks[body[-1]])
    for row in (first + np.flatnonzero(near[first:])).tolist():
        texts = grid.row(row)
        prose = ":" in "".join(texts) or not all(_is_value(texts[j]) for j in values)
        for column in () if prose or texts == grid.row(header[-1]) else values:
            if column and is_value(texts[column]) and not _DATE.fullmatch(texts[column]):
                raise ledger.lost(row, column)
    ledger.enter(outside, NOTES)


def check_overflow(grid: Grid, header: list[int], rows: np.ndarray) -> None:
    """A separator inside a value shifts the rest of its row, which must not pass unseen."""
    last = np.flatnonzero(~grid.blank[header].all(axis=0))[-1]
    beyond = ~grid.blank[rows, last + 1 :]
    if grid.separator and beyond.any():
        row, column = map(int, np.argwhere(beyond)[0])
        raise InputError(
            f"{grid.where(rows[row], last + 1 + column)}: this row has more cells than the header "
            f"in row {header[-1] + 1}. Put quotes around values that contain the separator, or "
            "give the column a name. If the header is elsewhere, name its row, "
            f"as in {option('header_row', header[-1] + 2)}."
        )
