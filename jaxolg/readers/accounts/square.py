"""Finding the flows in a sheet: the same labels run across a header row and down a label column."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

import jaxolg.readers.accounts.vocabulary as vocabulary
from jaxolg.errors import InputError
from jaxolg.readers.accounts.headings import ZEROS, Margin, Printed, code, headings, readings
from jaxolg.readers.tables import LABELS, NOTES, Grid, Ledger, column_letters, read_cells
from jaxolg.readers.tables.numbers import counts_off

_TOP_ROWS, _LEFT_COLUMNS = 60, 10  # how far in the labels are looked for
_LABEL_LINES = 5  # how many may stand before the one that was matched


@dataclass(frozen=True, eq=False)
class _Axis:
    """The sheet as lines: its rows, or its columns."""

    numbers: np.ndarray  # [line, cell]
    words: np.ndarray  # cells that hold text
    texts: Callable[[int], Sequence[str]]
    label_line: int  # the line that labels the other axis
    labels: list[str]  # of each line, from the other axis's label line


def read_square(grid: Grid, ledger: Ledger) -> Printed:
    numbers = grid.numbers()
    words = np.isnan(numbers) & ~grid.blank
    top = (grid.options.header_row or 1) - 1
    header, stub, across, down = _find_labels(grid, numbers, top)
    _read_marks(grid, numbers, words, header, stub)
    rows = _Axis(numbers, words, grid.row, header, down)
    columns = _Axis(numbers.T, words.T, lambda j: grid.column(j).tolist(), stub, across)
    shared_rows, shared_columns = _shared_lines(rows, columns)
    if not shared_columns.size or np.isnan(numbers[shared_rows, shared_columns[0] :]).all():
        raise _not_found(grid)
    header_rows, body_rows = _divide(rows, shared_rows, shared_columns, top)
    label_columns, body_columns = _divide(columns, shared_columns, shared_rows, 0)
    body_rows = _without_padding(rows, body_rows, body_columns, shared_rows, columns.texts(stub))
    body_columns = _without_padding(columns, body_columns, body_rows, shared_columns, across)
    body_columns = _without_text_columns(grid, words, body_rows, body_columns, shared_columns)
    body = np.ix_(body_rows, body_columns)
    values, numeric = numbers[body], ~np.isnan(numbers)
    for column in body_columns[words[body].any(axis=0)].tolist():
        read_cells(grid, body_rows, column)  # refuses text
    ledger.enter(np.s_[: header_rows[0]], NOTES)
    ledger.enter(np.s_[: body_rows[0]], LABELS)
    ledger.enter((body_rows[:, None], label_columns), LABELS)
    _enter_surroundings(grid, ledger, body_rows, body_columns, numeric)
    left = _margin(columns, label_columns, body_rows, header, lambda i: f"row {i + 1}")
    above = _margin(rows, header_rows, body_columns, stub, lambda j: f"column {column_letters(j)}")
    down, across = headings(left, above)
    marked = np.argwhere((~numeric & ~grid.blank)[body])
    gaps = [(down[i], across[j], int(body_rows[i]), int(body_columns[j])) for i, j in marked]
    return Printed(down, across, values, numeric, lambda i, j: (body[0][i], body[1][:, j]), gaps)


def _enter_surroundings(
    grid: Grid, ledger: Ledger, rows: np.ndarray, columns: np.ndarray, numeric: np.ndarray
) -> None:
    """Enter what lies around the flows, but not a row of numbers that goes on from them."""
    ledger.enter(np.ix_(rows, np.setdiff1d(range(grid.shape[1]), columns)), "beside the table")
    others = np.setdiff1d(range(rows[0], grid.shape[0]), rows)
    apart = np.logical_or.accumulate(grid.blank[others].all(axis=1) & (others > rows[-1]))
    ledger.enter(others[apart], "below the table")
    ledger.enter(others[numeric[np.ix_(others, columns)].sum(axis=1) < 2], NOTES)


def _find_labels(
    grid: Grid, numbers: np.ndarray, top: int
) -> tuple[int, int, list[str], list[str]]:
    """The row and the column that share the most labels, and those labels."""
    tops = (top + np.flatnonzero(~grid.blank[top:].all(axis=1)))[:_TOP_ROWS]
    lefts = np.flatnonzero(~grid.blank.all(axis=0))[:_LEFT_COLUMNS]
    columns = {int(j): readings(grid.column(j).tolist()) for j in lefts}
    best, found = 0.0, None
    for i in tops.tolist():
        numeric = ~np.isnan(numbers[i])
        trust = {j: _trust_as_codes(numbers[i, j + 1 :]) for j in columns}
        if (~grid.blank[i] & ~numeric).sum() + max(trust.values()) * numeric.sum() <= best:
            continue
        across = [code(text) for text in grid.row(i)]
        for j, versions in columns.items():
            worth = np.where(numeric, trust[j], 1.0)[j + 1 :].tolist()
            for weight, down in versions:
                score = weight * _overlap(across[j + 1 :], down[i + 1 :], worth)
                if score > best:
                    best, found = score, (i, j, across, down)
    right = int(np.flatnonzero(~grid.blank.all(axis=0))[-1])
    names = {code(text) for text in grid.column(right)[np.isnan(numbers[:, right])][1:]} - {""}
    both = names & {code(text) for i in tops[:3] for text in grid.row(i)}
    if len(both) > max(best, 1) and (both == names or best < 1):
        raise InputError(
            f"{grid.source}: the labels are in column {column_letters(right)}, but must be on the "
            "left of the numbers. Move that column to the front."
        )
    if found is None:
        raise _not_found(grid)
    return found


def _overlap(across: list[str], down: list[str], worth: list[float]) -> float:
    """How many cells of a row and a column have a label that is in the other too."""
    shared = set(across).intersection(down) - ZEROS - {""}
    weights = {
        text: weight
        for text, weight in zip(across, worth, strict=True)
        if text in shared and not vocabulary.ONLY_TOTAL.search(text)
    }
    return min(sum(weights.get(text, 0.0) for text in side) for side in (across, down))


def _trust_as_codes(numbers: np.ndarray) -> float:
    """How far a row's numbers look like codes: they count upward, or at least never repeat."""
    numbers = np.abs(numbers[~np.isnan(numbers)])  # "(1)" is read as -1
    if len(numbers) < 2:
        return 0.0
    if np.mean(np.diff(numbers) > 0) >= 0.9:
        return 0.9
    return 0.25 if len(np.unique(numbers)) == len(numbers) else 0.0


