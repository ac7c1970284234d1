"""From q(x), l(x), p(x) or m(x) to the chance of living one more year."""

import numpy as np

from jaxolg.errors import InputError
from jaxolg.readers.demography import words
from jaxolg.readers.demography.bands import split_bands
from jaxolg.readers.demography.labeled import Records
from jaxolg.readers.demography.roles import column_option
from jaxolg.readers.demography.series import chain_of, refuse_gaps, refuse_values, stated_unit
from jaxolg.readers.demography.words import OPEN, Band
from jaxolg.readers.tables import listing, option, quote
from jaxolg.readers.vocabulary import Words

MEASURES = {  # in order of preference: l(x) is rounded to whole people, m(x) needs an assumption
    "q": "probabilities of dying, q(x)",
    "p": "probabilities of surviving, p(x)",
    "l": "numbers of survivors, l(x)",
    "m": "central death rates, m(x)",
}
_UNDEFINED, _EARLIEST_END = Words("<undefined>"), 75


def choose_measure(records: Records, measure: str | None) -> tuple[Records, str | None]:
    """The records of the measure asked for, or of the best that the file names, if it names any."""
    if measure is not None and (measure := measure.lower()[:1] or "?") not in MEASURES:
        raise InputError(f"The measure must be one of {listing(MEASURES)}.")
    axis = records.axis("measure")
    if axis is None:
        return records, measure or _titled(records)
    kinds = [x if axis.column is None else words.parse_measure(x) for x in axis.labels]
    records.refuse_misspelling(axis, words.parse_measure)
    usable = [kind for kind in MEASURES if kind in kinds and measure in (None, kind)]
    if not usable and (measure is None or len(kinds) > 1):
        names = axis.labels if axis.column is not None else records.headings.values()
        raise InputError(
            f"{records.grid.source}: none of {listing(names)} holds "
            f"{MEASURES[measure] if measure else 'q(x), l(x), p(x) or m(x)'}. Name the column with "
            f"{column_option('value')}, and say what it holds, as in {option('measure', 'q')}."
        )
    keep = axis.codes == (kinds.index(usable[0]) if usable else 0)
    chosen = records.take(_first_of_twins(records, keep), "as other functions of the life table")
    return chosen, measure or usable[0]


def _titled(records: Records) -> str | None:
    """The function that the titles name, if they name just one."""
    named = [x for x in MEASURES if x in map(words.parse_measure, records.titles.split(" | "))]
    if len(named) != 1:
        return None
    records.grid.note(f"by its title, it holds {MEASURES[named[0]]}.")
    return named[0]


def _first_of_twins(records: Records, keep: np.ndarray) -> np.ndarray:
    """In a header of one letter case, l(x) and L(x) look alike; l(x) always comes first."""
    columns = np.unique(records.columns[keep]).tolist()
    across = [axis for axis in records.axes if axis.column is None and axis.name != "section"]
    seen = set()
    for column in columns:
        record = int(np.argmax(records.columns == column))
        key = tuple(axis.codes[record] for axis in across)
        if key in seen and words.parse_measure(records.headings[column].lower()) == "l":
            keep = keep & (records.columns != column)
        seen.add(key)
    return keep


def to_survival(
    records: Records, origin: np.ndarray, bands: list[Band], measure: str | None, per: float | None
) -> tuple[np.ndarray, range]:
    """One-year survival by year, group and age, from the record at each year, group and band."""
    every, (chain, origin) = origin, chain_of(records, origin, bands)
    records.enter(every[every >= 0], "as rates of other ages")
    values = records.values_at(origin)
    refuse_gaps(records, _gaps(records, values, origin, chain), origin, chain)
    per = stated_unit(records, per) or _titled_unit(records, values, measure)
    measure = measure or _infer(records, values / per)
    _refuse_impossible(records, values / (1 if measure == "l" else per), origin, measure)
    widths = np.array([1 if band.end == OPEN else band.end - band.start for band in chain])
    if measure == "l":
        if len(chain) < 2:
            raise InputError(f"{records.grid.source}: survivors are needed at two ages or more.")
        through, chain = values[..., 1:] / np.maximum(values[..., :-1], 1e-300), chain[:-1]
    elif measure == "m":
        through = np.exp(-values / per * widths)
        records.grid.note("death rates m(x) were taken as constant within each age: p = exp(-m).")
    else:
        through = values / per if measure == "p" else 1 - values / per
    if (through[..., -1] == 0).all() and measure == "q":
        records.grid.note(
            f"the table closes at age {chain[-1].start} with q = 1, so survival is 0."
        )
    survival = _single_years(records, through, chain)
    ages = range(chain[0].start, chain[0].start + survival.shape[-1])
    _note_nonsense(records, survival, np.array(ages))
    return survival, ages


