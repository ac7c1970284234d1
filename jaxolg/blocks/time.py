"""The years of a path and the ages of a life."""

from collections.abc import Iterator

import numpy as np

from jaxolg.blocks.base import Block, option


class Time(Block):
    """One period is a year."""

    base_year: int = option("The year of the starting steady state or starting population.")
    first_year: int = option("The first year of a path. A policy is a surprise in it.")
    horizon: int = option("The number of years that a path is solved for.")
    last_reported_year: int | None = option(
        "The last year in results and reports. By default, halfway to the horizon.", default=None
    )

    @property
    def years(self) -> range:
        return range(self.first_year, self.first_year + self.horizon)

    @property
    def reported(self) -> range:
        if self.last_reported_year is None:
            return self.years[: (self.horizon + 1) // 2]
        return self.years[: self.last_reported_year - self.first_year + 1]

    def problems(self) -> Iterator[str]:
        if self.horizon < 2:
            yield f"horizon is {self.horizon}, but a path needs at least 2 years"
        if self.first_year < self.base_year:
            yield f"first_year, {self.first_year}, is before the base year, {self.base_year}"
        if self.last_reported_year is not None and self.last_reported_year < self.first_year:
            yield f"last_reported_year is before the first year, {self.first_year}"


class Ages(Block):
    """People live from the first age to the last, and work until they reach retirement."""

    first: int = option("The age at which people enter the economy.")
    retirement: int = option("The first age at which people do not work.")
    last: int = option("The last age of life.")
    entry: tuple[tuple[str, int], ...] = option(
        "The entry age of each group that arrives later than the first age.", default=()
    )

    @property
    def all(self) -> range:
        return range(self.first, self.last + 1)

    @property
    def working(self) -> np.ndarray:
        return np.array(self.all) < self.retirement

    def since_entry(self, groups: tuple[str, ...]) -> np.ndarray:
        """Years since entry, by age and group. They are negative before it."""
        entry = [dict(self.entry).get(group, self.first) for group in groups]
        return np.subtract.outer(self.all, entry)

    def problems(self) -> Iterator[str]:
        if not self.first < self.retirement <= self.last:
            yield (
                f"retirement, {self.retirement}, must be above the first age, {self.first}, "
                f"and at most the last, {self.last}"
            )
        for group, age in self.entry:
            if not self.first <= age < self.retirement:
                yield f"entry of {group!r} is {age}, which is not a working age"
