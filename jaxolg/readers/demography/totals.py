"""Recognizing totals, checking them against their parts, and counting each person once."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxolg.errors import InputError
from jaxolg.readers.demography import words
from jaxolg.readers.demography.labeled import Axis, Records
from jaxolg.readers.tables import CHECKED, listing, quote

# Beyond rounding, a smaller gap is reported and a larger one refused. Offices perturb their
# counts to protect privacy, so published totals need not add up exactly.
TOLERATED_GAP = 0.005


@dataclass(frozen=True)
class Counts:
    """People in a dense array, with the record behind each number (-1 for none)."""

    values: np.ndarray
    origin: np.ndarray

    def __getitem__(self, index: Any) -> "Counts":
        return Counts(self.values[index], self.origin[index])


class Checker:
    """Compares totals with sums, allowing for the rounding that the file shows."""

    def __init__(self, records: Records, strict: bool) -> None:
        self.records, self._strict = records, strict
        self.signed = records.subject == "migration"
        self._key = np.zeros(0, dtype=np.intp)
        self._noted: set[str] = set()
        known = np.abs(records.values[~np.isnan(records.values)])
        units = (1000, 100, 10, 5, 1, 0.1, 0.01, 0.001)
        exact = (u for u in units if np.allclose(known / u, np.round(known / u), 0, 1e-6))
        # Small round numbers are more likely exact than rounded to their own size.
        self._unit = min(next(exact, 0), max(np.median(known) / 100, 1) if len(known) else 0)

    def note(self, text: str) -> None:
        self.records.grid.note(text)

    def follow(self, axes: list[Axis]) -> None:
        """From here on, a record stands for all that share its labels on these axes."""
        shape = [len(axis.labels) for axis in axes]
        self._key = np.ravel_multi_index([axis.codes for axis in axes], shape)

    def enter(self, origin: np.ndarray, fate: str) -> None:
        """Enter what becomes of some counts, and so of every record that went into them."""
        self.records.enter(np.isin(self._key, self._key[origin[origin >= 0]]), fate)

    def gap(self, total: np.ndarray, summed: np.ndarray, parts: int) -> np.ndarray:
        """The relative difference beyond rounding; 0 where either side is missing."""
        size = np.maximum(np.abs(total), np.abs(summed))
        beyond = np.abs(total - summed) - self._unit * (parts + 1) / 2
        return np.nan_to_num(np.maximum(beyond, 0) / np.maximum(size, 1e-300))

    def matches(self, total: np.ndarray, summed: np.ndarray, parts: int) -> bool:
        """Whether an unmarked row is a sum: nearly everywhere, and closely overall."""
        known = ~np.isnan(total + summed) & (total != 0)
        if not known.any() or abs(ratio(summed[known], total[known]) - 1) > 0.02:
            return False
        return bool((self.gap(total, summed, parts)[known] < 1e-4).mean() >= 0.9)

    def mostly_matches(self, total: np.ndarray, summed: np.ndarray, parts: int) -> bool:
        """Whether the parts are all there, as most cells show, though a few may be wrong."""
        gaps = self.gap(total, summed, parts)[~np.isnan(total + summed) & (total != 0)]
        return gaps.size > 0 and bool((gaps < 1e-4).mean() >= 0.5)

    def check(self, total: Counts, summed: np.ndarray, parts: int, what: str) -> None:
        """Refuse or report the total that is furthest from its sum."""
        self.enter(total.origin[~np.isnan(summed)], CHECKED)
        gap = self.gap(total.values, summed, parts)
        worst = np.unravel_index(gap.argmax(), gap.shape)
        if gap[worst] < 1e-6:
            return
        record = int(total.origin[worst])
        place = self.records.where(record) if record >= 0 else self.records.grid.source
        text = (
            f"{place}: the total is {total.values[worst]:,.10g}, "
            f"but its {what} add up to {summed[worst]:,.10g}."
        )
        if self._strict and gap[worst] > TOLERATED_GAP:
            raise InputError(
                f"{text} Correct the file, or read it as it is with --no-check-totals "
                "(in a scenario, check_totals = false)."
            )
        if what not in self._noted:
            self._noted.add(what)
            self.records.grid.notes.append(text)


def ratio(summed: np.ndarray, total: np.ndarray) -> float:
    return float(np.nansum(np.abs(summed)) / max(np.nansum(np.abs(total)), 1e-300))


def nearest_to_sum(values: np.ndarray) -> int:
    """The series most like the sum of the others. Of net flows, it need not be the largest."""
    flat = np.nan_to_num(values.reshape(len(values), -1))
    return int(np.abs(2 * flat - flat.sum(axis=0)).sum(axis=1).argmin())


def find_total(axis: Axis, values: np.ndarray, checker: Checker) -> int | None:
    """The label of the first dimension that is a total: by its name, or as the others' sum."""
    is_sex = axis.role == "sex"
    for code, label in enumerate(axis.labels):
        if words.is_total(label) or (is_sex and words.parse_sex(label) == "total"):
            return code
    if len(values) < 3 or (is_sex and all(map(words.parse_sex, axis.labels))):
        return None
    code = nearest_to_sum(values)
    label, whole, parts = axis.labels[code], values[code], np.delete(values, code, axis=0)
    if is_sex and len(values) == 3 and label == "0":
        return code
    if not checker.matches(whole, parts.sum(axis=0), len(values)):
        return None
    found = f"column {quote(axis.name)}: {quote(label)} equals the sum of the others"
    marked = is_sex or re.fullmatch(r"0+|9+", label) or words.is_like_total(label)
    # Where all are fixed shares of one population, one of them may well be a half.
    if not marked and all(checker.matches(x, whole * ratio(x, whole), 1) for x in parts):
        checker.note(f"{found}, perhaps by chance, and was kept. If it is a total, name it so.")
        return None
    checker.note(f"{found}, so it was read as their total.")
    return code


