"""Rates by age, which cannot be added up: each region, sex or group keeps its own series."""

import numpy as np

from jaxolg.errors import InputError
from jaxolg.readers.demography import words
from jaxolg.readers.demography.axes import role_axis
from jaxolg.readers.demography.bands import finest_chain
from jaxolg.readers.demography.labeled import Axis, Records, check_cells
from jaxolg.readers.demography.words import ALL_AGES, Band
from jaxolg.readers.tables import USED


def by_series(records: Records) -> tuple[tuple[str, ...], np.ndarray]:
    """The series' names, and the record at each year, series and band, or -1."""
    axes = [role_axis(records, "year"), _series_axis(records), role_axis(records, "age")]
    check_cells(records.grid.source, (len(axes[0].labels), len(axes[1].labels), 100))
    return tuple(axes[1].labels), records.arrange(axes)[1]


def only_region(records: Records) -> str:
    """The region of all the records, if they name one. A series' name may leave it out."""
    labels = role_axis(records, "region").labels
    return labels[0] if len(labels) == 1 else ""


def _series_axis(records: Records) -> Axis:
    """Every label that tells one series from another, joined in the file's order."""
    for role in ("region", "group", "sex"):
        role_axis(records, role)  # refuses a blank label
    fixed = [axis for axis in records.axes if axis.role and axis.role != "measure"]
    needed = [x for x in fixed if x.role not in ("year", "age")] + records.separating(fixed)
    varying = [axis for axis in needed if len(axis.labels) > 1] or needed[-1:]
    parts = [axis for axis in records.axes if axis in varying]
    if not parts:
        return role_axis(records, "group")
    distinct, codes = np.unique([axis.codes for axis in parts], axis=1, return_inverse=True)
    labels = [
        " / ".join(axis.labels[code] for axis, code in zip(parts, combination, strict=True))
        for combination in distinct.T
    ]
    return Axis("group", codes.ravel(), labels)


def chain_of(records: Records, origin: np.ndarray, bands: list[Band]) -> tuple[list, np.ndarray]:
    """The finest bands that cover the file's ages, and their records, which are entered as used."""
    real = [band for band in bands if band.start >= 0 and band != ALL_AGES]
    chain = finest_chain(real, min(real).start) if real else []
    if not chain or chain[-1].end < max(band.end for band in real):
        age = chain[-1].end if chain else 0
        near = [*chain[-1:], *[band for band in real if band.start > age][:1]]
        rows = "; ".join(records.where(origin[..., bands.index(band)].max()) for band in near)
        raise InputError(f"{rows or records.grid.source}: there is no row for age {age}. Add it.")
    for band in (band for band in chain if band.end > band.start + 1):
        finer = [x for x in real if x != band and band.start <= x.start and x.end <= band.end]
        if len(finer) > 1:
            raise InputError(
                f"{records.where(origin[..., bands.index(band)].max())}: {band} overlaps "
                f"{len(finer)} narrower ages from {min(finer)}, which do not fill it. "
                "Correct its label, add the missing ages, or remove one or the other."
            )
    used = origin[..., [bands.index(band) for band in chain]]
    records.enter(used[used >= 0], USED)
    return chain, used


def refuse_gaps(records: Records, gaps: np.ndarray, origin: np.ndarray, chain: list[Band]) -> None:
    """Refuse the first value that a series lacks. A series may be absent as a whole."""
    known = ~np.isnan(records.values_at(origin))
    if not known.any():
        raise InputError(f"{records.grid.source}: every value is missing.")
    if (gaps := gaps & known.any(axis=-1, keepdims=True)).any():
        *series, band = np.argwhere(gaps)[0]
        cells = origin[*series]
        nearby = np.flatnonzero(cells >= 0)
        record = cells[nearby[np.abs(nearby - band - 0.1).argmin()]]
        other = ", or read another year with --year" * (len(origin) > 1)
        place = records.where(int(record))
        raise InputError(f"{place}: the value for age {chain[band]} is missing. Enter it{other}.")


def refuse_values(records: Records, bad: np.ndarray, origin: np.ndarray, cause: str) -> None:
    if bad.any():
        record = origin[bad][0]
        raise InputError(f"{records.where(record)}: {records.values[record]:,.10g} {cause}.")


def stated_unit(records: Records, per: float | None) -> float | None:
    """The number of people that rates are per: as given, or as their heading or labels say."""
    if per is not None and not 0 < per < np.inf:
        raise InputError(f"`per` must be positive, such as 1000, not {per}.")
    texts = [axis.labels[0] for axis in records.axes if len(axis.labels) == 1]
    texts = [records.headings[int(records.columns[0])], *(x for x in texts if not x.isdigit())]
    return per or next(filter(None, map(words.parse_unit, texts)), None)
