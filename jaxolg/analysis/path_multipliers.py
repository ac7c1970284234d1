"""How a solved path's income and spending by age move the Miyazawa multipliers."""

from collections.abc import Sequence

import numpy as np
from jax import Array
from jax.typing import ArrayLike

from jaxolg.analysis.matrix_checks import Names
from jaxolg.analysis.multipliers import Change, compare, in_order_of, miyazawa
from jaxolg.analysis.solution import Solution
from jaxolg.analysis.spending import rescale
from jaxolg.errors import InputError


def compare_years(
    path: Solution,
    inputs: ArrayLike,
    income: ArrayLike,
    consumption: ArrayLike,
    *,
    years: tuple[int, int],
    bands: Sequence[tuple[int, int]],
    region: str | None = None,
    sectors: Names = None,
) -> dict[str, Change]:
    """The change in each multiplier between two years of a path, as `compare` gives it.

    A, V[band, sector] and C[sector, band] are those of the first of `years`. Each band is its
    first and last age. Its row of V grows with its earnings, and each sector's wage bill per unit
    of output is held. Its column of C grows with its spending per unit of income.
    """
    economy = path.record.economy
    if path.solve != "transition" or np.shape(years) != (2,):
        raise InputError("Give a path from jaxolg.transition, and two of its years.")
    if region is None and len(economy.regions) > 1:
        raise InputError(f"Name the table's region, one of: {', '.join(economy.regions)}.")
    members = _members(bands, economy.ages.all)
    income, consumption = in_order_of(inputs, income, consumption)
    if (rows := len(income)) != len(bands):
        raise InputError(f"The income coefficients have {rows} rows, for {len(bands)} age bands.")

    def get(variable: str) -> Array:
        return path.get(variable, list(years), economy.regions[0] if region is None else region)

    def by_band(variable: str) -> Array:
        return (get(variable) * get("participants_by_age")).sum(axis=1) @ members

    labels = [f"{first}-{last}" for first, last in bands]
    spending = get("consumption_price")[:, None] * by_band("consumption_by_age")
    earnings = by_band("earnings_by_age")
    later = rescale(income, consumption, by_band("income_by_age"), spending, earnings, labels)
    before = miyazawa(inputs, income, consumption, sectors, labels)
    return compare(before, miyazawa(inputs, *later, sectors, labels))


def _members(bands: Sequence[tuple[int, int]], ages: range) -> np.ndarray:
    """1 where the row's age is in the column's band."""
    if not len(bands) or any(np.shape(band) != (2,) for band in bands):
        raise InputError("Give each age band's first and last age, as in [(16, 24), (25, 44)].")
    members = np.array([[first <= age <= last for first, last in bands] for age in ages])
    for (first, last), filled in zip(bands, members.sum(axis=0), strict=True):
        if not filled:
            raise InputError(f"Nobody is aged {first} to {last}: ages are {ages[0]} to {ages[-1]}.")
    if (repeats := members.sum(axis=1)).max() > 1:
        raise InputError(f"Age {ages[repeats.argmax()]} is in two bands. They must not overlap.")
    return members.astype(float)