def add_up(counts: Counts, axis: Axis, checker: Checker, asked: bool) -> Counts:
    """Remove the first dimension: by its total where there is one, or else by adding up."""
    if len(axis.labels) == 1:
        if axis.role == "sex" and words.parse_sex(axis.labels[0]) in ("male", "female"):
            checker.note(f"counts one sex only, {quote(axis.labels[0])}.")
        return counts[0]
    if axis.role == "sex":
        checker.records.refuse_misspelling(axis, lambda x: words.parse_sex(x) or words.parse_age(x))
    total = find_total(axis, counts.values, checker)
    parts = counts[[code for code in range(len(axis.labels)) if code != total]]
    summed = parts.values.sum(axis=0)
    # A sum points to its first missing part, which is the cell that a message should name.
    telling = np.where(np.isnan(parts.values), np.inf, parts.origin).argmax(axis=0)
    origin = np.take_along_axis(parts.origin, telling[None], 0)[0]
    if total is None:
        _check_additive(axis, checker, asked)
        _refuse_absent_part(parts, axis, checker)
        return Counts(summed, origin)
    whole = counts[total]
    size, is_sex = len(parts.values), axis.role == "sex"
    if not is_sex:  # other categories may overlap, or be only some of the whole
        checker.note(f"column {quote(axis.name)}: used the total, {quote(axis.labels[total])}.")
    if size > 1 if is_sex else checker.matches(whole.values, summed, size):
        checker.check(whole, summed, size, "sexes" if is_sex else "parts")
    else:
        summed = np.full_like(summed, np.nan)
    given = ~np.isnan(whole.values) | np.isnan(summed) & (whole.origin >= 0)
    checker.enter(parts.origin[:, np.isnan(summed)], "in favor of their total")
    return Counts(np.where(given, whole.values, summed), np.where(given, whole.origin, origin))


def _refuse_absent_part(parts: Counts, axis: Axis, checker: Checker) -> None:
    """A year or region that has one sex but not the other would pass for one without data."""
    begun = ~np.isnan(parts.values).all(axis=-1)
    if (absent := ~begun & begun.any(axis=0)).any():
        code, *series = np.argwhere(absent)[0]
        beside = parts.origin[:, *series].max()
        raise InputError(
            f"{checker.records.where(beside)}: this year and region have no counts for "
            f"{quote(axis.labels[code])} in column {quote(axis.name)}. Enter them."
        )


def _check_additive(axis: Axis, checker: Checker, asked: bool) -> None:
    if asked or (axis.role == "sex" and len(axis.labels) == 2):
        return
    coded = any(label.isdigit() for label in axis.labels)
    if not coded and (axis.role == "sex" or words.CATEGORY.search(words.spaced(axis.name))):
        checker.note(f"column {quote(axis.name)}: added up {listing(axis.labels)}.")
        return
    name, label = axis.name, axis.labels[0]
    raise InputError(
        f"{checker.records.grid.source}: rows for the same year, region and age differ in column "
        f'{quote(name)}: {listing(axis.labels)}. Choose one with --where "{name}={label}" '
        f'(in a scenario, where = {{ "{name}" = "{label}" }}), add them up with --add "{name}" '
        f'(add = ["{name}"]), or keep them apart with --column "region={name}" or "group={name}" '
        f'(columns = {{ group = "{name}" }}).'
    )
