"""A table of budget shares, with a row for each budget or for each of its categories."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from calibrate.estimators.records import Records, refuse
from jaxolg.errors import InputError
from jaxolg.readers.demography.words import is_total, parse_age
from jaxolg.readers.tables.labels import listing, quote

# One column; or, in a table with a row for each budget, a column for each category.
Columns = str | Sequence[str] | Mapping[str, str] | None
ROUNDING = 0.01  # how far a budget's shares may be from summing to 1
MOST_CATEGORIES, MOST_GROUPS = 30, 30


class Names(NamedTuple):
    """The table's columns."""

    group: str
    category: str | None
    share: Columns
    amount: Columns
    price: Columns
    total: str | None
    observation: Sequence[str]
    weights: str | None

    def listed(self) -> list[str]:
        return [name for columns in self for name in _by_category(columns).values()]


class Budgets(NamedTuple):
    groups: list[str]
    categories: list[str]
    member: np.ndarray  # each budget's group
    shares: np.ndarray  # by budget and category
    prices: np.ndarray | None
    total: np.ndarray | None
    weights: np.ndarray


class _Layout(NamedTuple):
    """Where each budget's categories stand in the table."""

    records: Records
    categories: list[str]
    rows: np.ndarray  # by budget and category
    is_long: bool

    def values(self, columns: Columns, meaning: str, zero: bool = False) -> np.ndarray:
        names = _by_category(columns)
        if len(names) != (1 if self.is_long else len(self.categories)):
            wanted = "one column" if self.is_long else f"a column for {listing(self.categories)}"
            raise InputError(f"For the {meaning}, give {wanted}, not {listing(names.values())}.")
        by_name = set(names) == set(self.categories)
        ordered = [names[x] for x in self.categories] if by_name else list(names.values())
        if isinstance(columns, Mapping) and not by_name:
            raise InputError(f"The {meaning} must be by category: {listing(self.categories)}.")
        found = [_positive(self.records, name, meaning, zero) for name in ordered]
        return found[0][self.rows] if self.is_long else np.column_stack(found)

    def one_each(self, name: str, meaning: str) -> np.ndarray:
        values = _positive(self.records, name, meaning, zero=False)[self.rows]
        differs = np.zeros(len(self.records), dtype=bool)
        differs[self.rows] = ~np.isclose(values, values[:, :1], rtol=1e-6, atol=0)
        refuse(self.records, name, differs, f"the {meaning} must be the same in a budget's rows.")
        return values[:, 0]


def read_budgets(records: Records, names: Names) -> Budgets:
    given = names.share or names.amount
    if not given or (names.share and names.amount):
        raise InputError("Give one of --share and --amount (in Python, share or amount).")
    if names.amount and names.total:
        raise InputError("The total is the sum of the amounts, so leave it out, or give shares.")
    member, groups = _labels(records, names.group, "group", MOST_GROUPS)
    layout = _long(records, names, member) if names.category else _wide(records, given)
    values = layout.values(given, "shares" if names.share else "amounts", zero=True)
    sums = values.sum(axis=1)
    _check_sums(layout, sums, next(iter(_by_category(given).values())), bool(names.share))
    total = layout.one_each(names.total, "total") if names.total else None
    return Budgets(
        groups,
        layout.categories,
        member[layout.rows[:, 0]],
        values / sums[:, None],
        layout.values(names.price, "prices") if names.price else None,
        sums if names.amount else total,
        layout.one_each(names.weights, "weight") if names.weights else np.ones(len(sums)),
    )


def _by_category(columns: Columns) -> dict[str, str]:
    if isinstance(columns, Mapping):
        return dict(columns)
    return {name: name for name in ([columns] if isinstance(columns, str) else columns or ())}


def _positive(records: Records, name: str, meaning: str, zero: bool) -> np.ndarray:
    values = records.numbers(name)
    least = "0 or more" if zero else "above 0"
    refuse(records, name, values < 0 if zero else values <= 0, f"the {meaning} must be {least}.")
    return values


def _labels(records: Records, name: str, kind: str, most: int) -> tuple[np.ndarray, list[str]]:
    """Bands of ages in their order, and other labels in the table's."""
    codes, labels = records.encode(name)
    refuse(records, name, np.array([not x for x in labels], bool)[codes], f"the {kind} is blank.")
    totals = np.array([is_total(label) for label in labels], bool)[codes]
    refuse(records, name, totals, f"this {kind} is a total of the others. Remove its rows.")
    if len(labels) > most:
        raise InputError(
            f"{records.source}, column {quote(name)}: has {len(labels):,} labels, and the limit "
            f"is {most}. Merge them into broader ones, such as bands of ages."
        )
    bands = [parse_age(label) for label in labels]
    starts = [band.start for band in bands if band]
    order = np.argsort(starts if len(starts) == len(labels) else range(len(labels)), kind="stable")
    return np.argsort(order)[codes], [labels[at] for at in order]


def _wide(records: Records, given: Columns) -> _Layout:
    categories = list(_by_category(given))
    if not 2 <= len(categories) <= MOST_CATEGORIES:
        raise InputError(
            f"Give a column for each of 2 to {MOST_CATEGORIES} categories. If the table has a row "
            "for each category instead, name its column with --category."
        )
    return _Layout(records, categories, np.arange(len(records))[:, None], False)


def _long(records: Records, names: Names, member: np.ndarray) -> _Layout:
    column = str(names.category)
    category, categories = _labels(records, column, "category", MOST_CATEGORIES)
    if len(categories) < 2:
        raise InputError(f"{records.source}, column {quote(column)}: needs two categories or more.")
    keys = [member, *(records.encode(name)[0] for name in names.observation)]
    budget = pd.MultiIndex.from_arrays(keys).factorize()[0]
    repeats = pd.MultiIndex.from_arrays([budget, category]).duplicated()
    advice = "Name the columns that tell budgets apart, such as the year, with --observation."
    refuse(records, column, repeats, f"this category comes twice in one budget. {advice}")
    rows = np.full((budget.max() + 1, len(categories)), -1)
    rows[budget, category] = np.arange(len(budget))
    for at, lacking in np.argwhere(rows < 0)[:1]:
        reason = f"this budget has no row for {quote(categories[lacking])}. Add one, even of 0."
        refuse(records, column, budget == at, reason)
    return _Layout(records, categories, rows, True)


def _check_sums(layout: _Layout, sums: np.ndarray, column: str, are_shares: bool) -> None:
    whole = 100 if sums.size and np.median(sums) > 10 else 1
    bad = abs(sums / whole - 1) > ROUNDING if are_shares else sums == 0
    for at in np.flatnonzero(bad)[:1]:
        wanted = f"shares must sum to {whole}" if are_shares else "something must be spent"
        raise InputError(
            f"{layout.records.where(int(layout.rows[at, 0]), column)}: this budget sums to "
            f"{sums[at]:.6g}, but {wanted}. Check for a category that is missing or is a total."
        )
