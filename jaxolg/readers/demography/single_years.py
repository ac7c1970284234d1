"""From counts in whatever bands a file has, subtotals included, to counts by single year."""

from collections.abc import Callable

import numpy as np

from jaxolg.errors import InputError
from jaxolg.readers.demography.bands import finest_chain, split_bands
from jaxolg.readers.demography.labeled import Records
from jaxolg.readers.demography.totals import Checker, Counts
from jaxolg.readers.demography.words import ALL_AGES, OPEN, REMAINING_AGES, UNKNOWN_AGE, Band
from jaxolg.readers.tables import USED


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
            checker.enter(counts.origin[series], "as totals without counts by age")
            continue
        chain = finest_chain([band for band in real if band in present], start)
        reached = chain[-1].end if chain else start
        if REMAINING_AGES in present and reached < OPEN:
            chain.append(Band(reached, OPEN))
            present[chain[-1]] = present[REMAINING_AGES]
        if gap := _first_gap(chain, start, end, real, present):
            raise _missing(counts[series[0]], bands, gap, checker.records, describe(series[0]))
        used = counts[series][:, [present[band] for band in chain]]
        checker.enter(used.origin, USED)
        _check_subtotals(counts[series], present, chain, checker)
        pieces.append((series, split_bands(used.values, chain), chain[-1].end == OPEN))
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


def _missing(counts: Counts, bands: list[Band], gap: Band, records: Records, of: str) -> InputError:
    """The empty cell, or else the cells on either side of the gap."""
    text = f"there is no count for age {gap}{of}"
    zeros = "Enter it; or, if the file leaves out zeros, pass --missing-as-zero "
    zeros += "(in a scenario, missing_as_zero = true)."
    if gap in bands and (record := counts.origin[bands.index(gap)]) >= 0:
        return InputError(f"{records.where(record)}: {text}. {zeros}")
    given = [(b, at) for b, at in zip(bands, counts.origin, strict=True) if at >= 0]
    given = [(band, at) for band, at in given if band.start >= 0 and band != ALL_AGES]
    near = [x for x in given if x[0].end == gap.start][:1] + [x for x in given if x[0] > gap][:1]
    places = (f"{b} ({records.where(at).removeprefix(records.grid.source)[2:]})" for b, at in near)
    fix = zeros if gap in bands else "Add it, or correct those labels."
    return InputError(f"{records.grid.source}: {text}, next to {' and '.join(places)}. {fix}")


def _check_subtotals(counts: Counts, present: dict, chain: list[Band], checker: Checker) -> None:
    """Every band that is not used is a sum of those that are, or lies between two such sums."""
    totals = counts.values[:, [present[band] for band in chain]]
    unknown = counts.values[:, present[UNKNOWN_AGE]] if UNKNOWN_AGE in present else 0.0
    if np.any(unknown):
        checker.note("people of unknown age were left out.")
    for band, at in ((band, at) for band, at in present.items() if band not in chain):
        if band.start < 0:
            checker.enter(counts.origin[:, at], "as of unknown age")
            continue
        inside = [i for i, b in enumerate(chain) if band.start <= b.start and b.end <= band.end]
        met = [i for i, b in enumerate(chain) if band.start < b.end and b.start < band.end]
        given, extra = counts[:, at], unknown if band == ALL_AGES else 0.0
        least, most = (totals[:, some].sum(axis=1) + extra for some in (inside, met))
        # A last age of 85 or more may be open without saying so.
        covered = chain[0].start <= band.start and (band.end <= chain[-1].end or chain[-1].end > 85)
        if inside == met and (covered or checker.mostly_matches(given.values, least, len(met))):
            checker.check(given, least, len(met), "ages")
            continue
        checker.enter(given.origin, "in bands that are no sum of those used")
        if not checker.signed:
            bound = np.clip(given.values, least, most if covered else np.inf)
            checker.check(given, bound, len(met), "ages")
        if band == ALL_AGES:
            checker.note(f"its total has more people than the ages {chain[0]} to {chain[-1]}.")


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