def _gaps(records: Records, values: np.ndarray, origin: np.ndarray, chain: list) -> np.ndarray:
    """The values that may not be missing. Old tables end early, and one year need not stop all."""
    later = np.flip(np.logical_or.accumulate(np.flip(~np.isnan(values), -1), axis=-1), -1)
    gaps = np.isnan(values) & (later | [band.start < _EARLIEST_END for band in chain])
    for at in map(tuple, np.argwhere(gaps & (origin >= 0)) if len(values) > 1 else ()):
        cell = int(records.rows[origin[at]]), int(records.columns[origin[at]])
        if _UNDEFINED.fullmatch(records.grid.text(*cell)):
            gaps[at], place = False, f"row {cell[0] + 1}, age {chain[at[-1]]}"
            records.grid.note(f"some series have a gap, as in {place}: a rate is missing.", "gap")
    return gaps


def _titled_unit(records: Records, values: np.ndarray, measure: str | None) -> float:
    """A title's "per 100,000" may be that of the survivors, so it counts only for large rates."""
    unit = words.parse_unit(records.titles)
    if not unit or measure == "l" or not (np.nanmin(values) > 0.02 or np.nanmax(values) > 2):
        return 1.0
    records.grid.note(f"by its title, the rates are per {unit:,g}.")
    return unit


def _note_nonsense(records: Records, survival: np.ndarray, ages: np.ndarray) -> None:
    """Even in famines most of the young see the next year, and everywhere the old die."""
    young = (ages >= 5) & (ages <= 50) & (ages < ages[-1]) & (survival < 0.85)
    old = (ages >= 80) & (ages < 100) & (survival > 0.995)
    for at in np.argwhere(young | old)[:1]:
        records.grid.note(
            f"no population has survival of {survival[*at]:.4g} at age {ages[at[-1]]}. "
            f"Check the unit and function: {option('per', 1000)} and {option('measure', 'q')}."
        )


def _single_years(records: Records, through: np.ndarray, chain: list[Band]) -> np.ndarray:
    """Split each band's cumulative hazard, so that the chance of living through it is kept."""
    widths = [1 if band.end == OPEN else band.end - band.start for band in chain]
    if max(widths) == 1:
        return through
    records.grid.note("the table is abridged; mortality was split smoothly within each band.")
    hazard = -np.log(np.where(through > 0, through, 1.0))
    survival = np.exp(-split_bands(hazard, chain))
    repeated = np.repeat(through, widths, axis=-1)
    return np.where(repeated > 0, survival, repeated)


def _infer(records: Records, values: np.ndarray) -> str:
    """What an unnamed column holds, from its shape. The note says what was assumed."""
    steps = np.nan_to_num(np.diff(values, axis=-1))
    first = values[..., 0][~np.isnan(values[..., 0])]
    radix = (first > 1).all() or (first == 1).all()
    name = quote(next(iter(records.headings.values())))
    if radix and (steps <= 0).all() and steps.any():
        measure, other = "l", "q"
    else:
        measure, other = ("p", "q") if np.median(first) > 0.5 and first.max() <= 1 else ("q", "m")
    records.grid.note(
        f"nothing says what {name} holds. It was read as {MEASURES[measure]}. "
        f"If it holds {MEASURES[other]}, pass {option('measure', other)}."
    )
    return measure


def _refuse_impossible(
    records: Records, values: np.ndarray, origin: np.ndarray, measure: str
) -> None:
    rising = np.diff(values, axis=-1, prepend=np.inf) > 0
    scaled = f"If these are per thousand, pass {option('per', 1000)}"
    rates = f"if they are death rates, {option('measure', 'm')}"
    faults = (
        (values < 0, "is negative. Correct the cell"),
        (rising & (measure == "l"), "is more survivors than at the age before. Correct the cell"),
        ((values > 1) & (measure in "qp"), f"is above 1, so not a probability. {scaled}; {rates}"),
        ((values > 10) & (measure == "m"), f"is too high for a death rate. {scaled}"),
    )
    for bad, cause in faults:
        refuse_values(records, bad, origin, cause)
