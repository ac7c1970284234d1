"""Reading a social accounting matrix or an input-output table, square or long."""

from collections import Counter
from dataclasses import replace
from difflib import SequenceMatcher
from pathlib import Path

import numpy as np

import jaxolg.readers.accounts.vocabulary as words
from jaxolg.errors import InputError
from jaxolg.readers.accounts.headings import ZEROS, Heading, Printed
from jaxolg.readers.accounts.labels import Account
from jaxolg.readers.accounts.long import read_long
from jaxolg.readers.accounts.square import read_square
from jaxolg.readers.accounts.table import Accounts, Kind, Line, rounding_unit
from jaxolg.readers.accounts.totals import (
    Side,
    find_totals,
    mark_closing_lines,
    wrong_checks,
    wrong_totals,
)
from jaxolg.readers.tables import DEFAULTS, Grid, TableOptions, fold, listing, quote, read_grid
from jaxolg.readers.tables.ledger import CHECKED, USED, Ledger


def read_accounts(
    path: str | Path, options: TableOptions = DEFAULTS, kind: Kind = "sam", *, balances: bool = True
) -> Accounts:
    """The flows of a SAM or an input-output table. `check_balance()` says whether they add up.

    In a supply or use table no row `balances` a column, so its sum excuses no wrong total.
    """
    if kind not in ("sam", "io"):
        raise InputError(f'The kind of accounts must be "sam" or "io", not "{kind}".')
    grid = read_grid(path, options)
    ledger = Ledger(grid)
    printed = read_long(grid, ledger, kind) or read_square(grid, ledger)
    if kind == "io":
        printed = replace(printed, rows=_with_imports_apart(printed.rows))
    rows, columns = _sides(printed, kind)
    for side, headings in ((rows, printed.rows), (columns, printed.columns)):
        _refuse_bad_labels(grid.source, side, headings)
    row_order, column_order, size = _pair_up(grid.source, printed, rows, columns, kind)
    values = np.nan_to_num(printed.values[np.ix_(row_order, column_order)])
    receipts, payments = np.full(len(columns.accounts), np.nan), np.full(len(rows.accounts), np.nan)
    if balances:
        receipts[column_order[:size]] = values[:size].sum(axis=1)
        payments[row_order[:size]] = values[:, :size].sum(axis=0)
    named_rows = [rows.accounts[i] for i in row_order]
    named_columns = [columns.accounts[j] for j in column_order]
    named_rows[:size] = named_columns[:size] = list(map(_merged, named_rows[:size], named_columns))
    totals = wrong_totals(rows, columns, receipts) + wrong_totals(columns, rows, payments)
    checks = wrong_checks(rows, columns, receipts) + wrong_checks(columns, rows, payments)
    accounts = Accounts(
        source=grid.source,
        kind=kind,
        rows=_told_apart(named_rows),
        columns=_told_apart(named_columns),
        size=size,
        values=values,
        other_rows=_other_lines(rows, column_order),
        other_columns=_other_lines(columns, row_order),
        unit=rows.unit,
        wrong_totals=totals,
    )
    _settle_gaps(grid, printed, accounts, [printed.rows[i].key for i in row_order[:size]])
    notes = [_summary(accounts), *grid.notes, *_left_out(rows), *_left_out(columns), *checks]
    notes += [*accounts.rounding_note(), _close(ledger, printed, rows, columns)]
    return replace(accounts, notes=notes)


def _close(ledger: Ledger, printed: Printed, rows: Side, columns: Side) -> str:
    ledger.enter(printed.cells(rows.flow, columns.flow), USED)
    for side, other, turn in ((rows, columns, 1), (columns, rows, -1)):
        ledger.enter(printed.cells(*(side.memo, other.flow | True)[::turn]), "as memo items")
        ledger.enter(printed.cells(*(~side.flow, other.flow)[::turn]), CHECKED)
        for line, agreeing in side.agreeing.items():
            ledger.enter(printed.cells(*(np.array([line]), agreeing)[::turn]), CHECKED)
    ledger.enter(printed.cells(~rows.flow, ~columns.flow), "where totals cross, as no sum of them")
    return ledger.close(printed.numeric)


