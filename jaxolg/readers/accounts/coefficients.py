"""The coefficients of an input-output table: inputs, income and consumption, each per unit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

import jaxolg.readers.accounts.vocabulary as words
from jaxolg.errors import InputError
from jaxolg.readers.accounts.labels import Account, Index
from jaxolg.readers.accounts.table import Accounts, Line, amount
from jaxolg.readers.tables import listing

_WARNINGS_SHOWN = 5


@dataclass(frozen=True, eq=False)
class Coefficients:
    sectors: list[str]
    groups: list[str]
    inputs: np.ndarray  # A[sector, sector]
    income: np.ndarray  # V[group, sector]
    consumption: np.ndarray  # C[sector, group]
    notes: list[str]
    warnings: list[str]  # faults in the table, of which multipliers need only a part


def coefficients(
    accounts: Accounts,
    output_row: str | None = None,
    income_rows: Sequence[str] = (),
    consumption_columns: Sequence[str] = (),
    household_income: Sequence[float] = (),
) -> Coefficients:
    """A, V and C. Each household group has one income row and one consumption column."""
    _check_counts(income_rows, consumption_columns, household_income)
    rows = [*map(Line, accounts.rows, accounts.values), *accounts.other_rows]
    columns = [*map(Line, accounts.columns, accounts.values.T), *accounts.other_columns]
    earning = _find(accounts, rows, income_rows, "--income-row")
    spending = _find(accounts, columns, consumption_columns, "--consumption-column")
    given = _find(accounts, rows, [output_row] if output_row else [], "--output-row")
    # Households or output can have both a row and a column, but they are not sectors.
    named = [i for i in {*earning, *spending, *given} if i < accounts.size]
    sectors = np.setdiff1d(np.arange(accounts.size), named)
    labels = [accounts.rows[i].label for i in sectors]
    output, origin = _named_output(rows[given[0]]) if given else _find_output(accounts, named)
    output = np.nan_to_num(output[sectors])
    flows = accounts.values[np.ix_(sectors, sectors)]
    earned = _stack([rows[i] for i in earning], len(accounts.columns))
    bought = _stack([columns[j] for j in spending], len(accounts.rows))
    groups = [rows[i].account.label for i in earning]
    income = np.array(household_income, float) if household_income else earned.sum(axis=1)
    _check_output(accounts.source, labels, output, np.vstack([flows, earned[:, sectors]]), origin)
    _check_income(accounts.source, groups, income)
    notes = [f"Output is {origin}."]
    if idle := [labels[j] for j in np.flatnonzero(output == 0)]:
        notes.append(f"No output and no inputs, so multipliers of 1: {listing(idle)}.")
    notes += [
        f'Group "{group}" has an income of {amount(total)}'
        f"{'' if household_income else ', the sum of its row'}, and spends {amount(spent)} of it "
        f'on these sectors (column "{columns[j].account.label}").'
        for group, total, spent, j in zip(
            groups, income, bought[:, sectors].sum(axis=1), spending, strict=True
        )
    ]
    if earned[:, [j for j in spending if j < len(accounts.columns)]].any():
        notes.append("What households pay each other is not counted as induced income.")
    per_unit = np.divide(1.0, output, out=np.zeros_like(output), where=output > 0)
    return Coefficients(
        labels,
        groups,
        flows * per_unit,
        earned[:, sectors] * per_unit,
        bought[:, sectors].T / income,
        notes,
        [*_totals_among(labels, flows), *_warnings(accounts, named)],
    )


def _totals_among(sectors: list[str], flows: np.ndarray) -> Iterator[str]:
    """A warning for each sector that sells and buys as much as the run of sectors beside it."""
    sums = np.array([flows.sum(axis=1), flows.sum(axis=0)]).T
    for i in np.flatnonzero(sums.all(axis=1)):
        for run in (np.arange(i + 1, len(sums)), np.arange(i)[::-1]):
            close = np.isclose(sums[run].cumsum(axis=0), sums[i], rtol=0.01).all(axis=1)
            parts = run[: close.argmax() + 1] if close.any() else run[:0]
            if len(parts) > 1 and np.abs(flows[parts].sum(0) - flows[i]).sum() < 0.02 * sums[i, 0]:
                yield (
                    f'"{sectors[i]}" is counted as a sector, which inflates the multipliers, but '
                    f"seems to be the total of {listing(sectors[j] for j in parts)}. "
                    "Name it as a total, or pass its row and column to --leave-out."
                )


def _warnings(accounts: Accounts, not_sectors: list[int]) -> list[str]:
    whole = min(accounts.values.shape) > accounts.size
    faults = [*(accounts.imbalances(not_sectors) if whole else ()), *accounts.wrong_totals]
    if len(faults) > _WARNINGS_SHOWN:
        faults[_WARNINGS_SHOWN:] = [f"and {len(faults) - _WARNINGS_SHOWN:,} more sums are off."]
    return faults


def _check_counts(rows: Sequence[str], columns: Sequence[str], incomes: Sequence[float]) -> None:
    if len(rows) != len(columns) or len(incomes) not in (0, len(rows)):
        raise InputError(
            f"There are {len(rows)} --income-row, {len(columns)} --consumption-column and "
            f"{len(incomes)} --household-income. Give each household group one row and one "
            "column, in the same order, and an income for every group or for none."
        )


def _find(accounts: Accounts, lines: list[Line], labels: Sequence[str], option: str) -> list[int]:
    index = Index([line.account for line in lines])
    what = "column" if option.endswith("column") else "row"
    found: list[int] = []
    for label in labels:
        start, matches = f'{accounts.source}: {option} "{label}"', index.exactly(label)
        if not matches:
            others = Index([line.account for line in lines[accounts.size :] or lines])
            raise InputError(f"{start} is not a {what} of the table. {others.hint(label)}")
        # "Households" may head both a sector and a column of final demand.
        matches = [i for i in matches if i >= accounts.size] or matches
        if len(matches) > 1:
            names = listing(lines[i].account.label for i in matches)
            raise InputError(f"{start} fits {len(matches)} {what}s: {names}. Name just one.")
        if matches[0] in found:
            raise InputError(f"{start} is given twice. Each group needs its own {what}.")
        found += matches
    return found


def _stack(lines: list[Line], length: int) -> np.ndarray:
    return np.nan_to_num(np.array([line.values for line in lines]).reshape(len(lines), length))


def _named_output(line: Line, what: str = "row") -> tuple[np.ndarray, str]:
    return line.values, f'the {what} "{line.account.label}"'


def _find_output(accounts: Accounts, not_sectors: list[int]) -> tuple[np.ndarray, str]:
    """A line that is called output; else the sectors' sums, if the table shows them whole."""
    size = accounts.size
    for what, lines in (("row", accounts.other_rows), ("column", accounts.other_columns)):
        called = [line for line in lines if _is_output(line.account)]
        if any(not np.allclose(x.values[:size], called[0].values[:size]) for x in called[1:]):
            raise InputError(
                f"{accounts.source}: {listing(line.account.label for line in called)} could each "
                "be output. Name the row of gross output at basic prices with --output-row."
            )
        if called:
            return _named_output(called[0], what)
    has_inputs, has_demand = (length > size - len(not_sectors) for length in accounts.values.shape)
    if has_inputs and has_demand and not accounts.imbalances(not_sectors):
        return accounts.payments, "the sum of each sector's column, which equals that of its row"
    for what, lines, sums, whole in (
        ("row", accounts.other_rows, accounts.payments, has_inputs),
        ("column", accounts.other_columns, accounts.receipts, has_demand),
    ):
        for line in lines[::-1] if whole else ():
            total = words.is_named(words.ONLY_TOTAL, line.account)
            if total and np.allclose(line.values[:size], sums, rtol=1e-3, atol=5 * accounts.unit):
                return _named_output(line, what)
    others = [*accounts.rows[size:], *(line.account for line in accounts.other_rows)]
    choice = f"one of {listing((x.label for x in others), 20, 'or')}" if others else "a row you add"
    raise InputError(
        f"{accounts.source}: no row is called output, and the sectors' rows and columns do not add "
        f"up to the same totals. Name the row of gross output with --output-row: {choice}."
    )


def _is_output(account: Account) -> bool:
    return words.is_called(words.OUTPUT, account) and not account.memo


def _check_output(
    source: str, sectors: list[str], output: np.ndarray, costs: np.ndarray, origin: str
) -> None:
    wrong = np.flatnonzero((output < 0) | ((output == 0) & costs.any(axis=0)))
    if wrong.size:
        j = int(wrong[0])
        raise InputError(
            f'{source}: sector "{sectors[j]}" has output of {amount(output[j])} in {origin}, yet '
            f"pays {amount(costs[:, j].sum())} for inputs. Correct its output, or name the right "
            "row with --output-row."
        )
    if not sectors:
        raise InputError(f"{source}: no sectors are left besides the rows and columns you named.")


def _check_income(source: str, groups: list[str], income: np.ndarray) -> None:
    for group, total in zip(groups, income, strict=True):
        if not 0 < total < np.inf:
            raise InputError(
                f'{source}: the income of "{group}" is {total:g}, but must be positive. '
                "Check that row, or --household-income."
            )