def _read_marks(grid: Grid, numbers: np.ndarray, words: np.ndarray, header: int, stub: int) -> None:
    """Flagged numbers are numbers, and marks without letters are no words."""
    for column in (stub + 1 + np.flatnonzero(words[header + 1 :, stub + 1 :].any(axis=0))).tolist():
        rows = header + 1 + np.flatnonzero(words[header + 1 :, column])
        numbers[rows, column], _, text = read_cells(grid, rows, column, strict=False)
        lettered = np.array([x.lower() != x.upper() for x in grid.column(column)[rows]])
        words[rows, column] = text | (lettered & np.isnan(numbers[rows, column]))


def _shared_lines(rows: _Axis, columns: _Axis) -> tuple[np.ndarray, np.ndarray]:
    """The rows and the columns whose label is on both axes, less the headings in the corner."""
    lines = [np.arange(axis.label_line + 1, len(axis.labels)) for axis in (rows, columns)]
    for _ in range(2):
        shared = {rows.labels[i] for i in lines[0]} & {columns.labels[j] for j in lines[1]}
        shared -= ZEROS | {""}
        for side, axis in enumerate((rows, columns)):
            lines[side] = np.array([i for i in lines[side] if axis.labels[i] in shared], int)
        if not shared:
            break
        wordy = rows.words[np.ix_(*lines)]
        for side in (0, 1):
            leading = np.logical_and.accumulate(wordy.mean(axis=1 - side) > 0.5)
            lines[side] = lines[side][~leading]
    return lines[0], lines[1]