def _settle_gaps(grid: Grid, printed: Printed, accounts: Accounts, keys: list[tuple]) -> None:
    """A mark such as ":" may hide a flow. It is empty only where the sums show that it is."""
    gaps = [gap for gap in printed.gaps if grid.text(*gap[2:]) not in ZEROS]
    off = np.flatnonzero(~np.isclose(accounts.receipts, accounts.payments, 1e-12))
    # Rounding would show in more accounts than the two of one cell.
    unbalanced = {keys[i] for i in (accounts.unbalanced() if gaps and len(off) > 2 else off)}
    # What an account pays itself leaves its balance alone, so only a total can show it.
    summed = (accounts.other_rows or accounts.other_columns) and not accounts.wrong_totals
    active = set() if summed else {keys[i] for i in np.flatnonzero(accounts.receipts)}
    for down, across, row, column in gaps:
        if {down.key, across.key} & unbalanced or (down.key == across.key in active):
            raise grid.not_a_number(row, column)
        grid.note(f"marks such as {quote(grid.text(row, column))} were read as empty.", "gaps")


def _with_imports_apart(rows: list[Heading]) -> list[Heading]:
    """Where the sectors' labels come again in a block of imports, make those primary inputs."""
    seen, in_block, found = set(), False, []
    for row in rows:
        account = row.account
        in_block = row.key in seen and (in_block or words.is_called(words.IMPORTED, account))
        seen.add(row.key)
        if in_block and not words.is_named(words.IMPORTED, account):
            account = replace(account, name=f"Imports: {account.name}", aliases=())
        found.append(Heading(account, ("", *row.key), row.place) if in_block else row)
    return found


def _sides(printed: Printed, kind: Kind) -> tuple[Side, Side]:
    shared = {h.key for h in printed.rows if any(h.key)} & {h.key for h in printed.columns}
    if kind == "io":
        shared -= _institutions(printed, shared)
    rows = _side("row", printed.rows, printed.values, shared)
    columns = _side("column", printed.columns, printed.values.T, shared)
    rows.unit = columns.unit = rounding_unit(printed.values[np.ix_(rows.flow, columns.flow)])
    by_name = rows.flow.copy(), columns.flow.copy()
    find_totals(rows, columns)
    find_totals(columns, rows)
    # An account is a total only if both its row and its column are.
    lines = [{h.key: i for i, h in enumerate(side)} for side in (printed.rows, printed.columns)]
    for label in shared:
        i, j = lines[0][label], lines[1][label]
        if rows.flow[i] != columns.flow[j] and by_name[0][i] and by_name[1][j]:
            named = words.is_named(words.TOTAL, rows.accounts[i])
            rows.flow[i] = columns.flow[j] = not named
    if kind == "io":
        mark_closing_lines(rows)
        mark_closing_lines(columns)
    return rows, columns


def _side(name: str, headings: list[Heading], values: np.ndarray, shared: set[tuple]) -> Side:
    on_both = np.array([heading.key in shared for heading in headings])
    return Side(name, [heading.account for heading in headings], values, on_both)


def _institutions(printed: Printed, shared: set[tuple[str, ...]]) -> set[tuple[str, ...]]:
    """Labels on both axes of an input-output table that are not sectors, such as "Households"."""
    found, past_sectors = set(), False
    last = next((heading for heading in printed.rows[::-1] if heading.key in shared), None)
    for heading in printed.rows:
        account = heading.account
        if heading.key not in shared:
            past_sectors = past_sectors or not words.is_named(words.TOTAL, account)
        elif words.is_named(words.HOUSEHOLDS, account) or words.is_named(words.CHECK, account):
            found.add(heading.key)
            past_sectors = past_sectors or not account.region
        elif past_sectors or heading is last:
            usual = not account.region and words.is_named(words.NOT_A_SECTOR, account)
            if (usual and past_sectors) or words.is_named(words.OUTPUT, account):
                found.add(heading.key)
    return found


def _refuse_bad_labels(source: str, side: Side, headings: list[Heading]) -> None:
    seen: dict[object, Heading] = {}
    for line in np.flatnonzero(side.flow):
        heading, account = headings[line], side.accounts[line]
        if not account.name and np.nan_to_num(side.values[line]).any():
            raise InputError(f"{source}, {heading.place}: there are flows but no label. Enter one.")
        label = heading.key if side.shared[line] else (fold(account.label), account.aliases)
        if account.name and seen.setdefault(label, heading) is not heading:
            raise InputError(
                f'{source}: "{account.label}" labels both {seen[label].place} and {heading.place}. '
                "Give each account a label of its own, and keep one table to a sheet."
            )


