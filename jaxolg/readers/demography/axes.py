"""Reading the labels of ages and years."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from jaxolg.errors import InputError
from jaxolg.readers.demography import words
from jaxolg.readers.demography.labeled import Axis, Records
from jaxolg.readers.demography.words import OPEN, Band
from jaxolg.readers.tables import fold, listing, quote


def recode_option(axis: Axis, label: str, example: str) -> str:
    """How to say what a label means, for messages."""
    return (
        f'--recode "{axis.name}:{label}={example}" '
        f'(in a scenario, recode = {{ "{axis.name}" = {{ "{label}" = "{example}" }} }})'
    )


def role_axis(records: Records, role: str) -> Axis:
    """The axis with a role, or one with a single empty label."""
    axis = records.axis(role)
    if axis is None:
        return Axis("", np.zeros(len(records.values), dtype=np.intp), [""], role)
    if "" in axis.labels and len(axis.labels) > 1:
        place = records.where_label(axis, axis.labels.index(""))
        raise InputError(f"{place}: the {role} is missing. Fill in the cell.")
    return axis


def read_years(records: Records, year: int | None) -> tuple[Records, tuple[int | None, ...]]:
    """Records with their years in order. A file without years is for `year`."""
    axis = role_axis(records, "year")
    if axis.labels == [""]:
        return records, (year,)
    dated = ~np.array([words.is_total(label) for label in axis.labels])
    sizes = [np.fmax.reduce(records.values[x[axis.codes]], initial=0) for x in (~dated, dated)]
    small = dated.sum() > 1 and 0 < sizes[0] < 1.2 * sizes[1] and records.subject == "population"
    if small or not dated.any():
        place = records.where_label(axis, int(dated.argmin()))
        raise InputError(f"{place}: this has no year, and is no sum over years. Enter its year.")
    records = _last_of_each_year(records.take(dated[axis.codes], "as sums over years"))
    axis = role_axis(records, "year")
    years = [words.parse_year(label) or 0 for label in axis.labels]
    for code, label in ((code, x) for code, x in enumerate(axis.labels) if not years[code]):
        raise InputError(
            f"{records.where_label(axis, code)}: {quote(label)} is not a year. Correct it, "
            f"or if it is a code, give its meaning: {recode_option(axis, label, '2020')}."
        )
    printed = records.headings.values() if axis.column is None else ()
    if periods := [x for x in (*axis.labels, *printed) if len(set(words.YEAR.findall(x))) > 1]:
        note = f"periods such as {quote(periods[0])} go by their first year."
        if records.subject == "migration":
            note += " Each value is taken as one year's. For sums of five years, set scale = 0.2."
        records.grid.note(note)
    ordered, codes = np.unique(years, return_inverse=True)
    labels = [str(x) for x in ordered]
    records = records.swap(axis, replace(axis, codes=codes[axis.codes], labels=labels))
    if year is not None:
        return records.select({axis.name: year}), (year,)
    return records, tuple(ordered.tolist())


def _last_of_each_year(records: Records) -> Records:
    """Of several dates in a year, the last. 1990+ follows 1990-, across a change of borders."""
    axis = role_axis(records, "year")
    dates = [label for label in axis.labels if words.DATE.fullmatch(label) and len(label) > 4]
    years = {label: words.parse_year(label) for label in dates}
    last = {years[x]: x for x in sorted(dates, key=_in_time)}
    early = np.array([x in years and last[years[x]] != x for x in axis.labels], dtype=bool)
    if early.any():
        kept = quote(last[years[axis.labels[early.argmax()]]])
        records.grid.note(f"of several dates in a year, the last was read, such as {kept}.")
    return records.take(~early[axis.codes], "at earlier dates of their years")


def _in_time(date: str) -> tuple[list[int], bool]:
    numbers = [int(digits) for digits in re.findall(r"\d+", date)]
    return numbers if numbers[0] > 31 else numbers[::-1], date.endswith("+")


def read_ages(records: Records) -> tuple[Records, list[Band]]:
    """Records with their bands of ages in order, without rows such as "Median age"."""
    axis = role_axis(records, "age")
    other = np.array([bool(words.NOT_A_COUNT.search(x)) for x in axis.labels])
    if other.any() and not other.all():
        left = listing(label for label, out in zip(axis.labels, other, strict=True) if out)
        records.grid.note(f"left out {left}, which are not ages.")
        records = records.take(~other[axis.codes], "in rows that are not ages")
        axis = role_axis(records, "age")
    bands = [_band(records, axis, code) for code in range(len(axis.labels))]
    _refuse_codes(records, axis, bands)
    bands = _widen(records, bands)
    ordered = sorted(set(bands))
    codes = np.array([ordered.index(band) for band in bands])[axis.codes]
    labels = [str(band) if band.start >= 0 else f"other {band.end}" for band in ordered]
    return records.swap(axis, replace(axis, codes=codes, labels=labels)), ordered


def _band(records: Records, axis: Axis, code: int) -> Band:
    label = axis.labels[code]
    if (band := words.parse_age(label)) is not None:
        return band
    dated = words.YEAR.search(label) or re.fullmatch(r"\d+-[A-Za-z]{3}|[A-Za-z]{3}-\d+", label)
    cause = " A spreadsheet may have turned a band such as 5-9 into a date." if dated else ""
    raise InputError(
        f"{records.where_label(axis, code)}: {quote(label)} is not an age, such as 7, 5-9 or 85+."
        f"{cause} Correct it, or give its meaning: {recode_option(axis, label, '5-9')}."
    )


def _refuse_codes(records: Records, axis: Axis, bands: list[Band]) -> None:
    """Age groups numbered 1, 2, 3 would pass for single years."""
    grouped = any(word in fold(axis.name) for word in ("grp", "group", "band", "code"))
    numbered = all(label.isdigit() for label in axis.labels)
    if grouped and numbered and len(bands) > 2 and max(bands).start <= min(len(bands), 25):
        raise InputError(
            f"{records.grid.source}: column {quote(axis.name)} numbers its age groups, and does "
            f"not say which ages they hold. Give each meaning: {recode_option(axis, '1', '0-4')}."
        )


def _widen(records: Records, bands: list[Band]) -> list[Band]:
    """Read 0, 1, 5, 10 as the first ages of bands, and 0-5, 5-10 as ending before 5 and 10."""
    closed = sorted({band for band in bands if band.start >= 0 and band.end != OPEN})
    starts = [band.start for band in closed]
    if len(closed) < 3:
        return bands
    sharing = (a.start < a.end - 1 == b.start for a, b in pairwise(closed[1:]))
    steps = set(np.diff([start for start in starts if start != 1]).tolist())
    if all(band.end == band.start + 1 for band in closed) and steps in ({5}, {10}):
        above = [band.start for band in bands if band.end == OPEN and band.start > starts[-1]]
        ends = [*starts[1:], min([*above, starts[-1] + steps.pop()]) if above else OPEN]
        records.grid.note(
            f"the ages {starts[0]}, {starts[1]}, {starts[2]} and so on "
            "were read as the first ages of bands, the last of them open."
        )
    elif closed[0].end - starts[1] in (0, 1) and all(sharing):
        ends = [*starts[1:], closed[-1].end - 1]
    else:
        return bands
    wider = {band: Band(band.start, end) for band, end in zip(closed, ends, strict=True)}
    return [wider.get(band, band) for band in bands]
