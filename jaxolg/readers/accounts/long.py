"""A table with one line for each flow: its row, its column and its value."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

import jaxolg.readers.accounts.vocabulary as vocabulary
from jaxolg.errors import InputError
from jaxolg.readers import limits
from jaxolg.readers.accounts.headings import Heading, Printed, lettered
from jaxolg.readers.accounts.labels import Account
from jaxolg.readers.accounts.table import Kind
from jaxolg.readers.tables import LABELS, NOTES, Grid, Ledger, fold, listing, read_cells
from jaxolg.readers.vocabulary import KINDS, Words

_ORDER = {
    x: at for at, x in enumerate(KINDS["code_order"]["eurostat"].replace("\n", "").split("|"))
}
_Lines = tuple[list[Heading], np.ndarray]
_TOP_ROWS, _WIDEST = 40, 30
_ROW, _COLUMN, _FROM, _TO, _VALUE = (
    vocabulary.anywhere(f"<{name}_column>") for name in ("row", "column", "from", "to", "flow")
)


@dataclass(frozen=True)
class _Layout:
    first: int  # the first row of flows
    row: list[int]  # the column that names the account, after the one with its region, if any
    column: list[int]
    value: int


def read_long(grid: Grid, ledger: Ledger, kind: Kind) -> Printed | None:
    """The flows, or None if the table is not in this layout."""
    used = np.flatnonzero(~grid.blank.all(axis=0)).tolist()
    layout = _find_layout(grid, used, kind) if 3 <= len(used) <= _WIDEST else None
    if layout is None:
        return None
    lines, numbers = _flow_lines(grid, ledger, layout)
    rows, row = _accounts(grid, layout.row, lines)
    columns, column = _accounts(grid, layout.column, lines)
    limits.check_shape(grid.source, len(rows), len(columns), limits.SHEET_CELLS)
    _refuse_repeats(grid, layout, lines, row * len(columns) + column)
    (down, row), (across, column) = _in_square_order([(rows, row), (columns, column)], kind)
    origin = np.full((len(down), len(across)), -1)
    values = np.full(origin.shape, np.nan)
    values[row, column], origin[row, column] = numbers, lines
    marked = np.flatnonzero(np.isnan(numbers))
    gaps = [(down[row[at]], across[column[at]], lines[at], layout.value) for at in marked]

    def cells(i: np.ndarray, j: np.ndarray) -> tuple:
        return (block := origin[np.ix_(i, j)])[block >= 0], layout.value

    return Printed(down, across, values, grid.numeric(), cells, gaps)


def _find_layout(grid: Grid, used: list[int], kind: Kind) -> _Layout | None:
    top = (grid.options.header_row or 1) - 1
    full = top + np.flatnonzero((~grid.blank[top : top + _TOP_ROWS]).sum(axis=1) >= 3)
    for row in full[:5].tolist():
        if layout := _named_layout(grid, row, used, kind):
            return layout
    if len(used) > 3 or len(full) < 2:
        return None
    sample = [np.isnan(grid.column_numbers(column)[full]) for column in used]
    if not (sample[0].all() and sample[1].all() and sample[2].mean() <= 0.5):
        return None
    first, (down, across) = int(full[0] + sample[2][0]), used[:2]
    names = [grid.text(full[0], column) if sample[2][0] else "" for column in (across, down)]
    for sides in ((_ROW, _COLUMN), _directed(kind)):
        if any(side.search(name) for side, name in zip(sides, names, strict=True)):
            down, across = used[1], used[0]
    order = "first" if down < across else "second"
    grid.note(f"the {order} column was read as the row (who is paid), and the other as the column.")
    return _Layout(first, [down], [across], used[2])


def _directed(kind: Kind) -> tuple[Words, Words]:
    """Money runs from a SAM's columns to its rows; goods run the other way in an IO table."""
    return (_TO, _FROM) if kind == "sam" else (_FROM, _TO)


def _named_layout(grid: Grid, row: int, used: list[int], kind: Kind) -> _Layout | None:
    def named(*kinds: Words) -> list[int]:
        return [j for j in used if any(words.search(grid.text(row, j)) for words in kinds)]

    labels = named(_ROW, _COLUMN, _FROM, _TO, Words("year|^$"))
    numeric = named(_VALUE) or [j for j in used if j not in labels]
    if len(numeric) != 1 or np.isfinite(grid.column_numbers(numeric[0])[row]):
        return None
    for names in ((_ROW, _COLUMN), _directed(kind)):
        sides = [[j for j in named(side) if j not in numeric] for side in names]
        if all(sides) and not set(sides[0]) & set(sides[1]):
            down, across = (_region_and_name(grid, row, side) for side in sides)
            if _TO in names:
                grid.note(
                    f'column "{grid.text(row, across[-1])}" was read as who pays, and '
                    f'"{grid.text(row, down[-1])}" as who is paid. Name them "column" and "row" '
                    "to say otherwise."
                )
            return _Layout(row + 1, down, across, numeric[0])
    return None


