"""From counts in whatever bands a file has, subtotals included, to counts by single year."""

from collections.abc import Callable

import numpy as np

from jaxolg.errors import InputError
from jaxolg.readers.demography.bands import finest_chain, split_bands
from jaxolg.readers.demography.totals import Checker, Counts
from jaxolg.readers.demography.words import ALL_AGES, OPEN, REMAINING_AGES, UNKNOWN_AGE, Band


def to_single_years(
    counts: Counts, bands: list[Band], checker: Checker, describe: Callable[[int], str]
) -> tuple[np.ndarray, range, bool]:
    """Counts by series and age, the ages, and whether the last is open.

    Each series uses the finest bands that it has. One without any counts is NaN.
    """
    real = [band for band in bands if band.start >= 0 and band != ALL_AGES]
    if not real:
        raise InputError(f"{checker.records.grid.source}: has totals only, and no counts by age.")
    start, end = real[0].start, max(band.end for band in real)
    patterns, members = np.unique(~np.isnan(counts.values), axis=0, return_inverse=True)
    pieces = []
    for number, pattern in enumerate(patterns):
        series = np.flatnonzero(members.ravel() == number)
        present = {band: at for at, band in enumerate(bands) if pattern[at]}
        if not present.keys() & set(real):
            more = f", nor in {len(series) - 1:,} more series" if len(series) > 1 else ""
            checker.note(f"there are no counts by age{describe(series[0])}{more}.")
            continue
        chain = finest_chain([band for band in real if band in present], start)
        reached = chain[-1].end if chain else start
        if REMAINING_AGES in present and reached < OPEN:
            chain.append(Band(reached, OPEN))
            present[chain[-1]] = present[REMAINING_AGES]
        if gap := _first_gap(chain, start, end, real, present):
            raise _missing(counts[series[0]], bands, gap, checker, describe(series[0]))
        totals = counts.values[series][:, [present[band] for band in chain]]
        _check_subtotals(counts[series], present, chain, totals, checker)
        pieces.append((series, split_bands(totals, chain), chain[-1].end == OPEN))
    return _join(pieces, len(counts.values), start, checker)


def _first_gap(
    chain: list[Band], start: int, end: int, bands: list[Band], present: dict[Band, int]
) -> Band | None:
    """Where the chain stops short, or hides finer bands that lack one of their number."""
    reached = chain[-1].end if chain else start
    if reached < end:
        return next((band for band in bands if band.start == reached), Band(reached, reached + 1))
    for wide in chain:
        inside = [b for b in bands if wide.start <= b.start and b.end <= wide.end and b != wide]
        complete = finest_chain(inside, wide.start)
        if complete and complete[-1].end == wide.end:
            absent = [band for band in complete if band not in present]
            if len(absent) < len(complete) / 2 and wide.end < OPEN:
                return absent[0]
    return None


def _missing(counts: Counts, bands: list[Band], gap: Band, checker: Checker, of: str) -> InputError:
    record = int(counts.origin[bands.index(gap)]) if gap in bands else -1
    place = checker.records.where(record) if record >= 0 else checker.records.grid.source
    return InputError(
        f"{place}: there is no count for age {gap}{of}. Enter it; or, if the file leaves out "
        "zeros, pass --missing-as-zero (in a scenario, missing_as_zero = true)."
    )


def _check_subtotals(
    counts: Counts,
    present: dict[Band, int],
    chain: list[Band],
    totals: np.ndarray,
    checker: Checker,
) -> None:
    unknown = counts.values[:, present[UNKNOWN_AGE]] if UNKNOWN_AGE in present else 0.0
    if np.any(unknown):
        checker.note("people of unknown age were left out.")
    for band, at in present.items():
        inside = [i for i, b in enumerate(chain) if band.start <= b.start and b.end <= band.end]
        if band in chain or band.start < 0 or not inside:
            continue
        summed = totals[:, inside].sum(axis=1) + (unknown if band == ALL_AGES else 0.0)
        first, last = chain[inside[0]].start, chain[inside[-1]].end
        # A last age of 85 or more may be open without saying so.
        if first == band.start and (last == band.end or (band.end == OPEN and last > 85)):
            checker.check(counts[:, at], summed, len(inside), "ages")


def _join(
    pieces: list[tuple[np.ndarray, np.ndarray, bool]], series: int, start: int, checker: Checker
) -> tuple[np.ndarray, range, bool]:
    """Series whose open ages differ are all closed at the lowest."""
    if not pieces:
        raise InputError(f"{checker.records.grid.source}: every count by age is missing.")
    lengths = {values.shape[1] for _, values, _ in pieces}
    length = min(lengths)
    if len(lengths) > 1:
        checker.note(f"the open last age varies, so all from {start + length - 1} up were pooled.")
    joined = np.full((series, length), np.nan)
    for members, values, _ in pieces:
        joined[members] = values[:, :length]
        joined[members, -1] = values[:, length - 1 :].sum(axis=1)
    return joined, range(start, start + length), any(is_open for *_, is_open in pieces)
