"""The rows of a panel, from a file or a data frame, each able to say where it came from."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from calibrate.estimators.frames import FrameTable
from jaxolg.errors import InputError
from jaxolg.readers.tables import Table

Column = str | Mapping[str, str]
_LABELS = ("sector", "unit", "region", "group")


class Records(NamedTuple):
    """One row for each unit, year and group, with columns named by role, such as "wage"."""

    frame: pd.DataFrame
    where: Callable[[int, str], str]  # a row's position and a role, to the cell's place


def read_records(data: pd.DataFrame | Table, columns: Mapping[str, Column | None]) -> Records:
    """Gather the named columns. A role given as {group: column} is spread over one row a group."""
    table = FrameTable(data) if isinstance(data, pd.DataFrame) else data
    if not len(table):
        raise InputError("The data frame has no rows.")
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
