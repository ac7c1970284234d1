"""Life tables, as the chance of living one more year."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from jaxolg.errors import InputError
from jaxolg.readers.demography.axes import read_ages, read_years
from jaxolg.readers.demography.labeled import Where, as_list, tidy
from jaxolg.readers.demography.measures import choose_measure, to_survival
from jaxolg.readers.demography.records import Recode, read_records
from jaxolg.readers.demography.roles import Columns
from jaxolg.readers.demography.series import by_series, only_region
from jaxolg.readers.tables import DEFAULTS, TableOptions, fold, listing, quote, suggest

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
    only_region: str = ""  # if the file names just one

    def between(
        self,
        first_age: int,
        last_age: int,
        year: int | None = None,
        group: str | Sequence[str] | None = None,
    ) -> np.ndarray:
        """Survival at a model's ages. Several groups are pooled, born in equal numbers."""
        survival = self.survival[self._year(year), self._groups(group)]
        known = int(np.isfinite(survival).all(axis=0).cumprod().sum())
        if not self.ages[0] <= first_age <= last_age < self.ages[0] + known:
            has = f"ages {self.ages[0]} to {self.ages[known - 1]}" if known else "no ages"
            raise InputError(
                f"{self.source}: gives survival at {has} for this year and group, but the model "
                f"needs {first_age} to {last_age}. Change the model's ages, or use another table."
            )
        pooled = survival[0]
        if len(survival) > 1:
            alive = np.maximum(np.insert(survival[:, :-1], 0, 1, axis=1).cumprod(axis=1), 1e-300)
            pooled = (alive * survival).sum(axis=0) / alive.sum(axis=0)
        return pooled[first_age - self.ages[0] : last_age + 1 - self.ages[0]]

    def to_frame(self) -> "pd.DataFrame":
        """The columns year, group, age and survival."""
        return tidy("survival", self.survival, year=self.years, group=self.groups, age=self.ages)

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
    with read_records(Path(path), options, columns, where, recode, "life") as records:
        records, years = read_years(records, year)
        records, measure = choose_measure(records, measure)
        records, bands = read_ages(records)
        groups, origin = by_series(records)
        survival, ages = to_survival(records, origin, bands, measure, per)
    source, notes = records.grid.source, records.close()
    return LifeTable(years, groups, ages, survival, source, notes, only_region(records))
