"""The rows of a panel, from a file or a data frame, each able to say where it came from."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from jaxolg.errors import InputError
from jaxolg.files.tables import Table, suggest

Column = str | Mapping[str, str]
_LABELS = ("sector", "unit", "region", "group")


class Records(NamedTuple):
    """One row for each unit, year and group, with columns named by role, such as "wage"."""

    frame: pd.DataFrame
    where: Callable[[int, str], str]  # a row's position and a role, to the cell's place


class _FrameTable:
    """A data frame that reads like a file's table."""

    def __init__(self, frame: pd.DataFrame) -> None:
        if frame.empty:
            raise InputError("The data frame has no rows.")
        self.frame = frame

    def __len__(self) -> int:
        return len(self.frame)

    def where(self, row: int, name: str) -> str:
        return f'row {self.frame.index[row]}, column "{name}"'

    def labels(self, name: str) -> np.ndarray:
        column = self._column(name)
        return np.where(column.isna(), "", column.astype(str).str.strip().to_numpy(dtype=object))

    def numbers(self, name: str, missing: bool) -> np.ndarray:
        column = self._column(name)
        if column.dtype.kind in "mM":
            raise InputError(f'Column "{name}" holds dates. Give numbers, such as the year.')
        values = pd.Series(pd.to_numeric(column, errors="coerce")).to_numpy(float, na_value=np.nan)
        bad = ~np.isfinite(values) & (column.notna().to_numpy() | (not missing))
        if bad.any():
            row = int(bad.argmax())
            raise InputError(f'{self.where(row, name)}: "{column.iloc[row]}" is not a number.')
        return values

    def _column(self, name: str) -> pd.Series:
        if name not in self.frame.columns:
            known = [str(column) for column in self.frame.columns]
            raise InputError(f'There is no column "{name}". {suggest(str(name), known)}')
        column = self.frame[name]
        if not isinstance(column, pd.Series):
            raise InputError(f'Two columns are named "{name}". Rename or remove one.')
        return column


def read_records(data: pd.DataFrame | Table, columns: Mapping[str, Column | None]) -> Records:
    """Gather the named columns. A role given as {group: column} is spread over one row a group."""
    table = _FrameTable(data) if isinstance(data, pd.DataFrame) else data
    roles = {role: column for role, column in columns.items() if column is not None}
    groups = _wide_groups(roles)
    names = {
        role: [column] * max(len(groups), 1)
        if isinstance(column, str)
        else [column[g] for g in groups]
        for role, column in roles.items()
    }

    def read(role: str, name: str) -> np.ndarray:
        if role in _LABELS:
            return table.labels(name)
        return table.numbers(name, missing=role != "year")

    def where(row: int, role: str) -> str:
        part, position = divmod(row, len(table))
        return table.where(position, names.get(role, names["wage"])[part])

    frame = pd.DataFrame(
        {role: np.concatenate([read(role, n) for n in names[role]]) for role in roles}
    )
    if groups:
        frame["group"] = np.repeat([str(group) for group in groups], len(table))
        if "unit" not in frame:
            frame["line"] = np.tile(np.arange(len(table)), len(groups))
    return Records(frame, where)


def _wide_groups(roles: Mapping[str, Column]) -> list[str]:
    """The groups of a table with one column for each, or nothing for a tidy one."""
    if ("employment" in roles) == ("share" in roles):
        raise InputError("Name either the employment column or the cost share column, not both.")
    wage, quantity = roles["wage"], roles.get("employment", roles.get("share"))
    if isinstance(wage, str) and isinstance(quantity, str) and "group" in roles:
        return []
    if isinstance(wage, Mapping) and isinstance(quantity, Mapping) and "group" not in roles:
        if odd := [
            group for group in [*wage, *quantity] if group not in wage or group not in quantity
        ]:
            raise InputError(
                f'Group "{odd[0]}" needs both a wage and a share or employment column.'
            )
        if wage:
            return list(wage)
    raise InputError(
        "For one row a group, name a column for each of group, wage and employment (or share). "
        "For one column a group, leave out group and give the other two as {group: column}."
    )
