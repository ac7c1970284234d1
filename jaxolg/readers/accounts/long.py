"""A table with one line for each flow: its row, its column and its value."""

import re
from dataclasses import dataclass

import numpy as np

import jaxolg.readers.accounts.vocabulary as vocabulary
from jaxolg.errors import InputError
from jaxolg.readers import limits
from jaxolg.readers.accounts.labels import Account, key, listing
from jaxolg.readers.accounts.printed import Heading, Printed, check_numbers
from jaxolg.readers.accounts.table import Kind
from jaxolg.readers.tables import Grid

_TOP_ROWS, _WIDEST = 40, 30
_ROW = {"row", "rows", "i", "receiver", "recipient", "receiving", "payee", "seller", "supplier"}
_COLUMN = {"col", "cols", "column", "columns", "j", "payer", "paying", "spender", "buyer", "user"}
_FROM, _TO = {"from", "source", "origin"}, {"to", "target", "destination"}
_VALUE = {"value", "values", "val", "amount", "flow", "payment", "obsvalue"}


@dataclass(frozen=True)
class _Layout:
    first: int  # the first row of flows
    row: list[int]  # the column that names the account, after the one with its region, if any
    column: list[int]
    value: int
    note: str = ""


def read_long(grid: Grid, kind: Kind) -> Printed | None:
    """The flows, or None if the table is not in this layout."""
    used = np.flatnonzero(~grid.blank.all(axis=0)).tolist()
    layout = _find_layout(grid, used, kind) if 3 <= len(used) <= _WIDEST else None
    if layout is None:
        return None
    numbers = grid.column_numbers(layout.value)
    lines = _flow_lines(grid, layout, numbers)
    rows, row = _accounts(grid, layout.row, lines)
    columns, column = _accounts(grid, layout.column, lines)
    limits.check_shape(grid.source, len(rows), len(columns), limits.SHEET_CELLS)
    _refuse_repeats(grid, layout, lines, row * len(columns) + column)
    values = np.full((len(rows), len(columns)), np.nan)
    values[row, column] = numbers[lines]
    printed = Printed(rows, columns, values, [*grid.notes, *filter(None, [layout.note])])
    return _in_square_order(printed, kind)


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
    note = "The first column was read as the row (who is paid), and the second as the column."
    return _Layout(int(full[0] + sample[2][0]), used[:1], used[1:2], used[2], note)


def _named_layout(grid: Grid, row: int, used: list[int], kind: Kind) -> _Layout | None:
    words = {
        j: set(re.split(r"[\W_]+|(?<=^row)|(?<=^col)(?=s$)", key(grid.text(row, j)))) for j in used
    }
    numeric = [j for j in used if words[j] & _VALUE]
    if not numeric:
        numeric = [j for j in used if not words[j] & (_ROW | _COLUMN | _FROM | _TO | {"year", ""})]
    if len(numeric) != 1 or np.isfinite(grid.column_numbers(numeric[0])[row]):
        return None
    # Money runs from a SAM's columns to its rows; goods run from an IO table's rows to its columns.
    directed = (_TO, _FROM) if kind == "sam" else (_FROM, _TO)
    for names in ((_ROW, _COLUMN), directed):
        sides = [[j for j in used if words[j] & side and j not in numeric] for side in names]
        if all(sides) and not set(sides[0]) & set(sides[1]):
            down, across = (_region_and_name(grid, row, side) for side in sides)
            note = (
                f'Column "{grid.text(row, across[-1])}" was read as who pays, and '
                f'"{grid.text(row, down[-1])}" as who is paid. Name them "column" and "row" '
                "to say otherwise."
            )
            return _Layout(row + 1, down, across, numeric[0], note if names is directed else "")
    return None


def _region_and_name(grid: Grid, header: int, columns: list[int]) -> list[int]:
    regions = [j for j in columns if vocabulary.REGION.search(key(grid.text(header, j)))]
    names = [j for j in columns if j not in regions]
    return [*regions[:1], *names[:1]]


def _flow_lines(grid: Grid, layout: _Layout, numbers: np.ndarray) -> np.ndarray:
    lines = np.arange(layout.first, grid.shape[0])
    labels = ~grid.blank[layout.first :][:, [layout.row[-1], layout.column[-1]]]
    valued = ~np.isnan(numbers[lines])
    for line in lines[valued & ~labels.all(axis=1)].tolist():
        text = key(" ".join(grid.row(line)))
        if not vocabulary.TOTAL.search(text) and not vocabulary.FOOTNOTE.match(text):
            raise InputError(
                f"{grid.source}, row {line + 1}: this flow lacks the label of its row or its "
                "column. Enter both."
            )
    keep = labels[:, 0] & labels[:, 1]
    if not (keep & valued).any():
        raise InputError(f"{grid.source}: there are no flows below the header.")
    last = lines[keep & valued][-1]
    for line in lines[keep & (lines > last)].tolist():
        if vocabulary.FOOTNOTE.match(key(" ".join(grid.row(line)))):
            keep[line - layout.first :] = False
    if (keep & ~valued).any():
        check_numbers(grid, lines[keep & ~valued], layout.value)
    return lines[keep & valued]


def _accounts(
    grid: Grid, columns: list[int], lines: np.ndarray
) -> tuple[list[Heading], np.ndarray]:
    """The accounts in their order of appearance, and each line's position among them."""
    combined = np.zeros(len(lines), np.int64)
    for column in columns:
        codes, texts = grid.encode(column)
        same = np.unique([key(text) for text in texts], return_inverse=True)[1]
        combined = combined * len(texts) + same[codes[lines]]
    _, first, position = np.unique(combined, return_index=True, return_inverse=True)
    found = []
    for line in lines[np.sort(first)].tolist():
        *region, name = (grid.text(line, column) for column in columns)
        account = Account(name, "".join(region))
        found.append(Heading(account, (key(account.label),), f"row {line + 1}"))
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
        if j != layout.value and key(grid.text(one, j)) != key(grid.text(other, j))
    ]
    fix = f"Keep one value of {listing(differing)}." if differing else "Remove one, or add them up."
    raise InputError(
        f"{grid.source}: rows {one + 1} and {other + 1} both give the flow between {pair}. {fix}"
    )


def _in_square_order(printed: Printed, kind: Kind) -> Printed:
    """Shared accounts first and totals last. In a SAM, an account that has no line has no flows."""
    down, across = ({h.key: h for h in side} for side in (printed.rows, printed.columns))
    both = {**across, **down}

    def is_total(label: tuple[str, ...]) -> bool:
        account = both[label].account
        return any(vocabulary.is_named(x, account) for x in (vocabulary.TOTAL, vocabulary.CHECK))

    shared = [x for x in {**down, **across} if kind == "sam" or (x in down and x in across)]
    shared = dict.fromkeys(x for x in shared if not is_total(x))
    padded = np.pad(printed.values, (0, 1), constant_values=np.nan)
    orders, positions = [], []
    for side in (down, across):
        order = [*shared, *(x for x in side if x not in shared)]
        order.sort(key=lambda x: vocabulary.is_named(vocabulary.ONLY_TOTAL, both[x].account))
        where = {label: i for i, label in enumerate(side)}
        orders.append([side.get(label, both[label]) for label in order])
        positions.append([where.get(label, -1) for label in order])
    return Printed(orders[0], orders[1], padded[np.ix_(*positions)], printed.notes)
