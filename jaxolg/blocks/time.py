"""The years of a path and the ages of a life."""

from collections.abc import Iterator, Sequence
from typing import Any, Self

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxolg.blocks.base import Block, Whole, is_traced, option, parameter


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


class WholeAge(np.float64):
    """A whole age of retirement, which counts and prints as an integer, yet has a derivative."""

    def __index__(self) -> int:
        return int(self)

    def __repr__(self) -> str:
        return str(int(self))

    __str__ = __repr__

    def __format__(self, style: str) -> str:
        return format(int(self), style)

    def __add__(self, other: Any) -> Any:  # pyright: ignore[reportIncompatibleMethodOverride]
        return int(self) + other

    __radd__ = __add__  # pyright: ignore[reportAssignmentType]

    def __sub__(self, other: Any) -> Any:  # pyright: ignore[reportIncompatibleMethodOverride]
        return int(self) - other

    def __rsub__(self, other: Any) -> Any:  # pyright: ignore[reportIncompatibleMethodOverride]
        return other - int(self)

    @classmethod
    def or_same(cls, age: Any) -> Any:
        whole = not is_traced(age) and np.ndim(age) == 0 and float(age).is_integer()
        return cls(age) if whole else age


class Ages(Block):
    """People live from the first age to the last, and work until they reach retirement."""

    first: int = option("The age at which people enter the economy.")
    retirement: Float[Array, " region"] = parameter(
        "The age at which people stop working. It need not be whole.",
        "region",
        dated=True,
        has_history=True,
    )
    last: int = option("The last age of life.")
    entry: tuple[tuple[str, int], ...] = option(
        "The entry age of each group that arrives later than the first age.", default=()
    )
    # The base year's working life, to the nearest year. Shapes depend on it, so no policy moves it.
    usual_years: int = eqx.field(static=True, default=1, kw_only=True, repr=False)

    def __check_init__(self) -> None:
        vars(self).update(vars(self.settled()))

    def settled(self) -> Self:
        """With what follows from a known age of retirement."""
        if is_traced(self.retirement) or not np.isfinite(self.retirement).all():
            return self
        years = max(int(np.asarray(self.retirement).max() + 0.5) - self.first, 1)
        return self.replaced(retirement=WholeAge.or_same(self.retirement), usual_years=years)

    @property
    def all(self) -> range:
        return range(self.first, self.last + 1)

    @property
    def working(self) -> np.ndarray:
        """Whether each age works for most of the base year, in some region."""
        return np.arange(len(self.all)) < self.usual_years

    def part_worked(self, retirement: Float[Array, "..."]) -> Float[Array, "age ..."]:
        """The part of the year that each age works."""
        return part_of_year(retirement - np.reshape(self.all, (-1, *(1,) * retirement.ndim)))

    def since_entry(self, groups: tuple[str, ...]) -> np.ndarray:
        """Years since entry, by age and group. They are negative before it."""
        entry = [dict(self.entry).get(group, self.first) for group in groups]
        return np.subtract.outer(self.all, entry)

    def problems(self) -> Iterator[str]:
        ages = np.empty(0) if is_traced(self.retirement) else np.ravel(self.retirement)
        for age in ages[(ages <= self.first) | (ages > self.last + 0.5)]:
            yield (
                f"retirement, {age:g}, must be above the first age, {self.first}, "
                f"and at most the last, {self.last}"
            )
        for group, age in self.entry:
            if age < self.first or np.any(age >= ages):
                yield f"entry of {group!r} is {age}, which is not a working age"

    def cautions(self, economy: Whole, path: Any) -> Iterator[str]:
        ages = path("ages.retirement")
        if not is_traced(ages):
            for year in np.flatnonzero((np.diff(ages) > 1 + 1e-9).any(axis=0))[:1]:
                yield (
                    f"ages.retirement rises by more than a year in {economy.time.first_year + year}"
                    ", which sends retirees back to work. To avoid that, phase it in with a path."
                )


def band_labels(first_ages: Sequence[int]) -> tuple[str, ...]:
    ends = [f"-{age - 1}" for age in first_ages[1:]] + ["+"]
    return tuple(f"{age}{end}" for age, end in zip(first_ages, ends, strict=True))


def part_of_year(years_left: Array) -> Array:
    """Between 0 and 1. At a kink, its slope is the mean of both sides'."""
    return jnp.minimum(jnp.maximum(years_left, 0.0), 1.0)