def _region_and_name(grid: Grid, header: int, columns: list[int]) -> list[int]:
    regions = [j for j in columns if vocabulary.REGION.search(fold(grid.text(header, j)))]
    names = [j for j in columns if j not in regions]
    return [*regions[:1], *names[:1]]


def _flow_lines(grid: Grid, ledger: Ledger, layout: _Layout) -> tuple[np.ndarray, np.ndarray]:
    """The lines of flows and their values. All other numbers are entered as left out."""
    lines = np.arange(layout.first, grid.shape[0])
    labels = ~grid.blank[layout.first :][:, [layout.row[-1], layout.column[-1]]]
    numbers, dashed, _ = read_cells(grid, lines, layout.value, strict=False)
    valued = ~np.isnan(numbers)
    for line in lines[valued & ~labels.all(axis=1)].tolist():
        text = fold(" ".join(grid.row(line)))
        if not vocabulary.TOTAL.search(text) and not vocabulary.FOOTNOTE.search(text):
            raise InputError(
                f"{grid.source}, row {line + 1}: this flow lacks the label of its row or its "
                "column. Enter both."
            )
    keep = labels[:, 0] & labels[:, 1]
    if not (keep & valued).any():
        raise InputError(f"{grid.source}: there are no flows below the header.")
    last = lines[keep & valued][-1]
    for line in lines[keep & (lines > last)].tolist():
        if vocabulary.FOOTNOTE.search(" ".join(grid.row(line))):
            keep[line - layout.first :] = False
    read_cells(grid, lines[keep & ~valued], layout.value)  # refuses text
    keep &= ~grid.blank[lines, layout.value] & ~dashed
    ledger.enter(np.s_[: layout.first], NOTES)
    ledger.enter(lines[~keep], "in lines that are no flows")
    ledger.enter(np.s_[:, [*layout.row, *layout.column]], LABELS)
    ledger.enter(np.s_[:, np.arange(grid.shape[1]) != layout.value], "in other columns")
    return lines[keep], numbers[keep]


def _accounts(grid: Grid, columns: list[int], lines: np.ndarray) -> _Lines:
    """The accounts in their order of appearance, and each line's position among them."""
    combined = np.zeros(len(lines), np.int64)
    for column in columns:
        codes, texts = grid.encode(column)
        same = np.unique([fold(text) for text in texts], return_inverse=True)[1]
        combined = combined * len(texts) + same[codes[lines]]
    _, first, position = np.unique(combined, return_index=True, return_inverse=True)
    found = []
    for line in lines[np.sort(first)].tolist():
        *region, name = (grid.text(line, column) for column in columns)
        account = Account(name, "".join(region))
        found.append(Heading(account, (lettered(fold(account.label)),), f"row {line + 1}"))
    return found, np.argsort(np.argsort(first))[position]


def _refuse_repeats(grid: Grid, layout: _Layout, lines: np.ndarray, cells: np.ndarray) -> None:
    repeated = np.bincount(cells)[cells] > 1
    if not repeated.any():
        return
    one, other = lines[cells == cells[repeated][0]][:2].tolist()
    pair = listing(grid.text(one, side[-1]) for side in (layout.row, layout.column))
    differing = [
        grid.text(layout.first - 1, j)
        for j in range(grid.shape[1])
        if j != layout.value and fold(grid.text(one, j)) != fold(grid.text(other, j))
    ]
    fix = f"Keep one value of {listing(differing)}." if differing else "Remove one, or add them up."
    raise InputError(
        f"{grid.source}: rows {one + 1} and {other + 1} both give the flow between {pair}. {fix}"
    )


def _in_square_order(sides: list[_Lines], kind: Kind) -> Iterator[_Lines]:
    """Shared accounts first and totals last. In a SAM, an account that has no line has no flows."""
    down, across = ({h.key: h for h in side} for side, _ in sides)
    both = {**across, **down}

    def is_total(label: tuple[str, ...]) -> bool:
        account = both[label].account
        return any(vocabulary.is_named(x, account) for x in (vocabulary.TOTAL, vocabulary.CHECK))

    shared = [x for x in {**down, **across} if kind == "sam" or (x in down and x in across)]
    shared = dict.fromkeys(x for x in shared if not is_total(x))
    for side, (_, positions) in zip((down, across), sides, strict=True):
        order = [*shared, *(x for x in side if x not in shared)]
        order.sort(key=lambda x: vocabulary.is_named(vocabulary.ONLY_TOTAL, both[x].account))
        if sum(x[0] in _ORDER for x in order) > 2:
            order.sort(key=lambda x: 0 if x in shared else _ORDER.get(x[0], len(_ORDER)))
        where = {label: at for at, label in enumerate(order)}
        yield [side.get(x, both[x]) for x in order], np.array([where[x] for x in side])[positions]
