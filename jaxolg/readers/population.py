"""Populations by year, region, household group and single year of age."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from jaxolg.errors import InputError
from jaxolg.readers.demography.axes import read_ages, read_years
from jaxolg.readers.demography.bands import spread_open_age
from jaxolg.readers.demography.counts import arrange, net_flows
from jaxolg.readers.demography.labeled import Label, Where, as_list, check_cells, tidy
from jaxolg.readers.demography.records import Recode, read_records
from jaxolg.readers.demography.regions import Regions, RegionSet
from jaxolg.readers.demography.roles import Columns
from jaxolg.readers.demography.single_years import to_single_years
from jaxolg.readers.demography.totals import Checker, Counts
from jaxolg.readers.demography.words import OPEN, Band
from jaxolg.readers.tables import DEFAULTS, TableOptions, quote

if TYPE_CHECKING:
    import pandas as pd

LOWEST_SPREAD_AGE = 65  # below it, past births shape an open band more than mortality does


@dataclass(frozen=True)
class Population:
    """People, in the file's units. An axis that the file lacks has one label: None or ""."""

    years: tuple[int | None, ...]
    regions: tuple[str, ...]
    groups: tuple[str, ...]
    ages: range
    counts: np.ndarray  # by year, region, group and age; NaN for a series that the file lacks
    open_ended: bool  # whether the last age includes everyone older
    source: str
    notes: tuple[str, ...] = ()

    def between(self, first_age: int, last_age: int) -> "Population":
        """A model's ages, with no gaps. An open age among them is first spread over older ones."""
        if np.isnan(self.counts).any():
            *series, _ = np.argwhere(np.isnan(self.counts))[0]
            lacking = _describe(self.years, self.regions, self.groups, series)
            raise InputError(
                f"{self.source}: there are no counts{lacking}. "
                "Add them, or choose the years and regions that the file covers with `where`."
            )
        full = self._spread() if self.open_ended and last_age >= self.ages[-1] else self
        if first_age not in full.ages or last_age not in full.ages:
            raise InputError(
                f"{self.source}: covers ages {full.ages[0]} to {full.ages[-1]}, but the model "
                f"needs {first_age} to {last_age}. Change the model's ages; or, if the file's "
                "last age includes everyone older, set open_ended = true."
            )
        counts = full.counts[..., first_age - full.ages[0] : last_age + 1 - full.ages[0]]
        return replace(full, ages=range(first_age, last_age + 1), counts=counts, open_ended=False)

    def _spread(self) -> "Population":
        age = self.ages[-1]
        if age < LOWEST_SPREAD_AGE or len(self.ages) < 2:
            raise InputError(
                f"{self.source}: everyone aged {age} and over is in one band, which is too wide to "
                f"split. Use a file whose open age is at least {LOWEST_SPREAD_AGE}."
            )
        tail = spread_open_age(self.counts[..., -1], self.counts[..., -2], age)
        note = f"{self.source}: those aged {age} and over were spread along a Gompertz curve."
        return replace(
            self,
            ages=range(self.ages[0], age + tail.shape[-1]),
            counts=np.concatenate([self.counts[..., :-1], tail], axis=-1),
            notes=(*self.notes, note),
        )

    def to_frame(self) -> "pd.DataFrame":
        """The columns year, region, group, age and population."""
        axes = {"year": self.years, "region": self.regions, "group": self.groups, "age": self.ages}
        return tidy("population", self.counts, **axes)


def read_population(
    path: str | Path,
    options: TableOptions = DEFAULTS,
    *,
    regions: Regions | None = None,
    rest: str | None = None,
    total_region: Label | None = None,
    year: int | None = None,
    columns: Columns | None = None,
    where: Where | None = None,
    add: str | Sequence[str] = (),
    recode: Recode | None = None,
    open_ended: bool | None = None,
    check_totals: bool = True,
    missing_as_zero: bool = False,
    subject: str = "population",
) -> Population:
    """Read a population, wide or long. docs/file-formats.md describes the layouts and options."""
    with read_records(Path(path), options, columns, where, recode, subject) as records:
        records, years = read_years(records, year)
        records, bands = read_ages(net_flows(records) if subject == "migration" else records)
        checker = Checker(records, check_totals)
        counts, region, groups = arrange(records, as_list(add), checker, missing_as_zero)
        places = RegionSet(counts, region, checker, total_region)
        members = places.members(regions, rest)
        values, ages, is_open, people = _merge(places, members, years, groups, bands, checker)
    places.account(people, listed=not regions)
    if rest is not None and places.total is not None:
        values[-1] = places.remainder(values[-1], values[:-1].sum(axis=0))
    if open_ended is None:
        open_ended = is_open or (subject == "population" and _seems_open(values, ages, checker))
    source, notes = records.grid.source, records.close()
    counts = values.swapaxes(0, 1)
    return Population(years, tuple(members), groups, ages, counts, open_ended, source, notes)


def _merge(
    places: RegionSet,
    members: dict[str, list[int]],
    years: tuple[int | None, ...],
    groups: tuple[str, ...],
    bands: list[Band],
    checker: Checker,
) -> tuple[np.ndarray, range, bool, dict[int, float]]:
    """Split the regions that are needed into single years, then add them into the user's.

    Last come the people of each of them in the last year.
    """
    needed = [code for codes in members.values() for code in codes]
    counts = places.counts[needed]
    shape = counts.values.shape[:-1]
    check_cells(checker.records.grid.source, (*shape, max(band.start for band in bands) + 1))

    def describe(series: int) -> str:
        region, year, group = np.unravel_index(series, shape)
        return _describe(years, places.labels, groups, [year, needed[region], group])

    flat = Counts(counts.values.reshape(-1, len(bands)), counts.origin.reshape(-1, len(bands)))
    values, ages, is_open = to_single_years(flat, bands, checker, describe)
    if any(1 < band.end - band.start < OPEN - band.start for band in bands):
        checker.note("bands of ages were split smoothly into single years, keeping their totals.")
    starts = np.cumsum([0, *map(len, members.values())])[:-1]
    values = values.reshape(*shape, -1)
    people = dict(zip(needed, np.nansum(values[:, -1], axis=(1, 2)), strict=True))
    return np.add.reduceat(values, starts, axis=0), ages, is_open, people


def _describe(years: Sequence, regions: Sequence, groups: Sequence, at: Sequence) -> str:
    year, region, group = years[at[0]], regions[at[1]], groups[at[2]]
    names = [quote(name) for name in (region, group) if name] + ([str(year)] if year else [])
    return f" in {', '.join(names)}" if names else ""


def _seems_open(values: np.ndarray, ages: range, checker: Checker) -> bool:
    """An old last age with many more people than the one before includes everyone older."""
    if ages[-1] < LOWEST_SPREAD_AGE or len(ages) < 2:
        return False
    if not np.nansum(values[..., -1]) > 1.3 * np.nansum(values[..., -2]):
        return False
    checker.note(
        f"age {ages[-1]} has far more people than {ages[-2]}, so it was read as {ages[-1]} and "
        "over. If it is a single year, set open_ended = false in the scenario."
    )
    return True
