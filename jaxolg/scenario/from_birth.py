"""The tables of a population that is projected from birth, on every age from 0."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from jaxolg.blocks.cohort_component import LIFE_AGE
from jaxolg.economy import Economy
from jaxolg.errors import InputError
from jaxolg.readers.schedules import Schedule, read_fertility, read_migration
from jaxolg.readers.tables import fold
from jaxolg.readers.tables.labels import listing, quote
from jaxolg.scenario import people
from jaxolg.scenario.sections import FertilityReference, PopulationReference
from jaxolg.scenario.validation import validate

OLDEST = 100  # by default. Few life tables go further
Dated = np.ndarray | dict[int, np.ndarray]


class Tables:
    """Reads them for an economy, which learns its oldest age from the base year's people."""

    def __init__(self, economy: Economy, find: Callable[[str], Path], notes: list[str]) -> None:
        self.economy, self.find, self.notes = economy, find, notes

    def counts(self, name: str, value: Any) -> np.ndarray:
        """The base year's people, by region, group and age."""
        parts = self._parts(name, value)
        if self._block.oldest is None:
            oldest = min(OLDEST, *(part.people.ages[-1] for part in parts))
            oldest = max(oldest, self.economy.ages.last)
            self.economy = self.economy.assigned({"population.oldest": oldest})
        return self._joined([part.in_base_year(self.economy) for part in parts])[0]

    def implied_migration(self, name: str, value: Any) -> Dated:
        """The net migrants that reproduce the projection in a population file."""
        economy, parts = self.economy, self._parts(name, value)
        listed = set.intersection(*(set(part.people.years) for part in parts))
        years = sorted(y for y in listed if y is not None and y > economy.time.base_year)
        source = parts[0].people.source
        if not years:
            raise InputError(f"{source}: has no year after the base year, so it is no projection.")
        for needed in ("counts", "survival", "fertility"):
            if np.isnan(getattr(self._block, needed)).any():
                raise InputError(f"implied migration needs population.{needed}. Add it.")
        published = self._joined([part.in_years(years) for part in parts])
        path = self._block.implied_migration(economy, dict(zip(years, published, strict=True)))
        totals = [each.sum() for each in path.values()][:-1]
        self.notes.append(
            f"{source}: net migration is what reproduces this projection up to {years[-1]}, "
            f"{np.mean(totals):,.6g} a year on average, and 0 after it."
        )
        return path

    def fertility(self, name: str, value: Any, whole: bool) -> Dated:
        """By region and age. A file of one series is for all, if it gives the `whole` parameter."""
        reference, regions = validate(value, FertilityReference, name), self.economy.regions
        keys = reference.selection | {"per": reference.per, "year": reference.year}
        read = read_fertility(self.find(reference.file), reference.options, **keys)
        rates = read.up_to(self._oldest)
        if len(read.regions) == 1:
            self.notes += people.borrowed(read.source, read.only_region, regions if whole else ())
            return self._dated(read, rates[:, 0])
        known = [fold(region) for region in read.regions]
        for region in (region for region in regions if fold(region) not in known):
            raise InputError(
                f"{read.source}: has fertility for {listing(read.regions)}, but not for "
                f"{quote(region)}. Rename one with `recode`, or choose one with `where`."
            )
        return self._dated(read, rates[:, [known.index(fold(region)) for region in regions]])

    def migration(self, name: str, value: Any) -> Dated:
        """By region, group and age. Groups share them as given, or as they share each age."""
        reference, economy = validate(value, PopulationReference, name), self.economy
        alone = len(economy.regions) == 1
        read, order = people.by_region(
            read_migration, self.find(reference.file), reference, economy.regions, alone
        )
        migrants = reference.scale * read.up_to(self._oldest)[:, order, None]
        if reference.group_shares:
            return self._dated(read, migrants * people.shares(reference, economy.groups)[:, None])
        counts = np.full(economy.shape(("region", "group", LIFE_AGE)), self._block.counts)
        counts = np.where(counts.any(axis=1, keepdims=True), counts, counts.sum(2, keepdims=True))
        return self._dated(read, migrants * counts / counts.sum(axis=1, keepdims=True))

    @property
    def _block(self) -> Any:
        return self.economy.population

    @property
    def _oldest(self) -> int:
        return int(self.economy.labels(LIFE_AGE)[-1])

    def _dated(self, read: Schedule, values: np.ndarray) -> Dated:
        self.notes += read.notes
        if len(values) == 1:
            return values[0]
        return dict(zip(map(int, np.array(read.years)), values, strict=True))

    def _parts(self, name: str, value: Any) -> list[people.Part]:
        return people.read_parts(name, value, self.economy.regions, self.economy.groups, self.find)

    def _joined(self, parts: list[people.Part]) -> np.ndarray:
        """By year, region, group and age."""
        cut = [part.between(0, self._oldest) for part in parts]
        for (read, *_), (kept, *_) in zip(parts, cut, strict=True):
            self.notes += kept.notes
            if (lost := 1 - kept.counts.sum() / read.counts.sum()) > 1e-9:
                self.notes.append(
                    f"{read.source}: the {lost:.2%} of people who are older than {self._oldest} "
                    "(population.oldest) are left out."
                )
        return people.joined(cut, self.economy.regions, self.economy.groups)
