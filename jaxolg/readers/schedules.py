"""What a projection needs beside people and survival: fertility and net migration by age."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxolg.errors import InputError
from jaxolg.readers.demography.axes import read_ages, read_years
from jaxolg.readers.demography.fertility import births_per_woman
from jaxolg.readers.demography.labeled import Where, tidy
from jaxolg.readers.demography.records import Recode, read_records
from jaxolg.readers.demography.roles import Columns
from jaxolg.readers.demography.series import by_series
from jaxolg.readers.population import read_population
from jaxolg.readers.tables import DEFAULTS, TableOptions

if TYPE_CHECKING:
    import pandas as pd

_THINNING = 0.9  # assumed: migrants at each age of an open band, over those a year younger


@dataclass(frozen=True)
class Schedule:
    """Events in one year, by single age. An axis that the file lacks has one label: None or ""."""

    name: str  # "fertility", in births per woman, or "migration", in the file's unit of people
    years: tuple[int | None, ...]
    regions: tuple[str, ...]
    ages: range
    values: np.ndarray  # by year, region and age; NaN for a series that the file lacks
    open_ended: bool  # whether the last age includes everyone older
    source: str
    notes: tuple[str, ...] = ()

    def up_to(self, last_age: int) -> np.ndarray:
        """Values by year, region and age from 0, with each sum kept, and 0 where none is given."""
        if np.isnan(self.values).any():
            year, region, _ = np.argwhere(np.isnan(self.values))[0]
            raise InputError(
                f"{self.source}: has no {self.name} for {self.regions[region]} {self.years[year]}. "
                "Add it, or choose the years and regions that the file covers with `where`."
            )
        top = self.ages[-1]
        full = np.pad(self.values, [(0, 0), (0, 0), (self.ages[0], max(last_age - top, 0))])
        if self.open_ended and last_age > top:
            shape = _THINNING ** np.arange(last_age + 1 - top)
            full[..., top:] = self.values[..., -1:] * shape / shape.sum()
        full[..., last_age] = full[..., last_age:].sum(axis=-1)
        return full[..., : last_age + 1]

    def to_frame(self) -> "pd.DataFrame":
        """The columns year, region, age, and fertility or migration."""
        return tidy(self.name, self.values, year=self.years, region=self.regions, age=self.ages)


def read_fertility(
    path: str | Path,
    options: TableOptions = DEFAULTS,
    *,
    per: float | None = None,
    year: int | None = None,
    columns: Columns | None = None,
    where: Where | None = None,
    recode: Recode | None = None,
) -> Schedule:
    """Read births per woman, or per `per` women, by the mother's age."""
    with read_records(Path(path), options, columns, where, recode, "fertility") as records:
        records, years = read_years(records, year)
        records, bands = read_ages(records)
        regions, origin = by_series(records)
        rates, ages = births_per_woman(records, origin, bands, per)
    source = records.grid.source
    return Schedule("fertility", years, regions, ages, rates, False, source, records.close())


def read_migration(path: str | Path, options: TableOptions = DEFAULTS, **keywords: Any) -> Schedule:
    """Read net migrants by age, with the keywords of `read_population`. Groups are added up."""
    net = read_population(path, options, subject="migration", **keywords)
    axes = net.years, net.regions, net.ages
    return Schedule("migration", *axes, net.counts.sum(2), net.open_ended, net.source, net.notes)
