"""Populations by year, region, household group and single year of age."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from jaxolg.errors import InputError
from jaxolg.readers.demography import words
from jaxolg.readers.demography.axes import read_ages, read_years, role_axis
from jaxolg.readers.demography.bands import spread_open_age
from jaxolg.readers.demography.labeled import (
    Axis,
    Label,
    Records,
    Where,
    as_list,
    check_cells,
    tidy,
)
from jaxolg.readers.demography.records import Recode, read_records
from jaxolg.readers.demography.regions import Regions, RegionSet, may_be_regions, told_apart
from jaxolg.readers.demography.roles import Columns
from jaxolg.readers.demography.single_years import to_single_years
from jaxolg.readers.demography.totals import Checker, Counts, add_up, find_total
from jaxolg.readers.demography.words import ALL_AGES, OPEN, Band
from jaxolg.readers.tables.labels import quote
from jaxolg.readers.tables.options import DEFAULTS, TableOptions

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
    records = read_records(Path(path), options, columns, where, recode, subject)
    records, years = read_years(records, year)
    records, bands = read_ages(records)
    records = _net_flows(records) if subject == "migration" else records
    _refuse_impossible(records)
    if words.THOUSANDS.search(records.titles):
        records.grid.note("by its title, the counts are in thousands. They were left so.")
    checker = Checker(records, check_totals)
    counts, region, groups = _arrange(records, as_list(add), checker, missing_as_zero)
    places = RegionSet(counts, region, checker, total_region)
    members = places.chosen(regions) if regions else places.listed()
    used = [code for codes in members.values() for code in codes]
    if rest in members:
        raise InputError(f"{path}: {quote(rest or '')} names both a region and the rest.")
    if rest is not None:
        members[rest] = places.others(used) if places.total is None else [places.total]
    values, ages, is_open, people = _merge(places, members, years, groups, bands, checker)
    places.account(people, listed=not regions)
    if rest is not None and places.total is not None:
        values[-1] = places.remainder(values[-1], values[:-1].sum(axis=0))
    if open_ended is None:
        open_ended = is_open or (subject == "population" and _seems_open(values, ages, checker))
    source, notes = records.grid.source, records.close()
    counts = values.swapaxes(0, 1)
    return Population(years, tuple(members), groups, ages, counts, open_ended, source, notes)


def _net_flows(records: Records) -> Records:
    """Net migration in people, without the arrivals, departures and rates beside it."""
    for name in (axis.name for axis in records.axes if axis.role in ("", "region")):
        axis = records.named(name)
        net = np.array([bool(words.NET.search(words.spaced(x))) for x in axis.labels])
        if net.any() and (not axis.role or axis.column is None):
            records = records.take(net[axis.codes], "as other than net migration")
            records = replace(records, axes=[x for x in records.axes if x.name != name])
    labels = [x for axis in records.axes if not axis.role for x in axis.labels[:9]]
    for label in (*labels, *(records.headings[c] for c in np.unique(records.columns))):
        if words.NOT_NET.search(words.spaced(label)) and not words.NET.search(words.spaced(label)):
            raise InputError(
                f"{records.grid.source}: {quote(label)} is not net migration in people. "
                'Give arrivals less departures, under a heading such as "Net migration".'
            )
    return records


def _refuse_impossible(records: Records) -> None:
    negative = (records.values < 0) & (records.subject == "population")
    if (impossible := negative | (np.abs(records.values) > 1e15)).any():
        record = int(impossible.argmax())
        cause = "negative" if records.values[record] < 0 else "that large"
        raise InputError(
            f"{records.where(record)}: the count is {records.values[record]:,.10g}, "
            f"but a population cannot be {cause}. Correct the cell."
        )


def _arrange(
    records: Records, add: list[str], checker: Checker, missing_as_zero: bool
) -> tuple[Counts, Axis, tuple[str, ...]]:
    """Counts by region, year, group and band, with sexes and other categories added up."""
    sex, region, year, group, age = (
        role_axis(records, role) for role in ("sex", "region", "year", "group", "age")
    )
    asked = [records.named(name) for name in add]
    extra = records.separating([year, region, group, sex, age])
    if not region.name and len(extra) == 1 and not asked and may_be_regions(extra[0]):
        region, extra = extra[0], []
    for axis in [axis for axis in extra if region.name and axis not in asked]:
        if finer := told_apart(region, axis):
            region, extra = finer, [other for other in extra if other is not axis]
    if region.name == "heading" or not region.role:
        checker.note(f"labels such as {quote(region.labels[-1])} were read as regions.")
    axes = [sex, *extra, group, region, year, age]
    counts = _with_zeros(Counts(*records.arrange(axes)), age, checker, missing_as_zero)
    for at, axis in enumerate(axes[:-4]):
        checker.follow(axes[at:])
        counts = add_up(counts, axis, checker, axis in asked)
    checker.follow(axes[-4:])
    groups = list(group.labels)
    if len(groups) > 1 and (total := find_total(group, counts.values, checker)) is not None:
        whole, counts = counts[total], counts[np.arange(len(groups)) != total]
        checker.check(whole, counts.values.sum(axis=0), len(groups) - 1, "groups")
        checker.enter(whole.origin, "as totals of incomplete groups")
        del groups[total]
    ordered = Counts(np.moveaxis(counts.values, 0, 2), np.moveaxis(counts.origin, 0, 2))
    return ordered, region, tuple(groups)


def _with_zeros(counts: Counts, age: Axis, checker: Checker, missing_as_zero: bool) -> Counts:
    """Zeros in series that have some counts. A total of all ages is never made up.

    A dash is also used for "unknown", so it is zero only where a total will check that, or where
    the ages beside it have few people.
    """
    values, by_age = counts.values, np.array([label != str(ALL_AGES) for label in age.labels])
    zero = np.isnan(values) & ~np.isnan(values).all(axis=-1, keepdims=True) & by_age
    if not missing_as_zero and zero.any():
        known = np.nan_to_num(values) * by_age
        beside = np.pad(known, [(0, 0)] * (values.ndim - 1) + [(1, 1)])
        beside = np.maximum(beside[..., 2:], beside[..., :-2])
        few = beside <= 10 + known.mean(axis=-1, keepdims=True) / 20
        summed = ~np.isnan(values[..., ~by_age]).all(axis=-1, keepdims=True)
        zero &= np.append(checker.records.dashed, False)[counts.origin]
        zero &= few | summed | checker.signed
        if zero.any():
            checker.note("dashes were read as zeros.")
    return Counts(np.where(zero, 0.0, values), counts.origin)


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
