"""Fitting a population file or a life table to a model's regions, groups and ages."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from jaxolg.economy import Economy, names
from jaxolg.economy.checks import SUM_TOLERANCE
from jaxolg.errors import InputError
from jaxolg.readers.life import read_life_table
from jaxolg.readers.population import Population, read_population
from jaxolg.readers.tables import fold
from jaxolg.readers.tables.labels import listing, quote
from jaxolg.scenario.sections import LifeTableReference, PopulationReference, is_reference
from jaxolg.scenario.validation import validate

Labels = tuple[str, ...]


class Part(NamedTuple):
    """One population file's people in some of the model's regions, for some of its groups."""

    people: Population
    groups: Labels
    reference: PopulationReference

    def in_years(self, years: Sequence[int]) -> "Part":
        """A file without years applies to all."""
        people, dated = self.people, self.people.years != (None,)
        for year in (year for year in years if dated and year not in people.years):
            raise InputError(
                f"{people.source}: has no counts for {year}. Its {len(people.years)} years run "
                f"from {people.years[0]} to {people.years[-1]}. Change population.years, or take "
                f"one year of the file, as in year = {people.years[-1]}."
            )
        counts = people.counts[[people.years.index(year) if dated else 0 for year in years]]
        return self._replace(people=replace(people, years=tuple(years), counts=counts))

    def in_base_year(self, economy: Economy) -> "Part":
        """Or in the year that its reference chooses."""
        chosen = self.reference.year
        return self.in_years([economy.time.base_year if chosen is None else chosen])

    def between(self, first_age: int, last_age: int) -> "Part":
        return self._replace(people=self.people.between(first_age, last_age))


def read_parts(
    name: str, value: Any, regions: Labels, groups: Labels, find: Callable[[str], Path]
) -> list[Part]:
    """The file that a value names, or its file for each region or group."""
    parts = []
    for own_regions, own_groups, keys in _files(value, regions, groups):
        reference = validate(keys, PopulationReference, name)
        path, alone = find(reference.file), own_regions != regions
        read, order = by_region(read_population, path, reference, own_regions, alone)
        read = replace(read, regions=own_regions, counts=read.counts[:, order] * reference.scale)
        parts.append(Part(read, own_groups, reference))
    return parts


def joined(parts: list[Part], regions: Labels, groups: Labels) -> np.ndarray:
    """Counts by year, region, group and age, from parts with the same years and ages."""
    years, *_, ages = parts[0].people.counts.shape
    counts = np.zeros((years, len(regions), len(groups), ages))
    for people, own_groups, reference in parts:
        cells = np.ix_([*map(regions.index, people.regions)], [*map(groups.index, own_groups)])
        counts[:, *cells] = _by_group(people, reference, own_groups)
    return counts


def children(parts: list[Part], regions: Labels, first_age: int) -> np.ndarray:
    """Those below the first age, by year and region."""
    counts = np.zeros((len(parts[0].people.years), len(regions)))
    for people, *_ in parts:
        young = people.counts[..., : max(first_age - people.ages[0], 0)]
        counts[:, [*map(regions.index, people.regions)]] += np.nansum(young, axis=(2, 3))
    return counts


def _files(value: Any, regions: Labels, groups: Labels) -> Iterator[tuple[Labels, Labels, Any]]:
    """Each file's regions, groups and keys."""
    if is_reference(value):
        yield regions, groups, value
        return
    by_group = fold(next(iter(value))) not in map(fold, regions)
    by_group = by_group and fold(next(iter(value))) in map(fold, groups)
    axis, labels = ("group", groups) if by_group else ("region", regions)
    given = {labels[names.position(label, labels, axis)]: part for label, part in value.items()}
    for label in labels:
        if label not in given:
            raise InputError(f"there is no file for the {axis} {quote(label)}. Give one for each.")
        yield from _files(given[label], *((regions, (label,)) if by_group else ((label,), groups)))


