"""Years of schooling from codes or degrees, by Table 2 of Kim and Hewings (2010)."""

import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np

from calibrate.estimators.published import read_published
from calibrate.estimators.records import Records, Sample, refuse
from jaxolg.errors import InputError
from jaxolg.readers.tables import clean, fold, read_table
from jaxolg.readers.tables.labels import listing, quote
from jaxolg.readers.tables.numbers import MISSING

Codes = str | Path | Mapping[str, float] | Mapping[int, float] | None

MOST_YEARS = 30
# The row of Table 2, counted from 1, for each code of the American Community Survey's SCHL.
ACS_ROWS = {
    "acs": (1, 2, 2, 2, 2, 2, 2, 3, 3, 4, 4, 5, 6, 7, 8, 9, 9, 10, 11, 12, 13, 14, 15, 16),
    "acs-2007": tuple(range(1, 17)),
}
# The row of Table 2 for the whole of a label, in lower case and without punctuation.
DEGREE_ROWS = {
    r"none|no (formal )?school(ing)?( completed)?": 1,
    r"nursery school( preschool| to (4th grade|grade 4))?|kindergarten|grade [1-4]": 2,
    r"grade (5|6|5 or (grade )?6)|[56]th grade": 3,
    r"grade (7|8|7 or (grade )?8)|[78]th grade": 4,
    r"grade 9": 5,
    r"grade 10": 6,
    r"grade 11": 7,
    r"(regular )?(high school|hs)( graduate| grad| diploma| degree)?( or (ged|equivalent))?": 9,
    r"ged( or alternative credential)?": 9,
    r"some college (but )?less than 1 year": 10,
    r"1 or more years of college( credit)? (but )?no degree": 11,
    r"associates?( degree)?": 12,
    r"bachelors?( degree)?|ba|bs|bsc|college (degree|graduate|grad)": 13,
    r"masters?( degree)?|ma|ms|msc|mba": 14,
    r"professional( school)?( degree)?( beyond a bachelors degree)?": 15,
    r"(doctorate|doctoral)( degree)?|phd": 16,
    # These span several rows of the table. Each is assumed to mean the one given here.
    r"(less than|below|some|no) (high school|hs)( diploma)?|(high school|hs) dropout": 6,
    r"(high school|hs) or (lower|less|below)": 9,
    r"some college( no degree)?": 11,
    r"college|university": 13,
    r"grad|(graduate|postgraduate|advanced)( degree| school)?": 14,
}
CODED_NAME = re.compile(r"code|level|degree|attain|isced|categor|educd")
HOW_TO_SAY = (
    "Give --schooling-codes (in Python, schooling_codes): years, acs, acs-2007, "
    'or a file with the columns "code" and "years".'
)


def read_schooling(sample: Sample, name: str, codes: Codes) -> tuple[np.ndarray, str]:
    """Each row's years of schooling, and a sentence on how they were read."""
    years, how = _years(sample, name, codes)
    sample.drop(np.isnan(years), "missing schooling")
    outside = sample.keep & ((years < 0) | (years > MOST_YEARS))
    reason = f"years of schooling must be from 0 to {MOST_YEARS}. Is this a code? {HOW_TO_SAY}"
    refuse(sample.records, name, outside, reason)
    return years, f"Read {quote(name)} {how}."


def _years(sample: Sample, name: str, codes: Codes) -> tuple[np.ndarray, str]:
    records = sample.records
    if isinstance(codes, str) and fold(codes) in ACS_ROWS:
        return _from_acs(sample, name, fold(codes))
    if isinstance(codes, str) and fold(codes) == "years":
        return records.numbers(name, missing=True), "as years"
    if codes is not None:
        return _from_labels(sample, name, _own_table(codes)), "by the given table of codes"
    positions, labels = records.encode(name)
    if _mostly_words(positions, labels):
        years = _from_labels(sample, name, {fold(x): _degree_years(x) for x in labels})
        found = {label: _degree_years(label) for label in labels}
        shown = ", ".join(f"{quote(x)} = {y:g}" for x, y in found.items() if y is not None)
        return years, f"as degrees, in years: {shown}. For other values, give --schooling-codes"
    values = records.numbers(name, missing=True)
    if fold(name) == "schl":
        return _from_acs(sample, name, "acs" if (values > 16).any() else "acs-2007")
    _refuse_codes(records, name, values[sample.keep & ~np.isnan(values)])
    return values, "as years"


