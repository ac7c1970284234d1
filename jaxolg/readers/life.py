"""Life tables, as the chance of living one more year."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from jaxolg.errors import InputError
from jaxolg.readers.demography.axes import read_ages, read_years, role_axis
from jaxolg.readers.demography.labeled import Axis, Records, Where, as_list, check_cells
from jaxolg.readers.demography.measures import choose_measure, to_survival
from jaxolg.readers.demography.records import Recode, read_records
from jaxolg.readers.demography.roles import Columns
from jaxolg.readers.tables import fold, suggest
from jaxolg.readers.tables.labels import listing, quote
from jaxolg.readers.tables.options import DEFAULTS, TableOptions

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class LifeTable:
    """One-year survival. An axis that the file lacks has one label: None or ""."""

    years: tuple[int | None, ...]
    groups: tuple[str, ...]  # the labels of sex, region and so on, joined by " / "
    ages: range
    survival: np.ndarray  # by year, group and age; NaN where the file has none
    source: str
    notes: tuple[str, ...] = ()

    def between(
        self,
        first_age: int,
        last_age: int,
        year: int | None = None,
        group: str | Sequence[str] | None = None,
    ) -> np.ndarray:
        """Survival at a model's ages. Several groups are pooled, born in equal numbers."""
        survival = self.survival[self._year(year), self._groups(group)]
        known = int(np.isfinite(survival).all(axis=0).sum())
        if not self.ages[0] <= first_age <= last_age < self.ages[0] + known:
            has = f"ages {self.ages[0]} to {self.ages[known - 1]}" if known else "no ages"
            raise InputError(
                f"{self.source}: gives survival at {has} for this year and group, but the model "
                f"needs {first_age} to {last_age}. Change the model's ages, or use another table."
            )
        pooled = survival[0]
        if len(survival) > 1:
            alive = np.maximum(_survivors(survival)[:, :-1], 1e-300)
            pooled = (alive * survival).sum(axis=0) / alive.sum(axis=0)
        return pooled[first_age - self.ages[0] : last_age + 1 - self.ages[0]]

    def to_frame(self) -> "pd.DataFrame":
        """The columns year, group, age and survival."""
        import pandas as pd

        axes = {"year": self.years, "group": self.groups, "age": self.ages}
        index = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
        return pd.DataFrame({"survival": self.survival.ravel()}, index=index).dropna().reset_index()

    def _year(self, year: int | None) -> int:
        if year in self.years:
            return self.years.index(year)
        if self.years == (None,) or (year is None and len(self.years) == 1):
            return 0
        cause = "has several years" if year is None else f"has no table for {year}"
        raise InputError(
            f"{self.source}: {cause}. Choose one of its {len(self.years)}, "
            f"from {self.years[0]} to {self.years[-1]}, as in year = {self.years[-1]}."
        )

    def _groups(self, group: str | Sequence[str] | None) -> list[int]:
        if len(self.groups) == 1 and (not group or not self.groups[0]):
            return [0]
        if not group:
            raise InputError(
                f"{self.source}: has tables for {listing(self.groups)}. Choose one, as in "
                f"group = {quote(self.groups[0])}, or give a list of them to pool."
            )
        keys = [_key(name) for name in self.groups]
        for name in as_list(group):
            if _key(name) not in keys:
                known = suggest(name, self.groups)
                raise InputError(f"{self.source}: there is no group {quote(name)}. {known}")
        return [keys.index(_key(name)) for name in as_list(group)]


def _key(group: str) -> str:
    return re.sub(" ?/ ?", "/", fold(group))


def _survivors(survival: np.ndarray) -> np.ndarray:
    return np.concatenate([np.ones_like(survival[..., :1]), survival.cumprod(axis=-1)], axis=-1)


def read_life_table(
    path: str | Path,
    options: TableOptions = DEFAULTS,
    *,
    measure: str | None = None,
    per: float | None = None,
    year: int | None = None,
    columns: Columns | None = None,
    where: Where | None = None,
    recode: Recode | None = None,
) -> LifeTable:
    """Read a life table, full or abridged. docs/file-formats.md describes the options."""
    records = read_records(Path(path), options, columns or {}, where or {}, recode or {}, True)
    records, years = read_years(records, year)
    records, bands = read_ages(records)
    choice = choose_measure(records, measure, per)
    axes = [
        role_axis(records, "year"),
        _group_axis(records, choice.keep),
        role_axis(records, "age"),
    ]
    check_cells(records.grid.source, (len(years), len(axes[1].labels), bands[-1].start + 1))
    origin = _origins(axes, choice.keep)
    survival, ages = to_survival(records, origin, bands, choice)
    source, notes = records.grid.source, tuple(records.grid.notes)
    return LifeTable(years, tuple(axes[1].labels), ages, survival, source, notes)


def _group_axis(records: Records, keep: np.ndarray) -> Axis:
    """Every label that tells one schedule from another, joined in the file's order."""
    for role in ("region", "group", "sex"):
        role_axis(records, role)  # refuses a blank label
    chosen = records.take(keep)
    fixed = [axis for axis in chosen.axes if axis.role and axis.role != "measure"]
    needed = [axis for axis in fixed if axis.role not in ("year", "age")] + chosen.separating(fixed)
    varying = [axis for axis in needed if len(axis.labels) > 1] or needed[-1:]
    parts = [
        whole
        for whole, axis in zip(records.axes, chosen.axes, strict=True)
        if any(axis is other for other in varying)
    ]
    if not parts:
        return Axis("", np.zeros(len(keep), dtype=np.intp), [""])
    distinct, codes = np.unique([axis.codes for axis in parts], axis=1, return_inverse=True)
    labels = [
        " / ".join(axis.labels[code] for axis, code in zip(parts, combination, strict=True))
        for combination in distinct.T
    ]
    return Axis("group", codes.ravel(), labels)


def _origins(axes: list[Axis], keep: np.ndarray) -> np.ndarray:
    """The record at each year, group and band, or -1."""
    origin = np.full([len(axis.labels) for axis in axes], -1)
    origin[tuple(axis.codes[keep] for axis in axes)] = np.flatnonzero(keep)
    return origin