def by_region(
    read: Callable[..., Any],
    path: Path,
    reference: PopulationReference,
    regions: Labels,
    alone: bool,
) -> tuple[Any, list[int]]:
    """What a reader finds, and each region's place in it. A region `alone` need not be named."""

    def own(label: str) -> str:
        return regions[names.position(label, regions, "region")]

    rest = None if reference.rest is None else own(reference.rest)
    members = {region: [region] for region in regions if region != rest}
    members |= {own(region): parts for region, parts in reference.regions.items()}
    unnamed = (alone or regions == ("all",)) and not reference.regions
    people = read(
        path,
        reference.options,
        regions=None if unnamed else members,
        rest=rest,
        total_region=reference.total_region,
        year=reference.year,
        add=reference.add,
        open_ended=reference.open_ended,
        check_totals=reference.check_totals,
        missing_as_zero=reference.missing_as_zero,
        **reference.selection,
    )
    if alone and unnamed and len(people.regions) > 1:
        return by_region(read, path, reference, regions, alone=False)
    if unnamed and len(people.regions) > 1:
        raise InputError(
            f"{people.source}: has the regions {listing(people.regions)}. "
            'List the ones to model at the top of the scenario, as in regions = ["A", "B"].'
        )
    if unnamed:
        notes = (*people.notes, *borrowed(people.source, people.regions[0], regions))
        return replace(people, notes=notes), [0]
    return people, [people.regions.index(region) for region in regions]


def borrowed(source: str, region: str, regions: Labels) -> list[str]:
    """A note, if the one region that a file names stands in for others."""
    others = [own for own in regions if fold(own) != fold(region)]
    if not region or not others or regions == ("all",):
        return []
    return [f"{source}: its values are for {quote(region)}, but are used for {listing(others)}."]


def shares(reference: PopulationReference, groups: Sequence[str]) -> np.ndarray:
    given = np.zeros(len(groups))
    for group, share in reference.group_shares.items():
        given[names.position(group, groups, "group")] += share
    if abs(given.sum() - 1) > SUM_TOLERANCE:
        raise InputError(f"group_shares sum to {given.sum():.6g}, but must sum to 1.")
    return given / given.sum()


def _by_group(
    people: Population, reference: PopulationReference, groups: Sequence[str]
) -> np.ndarray:
    """Counts by year, region, group and age. Nobody is dropped, or counted twice."""
    everyone = people.counts.sum(axis=2, keepdims=True)
    if reference.group_shares:
        return everyone * shares(reference, groups)[:, None]
    if len(groups) == 1:
        return everyone
    if people.groups == ("",):
        raise InputError(
            f"{people.source}: has no groups, but the model has {len(groups)}. Say how to divide "
            f"its people, as in group_shares = {{ {quote(groups[0])} = 1 }}, or name the column "
            'of groups, as in columns = { group = "Race" }.'
        )
    counts = np.zeros((*everyone.shape[:2], len(groups), everyone.shape[-1]))
    for at, group in enumerate(people.groups):
        if fold(group) not in map(fold, groups):
            raise InputError(
                f"{people.source}: has the group {quote(group)}, but the model has "
                f"{listing(groups)}. Rename it with `recode`, or leave it out with `where`."
            )
        counts[:, :, names.position(group, groups, "group")] += people.counts[:, :, at]
    lacking = [group for group in groups if fold(group) not in map(fold, people.groups)]
    if lacking and not reference.missing_as_zero:
        raise InputError(
            f"{people.source}: has nobody in {listing(lacking)}. "
            "If that is right, set missing_as_zero = true."
        )
    return counts


def survival(
    path: Path, reference: LifeTableReference, economy: Economy, axes: Labels
) -> tuple[np.ndarray | dict[int, np.ndarray], Sequence[str]]:
    """Survival by age, and by year if none is chosen, and the reader's notes.

    Groups named as in the file get their own.
    """
    keys = {"measure": reference.measure, "per": reference.per, "year": reference.year}
    table = read_life_table(path, reference.options, **reference.selection | keys)
    notes = [*table.notes, *borrowed(table.source, table.only_region, economy.regions)]
    ages = economy.labels(axes[-1])
    matched = set(map(fold, economy.groups)) <= set(map(fold, table.groups))

    def in_year(year: int | None) -> np.ndarray:
        span = int(ages[0]), int(ages[-1]), year
        if len(axes) > 1 and matched and not reference.group:
            return np.array([table.between(*span, group) for group in economy.groups])
        return table.between(*span, reference.group)

    listed = [year for year in table.years if year is not None]
    if reference.year is not None or len(listed) < 2:
        return in_year(reference.year), notes
    first = max((year for year in listed if year <= economy.time.base_year), default=listed[0])
    years = [year for year in listed if year >= first]
    if len(years) == 1:
        return in_year(first), [*notes, f"{table.source}: survival is that of {first}."]
    note = f"{table.source}: survival changes as in the table, from {first} to {years[-1]}."
    return {year: in_year(year) for year in years}, [*notes, note]