def _mostly_words(positions: np.ndarray, labels: list[str]) -> bool:
    counts = np.bincount(positions, minlength=len(labels))
    given = np.array([fold(x) not in MISSING and x != "" for x in labels], dtype=bool)
    words = np.array([any(map(str.isalpha, x.replace("E", ""))) for x in labels], dtype=bool)
    return bool(2 * counts[given & words].sum() > counts[given].sum())


def _refuse_codes(records: Records, name: str, values: np.ndarray) -> None:
    """Codes read as years would give a plausible and wrong slope, so stop at any sign of them."""
    if not len(values) or (values != values.round()).any():
        return
    if CODED_NAME.search(fold(name)) and "year" not in fold(name):
        sign = "its name suggests so"
    elif values.max() < 12:
        sign = f"its highest value is only {values.max():g}"
    elif values.min() > 0 and min((values == 16).sum(), (values == 21).sum()) > 2 * max(
        (values == 12).sum(), len(values) / 25
    ):
        sign = "its values bunch at 16 and 21, as the American Community Survey's codes do"
    else:
        return
    raise InputError(
        f"{records.source}: column {quote(name)} may hold codes, not years: {sign}. {HOW_TO_SAY}"
    )


def _from_acs(sample: Sample, name: str, coding: str) -> tuple[np.ndarray, str]:
    rows = ACS_ROWS[coding]
    codes = np.nan_to_num(sample.records.numbers(name, missing=True))  # 0 is "not in universe"
    known = np.isin(codes, np.arange(len(rows) + 1))
    reason = f"the codes of {coding} run from 1 to {len(rows)}. {HOW_TO_SAY}"
    refuse(sample.records, name, sample.keep & ~known, reason)
    table = list(_table_two().values())
    years = np.array([np.nan, *(table[row - 1] for row in rows)])
    period = "since 2008" if coding == "acs" else "up to 2007"
    how = (
        f"as the American Community Survey's {len(rows)} codes ({period}), turned into years "
        "by Table 2 of Kim and Hewings (2010). If it is not, give --schooling-codes"
    )
    return years[np.where(known, codes, 0).astype(int)], how


def _from_labels(sample: Sample, name: str, table: Mapping[str, float | None]) -> np.ndarray:
    positions, labels = sample.records.encode(name)
    found = [_look_up(table, label) for label in labels]
    unknown = np.array([years is None for years in found], dtype=bool)
    bad = sample.keep & unknown[positions]
    names = listing(labels[position] for position in np.unique(positions[bad]))
    refuse(sample.records, name, bad, f"the years for {names} are not known. {HOW_TO_SAY}")
    return np.array(found, dtype=float)[positions]


def _look_up(table: Mapping[str, float | None], label: str) -> float | None:
    years = table.get(_key(label))
    return np.nan if years is None and (not label or fold(label) in MISSING) else years


def _key(code: object) -> str:
    """One spelling for 7, 07 and 7.0."""
    whole = re.fullmatch(r"0*(\d+)([.,]0*)?", fold(code))
    return whole[1] if whole else fold(code)


def _own_table(codes: str | Path | Mapping) -> dict[str, float]:
    if isinstance(codes, Mapping):
        return {_key(code): float(years) for code, years in codes.items()}
    if not Path(codes).exists():
        raise InputError(f"{quote(str(codes))} is neither a coding nor a file. {HOW_TO_SAY}")
    table = read_table(codes, expect=["code", "years"])
    keys = list(map(_key, table.labels("code")))
    result: dict[str, float] = {}
    for row, (key, years) in enumerate(zip(keys, table.numbers("years", True), strict=True)):
        if key in result:
            raise InputError(f"{table.where(row, 'code')}: {quote(key)} is listed twice.")
        result[key] = float(years)
    return result


@cache
def _table_two() -> dict[str, float]:
    table = read_published("illinois", "table02_schooling_years")
    return dict(zip(map(_words, table["attainment"]), table["years"], strict=True))


def _degree_years(label: str) -> float | None:
    table, words = _table_two(), _words(label)
    rows = (row for pattern, row in DEGREE_ROWS.items() if re.fullmatch(pattern, words))
    return table.get(words) or next((list(table.values())[row - 1] for row in rows), None)


def _words(label: str) -> str:
    return clean(re.sub(r"[\W_]+", " ", re.sub(r"['’.]", "", fold(label))))
