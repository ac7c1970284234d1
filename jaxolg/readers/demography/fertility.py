"""From rates by the mother's age, in any unit and any bands, to births per woman by single age."""

import numpy as np

from jaxolg.errors import InputError
from jaxolg.readers.demography import words
from jaxolg.readers.demography.bands import split_bands
from jaxolg.readers.demography.labeled import Records
from jaxolg.readers.demography.series import chain_of, refuse_gaps, refuse_values, stated_unit
from jaxolg.readers.demography.words import ALL_AGES, OPEN, Band
from jaxolg.readers.tables import CHECKED, option

_FEWEST, _MOST = 0.3, 12  # children in a life: beyond any population on record


def births_per_woman(
    records: Records, origin: np.ndarray, bands: list[Band], per: float | None
) -> tuple[np.ndarray, range]:
    """Rates by year, region and age. A band's rate is the mean of its ages' rates."""
    if len(bands) > 2 and (first := bands[0]).end == OPEN == bands[-1].end and first.start:
        bands = [Band(0, first.start + 1), *bands[1:]]  # "12-" is twelve and under
    every, (chain, origin) = origin, chain_of(records, origin, bands)
    values = np.append(records.values, np.nan)[origin]
    begun = ~np.isnan(values).all(axis=-1, keepdims=True)
    rare = [band.end <= 20 or band.start >= 45 for band in chain]
    values[np.append(records.dashed, False)[origin] & begun & rare] = 0
    refuse_gaps(records, np.isnan(values), origin, chain)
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
    total = np.append(records.values, np.nan)[origin]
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
    unit = stated_unit(records, per) or (1.0 if usual <= _MOST else titled or 1000.0)
    found = f"read as births per {unit:,g}, the rates add up to {usual / unit:.3g} children a woman"
    if per is None and not _FEWEST <= usual / unit <= _MOST:
        raise InputError(
            f"{records.grid.source}: {found}, which no population has. Give rates, not numbers or "
            f"shares of births; or say how many women they are per, as in {option('per', 1000)}."
        )
    records.grid.note(f"{found}.")
    return unit
