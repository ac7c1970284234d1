"""A use table and a supply (or make) table, as one table of industries and products."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from jaxolg.errors import InputError
from jaxolg.readers.accounts.labels import Account
from jaxolg.readers.accounts.read import read_accounts
from jaxolg.readers.accounts.table import Accounts
from jaxolg.readers.tables import TableOptions, fold

PRODUCT = " (product)"  # an industry and its main product often share a label


def read_supply_use(
    use_path: Path, use_options: TableOptions, supply_path: Path, supply_options: TableOptions
) -> Accounts:
    """Products pay the industries that make them, and any imports, margins and taxes."""
    use = read_accounts(use_path, use_options, "io", balances=False)
    supply = read_accounts(supply_path, supply_options, "io", balances=False)
    either_way = (
        _joined(use, supply.rows, supply.columns, supply.values),
        _joined(use, supply.columns, supply.rows, supply.values.T),
    )
    found = [joined for joined in either_way if joined]
    if not found:
        raise InputError(
            f"{supply.source}: its rows and columns are not the industries and products of "
            f"{use.source}. Give both tables the same labels."
        )
    joined = min(found, key=lambda one: np.abs(one.receipts - one.payments).sum())
    # What was assumed in reading each file, and the account of its numbers.
    own = [note for table in (use, supply) for note in table.notes if note.startswith(table.source)]
    wrong = [*use.wrong_totals, *(f"in {supply.source}, {fault}" for fault in supply.wrong_totals)]
    return replace(joined, wrong_totals=wrong, notes=[*joined.notes, *joined.rounding_note(), *own])


def _joined(
    use: Accounts, suppliers: Sequence[Account], made: Sequence[Account], supply: np.ndarray
) -> Accounts | None:
    buyers, makers = _pairs(use.columns, suppliers)
    bought, products = _pairs(use.rows, made)
    if not (buyers and bought):
        return None
    primary = [i for i in range(len(use.rows)) if i not in bought]
    final = [j for j in range(len(use.columns)) if j not in buyers]
    others = [i for i in range(len(suppliers)) if i not in makers]
    supply = supply[:, products]
    # A margin is added to some products and taken from those that provide it, so it sums to 0.
    margins = [i for i in others if abs(supply[i].sum()) < 1e-3 * np.abs(supply[i]).sum()]
    others = [i for i in others if i not in margins]
    goods = [*(use.rows[i] for i in bought), *(suppliers[i] for i in margins)]
    square = [use.columns[j] for j in buyers] + [
        replace(good, name=good.name + PRODUCT, aliases=()) for good in goods
    ]
    size, first, last = len(square), len(buyers), len(buyers) + len(bought)
    values = np.zeros((size + len(primary) + len(others), size + len(final)))
    rows = [*range(first, last), *range(size, size + len(primary))]
    columns = [*range(first), *range(size, size + len(final))]
    values[np.ix_(rows, columns)] = use.values[np.ix_(bought + primary, buyers + final)]
    values[:first, first:last] = supply[makers]
    values[size + len(primary) :, first:last] = supply[others]
    values[last:size, first:last] = np.maximum(supply[margins], 0)
    values[first:last, last:size] = np.maximum(-supply[margins], 0).T
    return Accounts(
        source=use.source,
        kind="io",
        rows=[*square, *(use.rows[i] for i in primary), *(suppliers[i] for i in others)],
        columns=[*square, *(use.columns[j] for j in final)],
        size=size,
        values=values,
        unit=use.unit,
        notes=[f"Read supply and use tables of {first} industries and {len(bought)} products."],
    )


def _pairs(one: Sequence[Account], other: Sequence[Account]) -> tuple[list[int], list[int]]:
    """The positions on each side of the accounts that both have."""
    place = {fold(account.label): at for at, account in enumerate(other)}
    shared = [at for at, account in enumerate(one) if fold(account.label) in place]
    return shared, [place[fold(one[at].label)] for at in shared]
