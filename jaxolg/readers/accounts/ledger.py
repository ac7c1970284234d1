"""A scenario's table, with the role and the region of each row and column."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from jaxolg.errors import InputError
from jaxolg.readers.accounts.labels import Index
from jaxolg.readers.accounts.read import read_accounts
from jaxolg.readers.accounts.roles import NOWHERE, assign_regions, assign_roles
from jaxolg.readers.accounts.section import AccountsSection
from jaxolg.readers.accounts.supply_use import read_supply_use
from jaxolg.readers.accounts.table import Accounts
from jaxolg.readers.tables import fold, listing


@dataclass(frozen=True, eq=False)
class Ledger:
    accounts: Accounts
    section: AccountsSection
    regions: tuple[str, ...]
    rest: int | None  # the region that stands for the rest of the country
    row_roles: np.ndarray
    column_roles: np.ndarray
    row_regions: np.ndarray  # [row, region]: 1 where it belongs
    column_regions: np.ndarray

    def by_producing_region(self, row: np.ndarray) -> np.ndarray:
        return (row * (self.column_roles == "activities")) @ self.column_regions

    def paid_to(self, *roles: str) -> np.ndarray:
        """What each column pays to the rows with these roles."""
        return self.accounts.values[np.isin(self.row_roles, roles)].sum(axis=0)

    def given_row(self, role: str) -> np.ndarray | None:
        """The printed "output" or "value_added" of each column, if the roles name it."""
        labels, accounts = getattr(self.section.roles, role), self.accounts
        if not labels:
            return None
        rows = [*accounts.values, *(np.nan_to_num(line.values) for line in accounts.other_rows)]
        index = Index([*accounts.rows, *(line.account for line in accounts.other_rows)])
        for label in labels:
            if not index.exactly(label):
                stale = "RAS replaces the printed totals, so remove this role."
                raise InputError(
                    f'{accounts.source}: accounts.roles.{role} has "{label}", which is not a row. '
                    + (stale if self.section.balance == "ras" else index.hint(label))
                )
        found = {position for label in labels for position in index.exactly(label)}
        return np.sum([rows[i] for i in found], axis=0)


def read_table(section: AccountsSection, folder: Path) -> Accounts:
    if (section.kind == "supply_use") != (section.supply is not None):
        raise InputError(
            'accounts.kind = "supply_use" and accounts.supply go together: `file` is then the use '
            'table, and `supply = { file = "make.csv" }` the supply or make table.'
        )
    path, options = folder / section.file, section.options
    if section.supply is not None:
        other = replace(options, sheet=section.supply.sheet, header_row=None, leave_out=None)
        return read_supply_use(path, options, folder / section.supply.file, other)
    return read_accounts(path, options, "io" if section.kind == "io" else "sam")


def open_ledger(section: AccountsSection, folder: Path, regions: Sequence[str]) -> Ledger:
    accounts = read_table(section, folder)
    if section.balance == "ras":
        accounts = accounts.balanced()
    elif section.balance == "check":
        accounts.check_balance()
    rest = _rest_position(section, regions)
    listed = [i for i in range(len(regions)) if i != rest]
    row_roles, column_roles = assign_roles(accounts, section.roles)
    rows, columns = assign_regions(accounts, section.regions, [regions[i] for i in listed])
    homeless = np.flatnonzero((column_roles == "activities") & (columns == NOWHERE)).tolist()
    if homeless:
        lost = listing(accounts.columns[i].region or accounts.columns[i].name for i in homeless)
        raise InputError(
            f"{accounts.source}: the model's regions are {listing(regions)}, and none of them "
            f"holds {lost}. List each region's members in [accounts.regions]; for a table of one "
            "region that trades with the rest of its country, set accounts.rest_size."
        )
    member = np.vstack([np.eye(len(regions))[listed], np.zeros(len(regions))])  # NOWHERE is last
    roles = row_roles, column_roles
    return Ledger(accounts, section, tuple(regions), rest, *roles, member[rows], member[columns])


def _rest_position(section: AccountsSection, regions: Sequence[str]) -> int | None:
    if section.rest_size is None:
        if section.rest_region is not None:
            raise InputError("accounts.rest_region is set, so accounts.rest_size is needed too.")
        return None
    names = [fold(region) for region in regions]
    rest = fold(section.rest_region or regions[-1])
    if len(regions) < 2 or rest not in names or not section.roles.rest_of_country:
        raise InputError(
            "accounts.rest_size makes the rest of the country a region. That needs its accounts in "
            "accounts.roles.rest_of_country, and a region for it (the last, or "
            f"accounts.rest_region) beside the table's own. The regions are {listing(regions)}."
        )
    return names.index(rest)
