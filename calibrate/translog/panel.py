"""Checks a panel's rows, and arranges them into one sample for each sector."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from calibrate.translog.records import Records
from calibrate.translog.system import Sample
from jaxolg.errors import InputError

_SHARE_ROUNDING = 0.0025  # five shares printed to three decimals
_DEFAULTS = {"sector": "all", "unit": "", "region": "", "year": np.nan}
_DROP = "or leave such observations out with --drop-incomplete (drop_incomplete=True in Python)"


class Panel(NamedTuple):
    """Each sector's sample, and notes on whatever was done to the data."""

    samples: list[Sample]
    notes: list[str]


def build_panel(
    records: Records, *, trend: bool = True, center: bool = True, drop_incomplete: bool = False
) -> Panel:
    """An observation is a sector, unit and year. Sectors may have different ones."""
    rows, notes = _Rows(records), []
    rows.check_values(drop_incomplete)
    groups = _ordered(rows.column("group"))
    cells = rows.arrange(groups)
    complete = rows.complete(cells, groups, drop_incomplete)
    if not complete.all():
        first = int(cells[complete.argmin()].max())
        notes.append(
            f"Left out {(~complete).sum()} of {len(cells)} observations that lack a group or a "
            f"value; the first is at {rows.where(first, 'wage')} ({rows.describe(first)})."
        )
    cells = cells[complete]
    sectors = rows.column("sector")[cells[:, 0]]
    if lost := [name for name in pd.unique(rows.column("sector")) if name not in sectors]:
        raise InputError(
            f'Sector "{lost[0]}" has no observation with every group. Remove it, or merge groups.'
        )
    rows.check_observations(cells, groups)
    if "share" in rows.frame and (gap := abs(rows.column("share")[cells].sum(1) - 1).max()) > 1e-9:
        notes.append(f"Shares were rescaled to sum to 1; the largest gap was {gap:.2g}.")
    origin = rows.column("year").min()
    samples = [
        _sample(rows, cells[sectors == name], groups, origin if trend else np.nan, center)
        for name in pd.unique(sectors)
    ]
    return Panel(samples, notes)


def _ordered(labels: np.ndarray) -> tuple[str, ...]:
    """Age bands go by age, and other groups as they first appear."""
    groups = [str(label) for label in pd.unique(labels)]
    if len(groups) < 2:
        raise InputError(f'There is only one group, "{groups[0]}". The system needs at least two.')
    if all(group[0].isdecimal() for group in groups):
        groups.sort(key=lambda group: int(re.findall(r"\d+", group)[0]))
    return tuple(groups)


def _sample(
    rows: "_Rows", cells: np.ndarray, groups: tuple[str, ...], origin: float, center: bool
) -> Sample:
    first, wages, counted = cells[:, 0], rows.column("wage")[cells], "employment" in rows.frame
    employment = rows.column(rows.quantity)[cells] / (1 if counted else wages)
    bills = (wages * employment).sum(axis=1)
    cost = rows.column("cost")[first] if "cost" in rows.frame else bills / employment.sum(axis=1)
    log_wages, log_cost, years = np.log(wages), np.log(cost), rows.column("year")[first]
    return Sample(
        sector=str(rows.column("sector")[first[0]]),
        groups=groups,
        units=rows.column("unit")[first],
        years=years,
        regions=rows.column("region")[first],
        time=years - origin if np.ptp(years - origin) > 0 else None,
        log_wages=log_wages - center * log_wages.mean(axis=0),
        log_cost=log_cost - center * log_cost.mean(),
        shares=wages * employment / bills[:, None],
        employment=employment,
        wage_bill=float(bills.sum()),
    )


