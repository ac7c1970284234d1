"""What a projection needs beside people and survival: fertility and net migration by age."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxolg.errors import InputError
from jaxolg.readers.demography import series, words
from jaxolg.readers.demography.axes import read_ages, read_years
from jaxolg.readers.demography.bands import split_bands
from jaxolg.readers.demography.labeled import Records, Where, tidy
from jaxolg.readers.demography.records import Recode, read_records
from jaxolg.readers.demography.roles import Columns
from jaxolg.readers.demography.series import refuse_values
from jaxolg.readers.demography.words import ALL_AGES, OPEN, Band
from jaxolg.readers.population import read_population
from jaxolg.readers.tables import CHECKED, DEFAULTS, TableOptions, listing, option

if TYPE_CHECKING:
    import pandas as pd

_FEWEST, _MOST = 0.3, 12  # children in a life: beyond any population on record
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
    only_region: str = ""  # of fertility, if the file names just one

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
        regions, origin = series.by_series(records)
        rates, ages = _births_per_woman(records, origin, bands, per)
    source, notes, region = records.grid.source, records.close(), series.only_region(records)
    return Schedule("fertility", years, regions, ages, rates, False, source, notes, region)


def read_migration(path: str | Path, options: TableOptions = DEFAULTS, **keywords: Any) -> Schedule:
    """Read net migrants by age, with the keywords of `read_population`. Groups are added up."""
    net = read_population(path, options, subject="migration", **keywords)
    axes, notes = (net.years, net.regions, net.ages), net.notes
    if len(net.groups) > 1:
        notes = (f"{net.source}: the groups {listing(net.groups)} were added up.", *notes)
    return Schedule("migration", *axes, net.counts.sum(2), net.open_ended, net.source, notes)


def _births_per_woman(
    records: Records, origin: np.ndarray, bands: list[Band], per: float | None
) -> tuple[np.ndarray, range]:
    """Rates by year, region and age. A band's rate is the mean of its ages' rates."""
    if len(bands) > 2 and (first := bands[0]).end == OPEN == bands[-1].end and first.start:
        bands = [Band(0, first.start + 1), *bands[1:]]  # "12-" is twelve and under
    every, (chain, origin) = origin, series.chain_of(records, origin, bands)
    values = records.values_at(origin)
    begun = ~np.isnan(values).all(axis=-1, keepdims=True)
    rare = [band.end <= 20 or band.start >= 45 for band in chain]
    values[np.append(records.dashed, False)[origin] & begun & rare] = 0
    series.refuse_gaps(records, np.isnan(values), origin, chain)
    refuse_values(records, values < 0, origin, "is negative. Correct the cell")
    chain = _closed(records, chain)
    births = values * [band.end - band.start for band in chain]
    per = _unit(records, births.sum(axis=-1), per)
    if ALL_AGES in bands:
        _check_total(records, every[..., bands.index(ALL_AGES)], births.sum(axis=-1), per)
    records.enter(every[every >= 0], "as rates of other ages")
    refuse_values(records, values > per, origin, "is over one birth a year. Correct the cell")
    if any(band.end > band.start + 1 for band in chain):
        records.grid.note("bands of ages were split smoothly into single years, keeping means.")
    rates = split_bands(np.nan_to_num(births) / per, chain)
    rates[np.isnan(births).any(axis=-1)] = np.nan
    return rates, range(chain[0].start, chain[-1].end)


def _check_total(records: Records, origin: np.ndarray, summed: np.ndarray, per: float) -> None:
    """The total fertility rate, in either unit. A far smaller total is the rate of all women."""
    total = records.values_at(origin)
    gap = np.fmin(*(np.abs(total * unit - summed) for unit in (1, per))) / np.maximum(summed, 1e-9)
    refuse_values(records, (gap > 0.03) & (gap < 0.7), origin, "is not the sum of the rates by age")
    records.enter(origin[gap <= 0.03], CHECKED)


def _closed(records: Records, chain: list[Band]) -> list[Band]:
    """Offices relate the births of "under 20" and "45+" to the women of one ordinary band."""
    width = int(np.median([band.end - band.start for band in chain]))
    closed = list(chain)
    if chain[0].start == 0 and chain[0].end > width:
        closed[0] = Band(chain[0].end - width, chain[0].end)
    if chain[-1].end == OPEN:
        closed[-1] = Band(chain[-1].start, min(chain[-1].start + width, OPEN - 1))
    for given, taken in sorted({*zip(chain, closed, strict=True)}):
        if given != taken:
            records.grid.note(f"the rate at {given} was taken for that at {taken}.")
    return closed


def _unit(records: Records, children: np.ndarray, per: float | None) -> float:
    """The number of women that rates are per: as given, as stated, or as their sum shows."""
    usual = float(np.nanmedian(children))
    titled = words.parse_unit(records.titles)
    unit = series.stated_unit(records, per) or (1.0 if usual <= _MOST else titled or 1000.0)
    found = f"read as births per {unit:,g}, the rates add up to {usual / unit:.3g} children a woman"
    if per is None and not _FEWEST <= usual / unit <= _MOST:
        raise InputError(
            f"{records.grid.source}: {found}, which no population has. Give rates, not numbers or "
            f"shares of births; or say how many women they are per, as in {option('per', 1000)}."
        )
    records.grid.note(f"{found}.")
    return unit