def _divide(
    axis: _Axis, shared: np.ndarray, crossing: np.ndarray, start: int
) -> tuple[list[int], np.ndarray]:
    """The lines that hold labels, and the lines after them."""
    cells = np.arange(crossing[0], crossing[-1] + 1)
    filled = axis.words[:, cells] | ~np.isnan(axis.numbers[:, cells])
    first = axis.label_line + 1
    while first < shared[0] and _holds_labels(axis, first, crossing):
        first += 1
    before = max(start, axis.label_line - _LABEL_LINES)
    return [i for i in range(before, first) if filled[i].any()], np.arange(first, len(axis.labels))


def _holds_labels(axis: _Axis, line: int, crossing: np.ndarray) -> bool:
    numbers = axis.numbers[line, crossing]
    numbers = numbers[~np.isnan(numbers)]
    if axis.words[line, crossing].sum() >= len(numbers):
        return True
    label = axis.labels[line]
    if vocabulary.TOTAL.search(label):
        return False
    # Without a label, a line that does not look like codes is a line of flows that lacks one.
    codes = not label and len(numbers) > 4 and (np.diff(numbers) > 0).all()
    serial = counts_off(numbers) and (len(numbers) > 2 or not label)
    return bool(serial or codes or vocabulary.SERIAL.search(label))


def _without_padding(
    axis: _Axis, body: np.ndarray, crossing: np.ndarray, shared: np.ndarray, texts: Sequence[str]
) -> np.ndarray:
    """The body without blank lines, section headings, footnotes and a table that follows it."""
    words = axis.words[np.ix_(body, crossing)].sum(axis=1)
    numbers = (~np.isnan(axis.numbers[np.ix_(body, crossing)])).sum(axis=1)
    after, blank = body > shared[-1], words + numbers == 0
    footnote = np.array([bool(vocabulary.FOOTNOTE.search(texts[int(i)])) for i in body])
    ends = after & ((footnote & (numbers <= 1)) | (np.roll(blank, 1) & (words > numbers)))
    keep = ~np.logical_or.accumulate(ends) & (~blank | np.isin(body, shared))
    # A remark below the table may be spread over the first few cells.
    remark = (numbers == 0) & (2 * words <= len(crossing))
    return body[keep & ~np.logical_and.accumulate((remark & after)[::-1])[::-1]]


def _without_text_columns(
    grid: Grid, words: np.ndarray, rows: np.ndarray, columns: np.ndarray, shared: np.ndarray
) -> np.ndarray:
    """The columns less any at the right that hold only text, such as remarks or repeated labels."""
    cells = np.ix_(rows, columns)
    text = (words[cells] | grid.blank[cells]).all(axis=0) & (words[cells].sum(axis=0) > 2)
    text &= columns > shared[-1]
    for column in columns[text]:
        grid.note(f"column {column_letters(column)} holds text, and was left out.")
    return columns[~text]


def _margin(
    axis: _Axis, lines: list[int], body: np.ndarray, corner: int, place: Callable[[int], str]
) -> Margin:
    texts = [axis.texts(line) for line in lines]
    return Margin(
        levels=[[line[int(i)] for i in body] for line in texts],
        titles=[" ".join(line[max(corner - 1, 0) : body[0]]) for line in texts],
        places=[place(i) for i in body.tolist()],
    )


def _not_found(grid: Grid) -> InputError:
    first = next(grid.row(i) for i in range(grid.shape[0]) if not grid.blank[i].all())
    start = ", ".join(filter(None, first[:6]))[:80]
    return InputError(
        f"{grid.source}: no table of accounts was found. A square table needs the same labels "
        "across a header row and down a column; a long one needs the columns row, column and "
        f'value. The first row starts "{start}". '
        "If that is not what you see, check the sheet, separator and header row."
    )