class _Rows:
    """The checks. `cells` holds row positions, as observations by groups, or -1 for no row."""

    def __init__(self, records: Records) -> None:
        self.frame, self.where = records
        self.quantity = "employment" if "employment" in self.frame else "share"
        self.keys = [role for role in ("sector", "unit", "year", "line") if role in self.frame]
        if self.keys in ([], ["sector"]):
            raise InputError("Name the unit column or the year column, to tell observations apart.")
        self._columns = {role: np.full(len(self.frame), value) for role, value in _DEFAULTS.items()}
        self._columns |= {str(role): values.to_numpy() for role, values in self.frame.items()}

    def column(self, role: str) -> np.ndarray:
        return self._columns[role]

    def describe(self, row: int) -> str:
        values = {role: self.column(role)[row] for role in self.keys if role != "line"}
        text = ", ".join(
            f"year {value:.10g}" if role == "year" else f'{role} "{value}"'
            for role, value in values.items()
        )
        return text or "this row"

    def _refuse(self, bad: np.ndarray, role: str, problem: str) -> None:
        if bad.any():
            row = int(bad.argmax())
            others = f" {bad.sum() - 1} more rows have this fault." if bad.sum() > 2 else ""
            subject = f'{self.describe(row)}, group "{self.column("group")[row]}"'
            problem = problem.format(value=self.column(role)[row])
            raise InputError(f"{self.where(row, role)} ({subject}): {problem}{others}")

    def check_values(self, drop_incomplete: bool) -> None:
        for role in ("sector", "unit", "region", "group"):
            if role in self.frame:
                self._refuse(self.column(role) == "", role, f"the {role} is blank. Fill it in.")
        quantity, wage = self.column(self.quantity), self.column("wage")
        self._refuse(quantity < 0, self.quantity, "{value:g} is negative. Correct it.")
        self._refuse(wage < 0, "wage", "the wage is {value:g}, but must be positive. Correct it.")
        if "cost" in self.frame:
            problem = "the unit cost is {value:g}, but must be positive. Correct it."
            self._refuse(self.column("cost") <= 0, "cost", problem)
        if not drop_incomplete:
            problem = f"the wage is zero, and has no logarithm. Correct it, {_DROP}."
            self._refuse(wage == 0, "wage", problem)
            for role in self._values():
                blank = np.isnan(self.column(role))
                self._refuse(blank, role, f"the {role} is missing. Fill it in, {_DROP}.")

    def _values(self) -> list[str]:
        return [role for role in ("wage", self.quantity, "cost") if role in self.frame]

    def arrange(self, groups: tuple[str, ...]) -> np.ndarray:
        observation = self.frame.groupby(self.keys, sort=False).ngroup().to_numpy()
        group = pd.Index(groups).get_indexer(pd.Index(self.column("group")))
        repeated = pd.Index(observation * len(groups) + group).duplicated()
        problem = "an earlier row is for the same. Combine them, or name the sector or unit column."
        self._refuse(repeated, "group", problem)
        cells = np.full((observation.max() + 1, len(groups)), -1)
        cells[observation, group] = np.arange(len(group))
        return cells

    def complete(self, cells: np.ndarray, groups: tuple[str, ...], drop: bool) -> np.ndarray:
        if not drop and (cells < 0).any():
            # A misspelled label makes a rare group, and its own row is the one to show.
            present = (cells >= 0).mean(axis=0)
            problem = "few observations have this group. Correct its label, or remove its rows."
            if present.min() < 0.1:
                self._refuse(self.column("group") == groups[present.argmin()], "group", problem)
            observation, group = np.argwhere(cells < 0)[0]
            row = int(cells[observation][cells[observation] >= 0][0])
            raise InputError(
                f"{self.where(row, 'group')}: {self.describe(row)} has no row for group "
                f'"{groups[group]}". Add it, {_DROP}.'
            )
        usable = self.column("wage") > 0
        for role in self._values():
            usable &= ~np.isnan(self.column(role))
        idle = (self.column(self.quantity)[cells] == 0).all(axis=1)
        if not drop:
            problem = f"the {self.quantity} is zero in every group. Correct it, {_DROP}."
            self._refuse(self._marked(cells[idle, 0]), self.quantity, problem)
        return ((cells >= 0) & usable[cells]).all(axis=1) & ~idle

    def _marked(self, positions: np.ndarray) -> np.ndarray:
        return np.isin(np.arange(len(self.frame)), positions)

    def check_observations(self, cells: np.ndarray, groups: tuple[str, ...]) -> None:
        for role in ("cost", "region"):
            if role in self.frame:
                values = self.column(role)[cells]
                same = (
                    np.isclose(values / values[:, :1], 1)
                    if role == "cost"
                    else values == values[:, :1]
                )
                problem = f"the {role} differs from the other groups'. Give all of them the same."
                self._refuse(self._marked(cells[~same]), role, problem)
        quantities = self.column(self.quantity)[cells]
        totals = quantities.sum(axis=1)
        for at in range(len(groups)):
            if len(groups) > 2 and np.allclose(2 * quantities[:, at], totals, rtol=0.005, atol=0):
                problem = "this group is the total of the others. Remove its rows."
                self._refuse(self._marked(cells[:1, at]), "group", problem)
        if self.quantity == "share" and (wrong := abs(totals - 1) > _SHARE_ROUNDING).any():
            shown = [
                f"{self.where(int(row), 'share')}: "
                f"the shares for {self.describe(row)} sum to {total:.4g}."
                for row, total in zip(cells[wrong, 0][:5], totals[wrong], strict=False)
            ]
            raise InputError(
                "\n".join(shown) + f"\nShares must sum to 1, and do not in {wrong.sum()} of "
                f"{len(cells)} observations. Correct or remove those rows."
            )