def _pair_up(
    source: str, printed: Printed, rows: Side, columns: Side, kind: Kind
) -> tuple[list[int], list[int], int]:
    """The rows and the columns that are flows, with the same accounts first, and their number."""
    both = [np.flatnonzero(side.flow & side.shared).tolist() for side in (rows, columns)]
    across = {printed.columns[j].key: j for j in both[1]}
    down = [i for i in both[0] if printed.rows[i].key in across]
    paired = [across[printed.rows[i].key] for i in down]
    if not down:
        raise InputError(
            f"{source}: no account has both a row and a column. Label them alike on both axes."
        )
    lone_rows, lone_columns = _lone(rows, down), _lone(columns, paired)
    if kind == "sam" and (lone_rows or lone_columns):
        lone = [f"{_cited(printed.rows[i])}, has no column" for i in lone_rows[:6]]
        lone += [f"{_cited(printed.columns[j])}, has no row" for j in lone_columns[:6]]
        raise InputError(
            f"{source}: {'; '.join(lone)}. In a SAM each account has both, under one label. "
            'Correct the labels, or read an input-output table as "io".'
        )
    if misspelled := _misspelled(rows, columns, down, paired, lone_rows, lone_columns):
        row, column = printed.rows[misspelled[0]], printed.columns[misspelled[1]]
        raise InputError(
            f'{source}: {row.place} is "{row.account.label}" but {column.place}, in the same '
            f'position among the sectors, is "{column.account.label}". Label them alike.'
        )
    return [*down, *lone_rows], [*paired, *lone_columns], len(down)


def _cited(heading: Heading) -> str:
    return f'{heading.place}, "{heading.account.label}"'


def _lone(side: Side, paired: list[int]) -> list[int]:
    """The other flows. Empty lines are dropped only if they have no label either."""
    lines = np.setdiff1d(np.flatnonzero(side.flow), paired)
    return [i for i in lines.tolist() if side.accounts[i].name]


def _misspelled(
    rows: Side, columns: Side, down: list[int], across: list[int], lone: list[int], other: list[int]
) -> tuple[int, int] | None:
    """A row and a column that stand where a sector would, but whose labels differ."""
    first_column: dict[int, int] = {}
    for j, position in zip(other, np.searchsorted(sorted(across), other).tolist(), strict=True):
        first_column.setdefault(position, j)
    for i, position in zip(lone, np.searchsorted(down, lone).tolist(), strict=True):
        if (j := first_column.pop(position, None)) is None:
            continue
        row, column = rows.accounts[i], columns.accounts[j]
        if any(words.is_named(words.GROUP, account) for account in (row, column)):
            continue
        alike = SequenceMatcher(None, fold(row.name), fold(column.name)).ratio() > 0.8
        usual = [words.is_named(words.NOT_A_SECTOR, account) for account in (row, column)]
        inside = position < len(down)
        # Like a sector, and unlike value added, it sells to final demand and balances.
        sold, paid = np.nan_to_num(rows.values[i]), np.nansum(columns.values[j, rows.flow])
        trades = sold[other].any() and min(len(lone), len(other)) > 1 and not all(usual)
        sector = trades and np.isclose(sold[columns.flow].sum(), paid, rtol=1e-3)
        if sector or (inside and (alike or not any(usual))) or (alike and not any(usual)):
            return i, j
    return None


def _merged(row: Account, column: Account) -> Account:
    aliases = dict.fromkeys([*row.aliases, column.name, *column.aliases])
    return replace(row, aliases=tuple(alias for alias in aliases if alias != row.name))


def _told_apart(accounts: list[Account]) -> list[Account]:
    """Where two lines have one name, such as "Other" under two headings, add their other labels."""
    count = Counter(fold(account.label) for account in accounts)
    return [
        replace(x, name=": ".join([*x.aliases, x.name]), aliases=(*x.aliases, x.name))
        if count[fold(x.label)] > 1
        else x
        for x in accounts
    ]


def _other_lines(side: Side, crossing: list[int]) -> list[Line]:
    return [
        Line(replace(side.accounts[i], memo=bool(side.memo[i])), side.values[i, crossing])
        for i in np.flatnonzero(~side.flow & ~side.check)
    ]


def _summary(accounts: Accounts) -> str:
    size, rows, columns = accounts.size, accounts.rows, accounts.columns
    regions = dict.fromkeys(account.region for account in rows[:size] if account.region)
    text = f"Read {size:,} {'accounts' if accounts.kind == 'sam' else 'sectors'}"
    text += f" in the regions {listing(regions)}." if regions else "."
    for name, lines in (("Primary inputs", rows[size:]), ("Final demand", columns[size:])):
        text += f" {name}: {listing(line.label for line in lines)}." if lines else ""
    return text


def _left_out(side: Side) -> list[str]:
    kinds = {
        "totals": ~(side.flow | side.memo | side.check),
        "checks": side.check,
        "memo items": side.memo,
    }
    return [
        f"{side.name.title()}s left out as {name}: "
        f"{listing(side.accounts[i].label or '(no label)' for i in np.flatnonzero(lines))}."
        for name, lines in kinds.items()
        if lines.any()
    ]
