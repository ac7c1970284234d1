"""Columns and rows that belong to the values, but whose labels could not be read."""

import re
from collections import Counter

import numpy as np

from jaxolg.errors import InputError
from jaxolg.readers.demography import words
from jaxolg.readers.demography.header import Heading
from jaxolg.readers.demography.labeled import Axis
from jaxolg.readers.demography.roles import is_numeric
from jaxolg.readers.tables import Grid, Ledger, column_letters, option, quote
from jaxolg.readers.tables.numbers import counts_off, is_value, parse_number, without_flag

_SEXES = {"male", "female"}


def refuse_strays(grid: Grid, axes: list[Axis], headings: list[Heading], chosen: list[int]) -> None:
    """Refuse a column among years, ages or sexes whose heading is none of them."""
    family = [headings[column] for column in chosen]
    across = {role for heading in family for role in heading.facts} - {x.role for x in axes}
    across -= {"total"}
    free = {x.column: x for x in axes if not x.role and x.column is not None and is_numeric(x)}
    strays = [c for c in chosen if _lacks_a_label(headings[c], family, across)]
    order = sorted({*free, *chosen})
    first, last = order.index(chosen[0]), order.index(chosen[-1])
    guessed = (across or len(chosen) > 1) and all(axis.role != "value" for axis in axes)
    for column in order[max(first - 1, 0) : last + 2] if guessed else ():
        if column not in chosen and not _is_explained(headings[column], family, column < chosen[0]):
            near = free.get(min(chosen, key=lambda other: abs(other - column)))
            inside = chosen[0] < column < chosen[-1]
            if near and _may_continue(_size(free[column]), _size(near), family, across, inside):
                strays.append(column)
    for column in strays:
        heading = headings[column]
        raise InputError(
            f"{grid.source}, column {column_letters(column)}: its numbers would be lost or "
            f"misread, as the heading {quote(heading.rest or heading.name)} does not say which "
            f"{' or '.join(sorted(across)) or 'region'} they are for. Correct it, give its meaning "
            "with --word (in a scenario, [vocabulary]), "
            f"or pass {option('leave_out', column_letters(column))}."
        )


def _lacks_a_label(heading: Heading, family: list[Heading], across: set[str]) -> bool:
    """A column without a year, an age or a sex would pass for their total."""
    lacking = across - heading.facts.keys()
    if not lacking or words.ANY_TOTAL.search(words.spaced(heading.name)):
        return False
    usual = {other.rest for other in family if lacking <= other.facts.keys()}
    beside = [x.facts for x in family if heading.facts.items() <= x.facts.items()]
    lone_sex = "sex" in lacking and len({facts.get("sex") for facts in beside} & _SEXES) == 1
    plain = heading.rest in {"", *usual} or words.COUNT.search(words.spaced(heading.rest))
    return "year" in lacking or lone_sex or not plain


def _is_explained(heading: Heading, family: list[Heading], before: bool) -> bool:
    """A statistic, another version of a column that is read, or a code among the labels."""
    name = words.spaced(heading.name)
    twin = heading.facts and any(heading.facts == other.facts for other in family)
    coded = any(kind.search(name) for kind in (words.CODE, *words.ROLES.values()))
    coded = coded and before and not re.search(r"\d|^(x|note|)$", name)
    return bool(twin or coded or words.NOT_A_COUNT.search(name))


def _may_continue(own: float, other: float, family: list, across: set[str], inside: bool) -> bool:
    """Whether the family has room for a column beside it, and its numbers are of that size."""
    measures = Counter(heading.facts.get("measure") for heading in family)
    bands = [words.parse_age(heading.facts.get("age", "")) for heading in family]
    edges = {edge for band in bands if band for edge in band}
    whole = {
        "age": {0, words.OPEN} <= edges,
        "sex": {heading.facts.get("sex") for heading in family} >= _SEXES,
    }
    if across == {"measure"} or len(measures) > 1:  # only the loss of the best measure matters
        return max(measures["q"], measures["p"]) < max(measures.values()) and own <= 1
    if len(across) == 1 and whole.get(min(across)) and not inside:
        return False
    limit = 200 if "age" in across else 5
    return other / limit <= own <= other * limit


def _size(axis: Axis) -> float:
    texts = [without_flag(label) for label in axis.labels[:300]]
    sizes = np.abs([[parse_number(text, mark) for text in texts] for mark in ".,"])
    return float(np.nan_to_num(np.fmin(*sizes)).max())


def refuse_lost_row(
    grid: Grid, ledger: Ledger, header: list[int], family: dict[int, Heading], down: list[Axis]
) -> None:
    """Refuse a row of data that was taken for the last of the header: its numbers label nothing."""
    texts, roles = grid.row(header[-1]), {axis.role for axis in down}
    columns = [column for column in family if is_value(texts[column])]
    for axis in (axis for axis in down if axis.role == "age" and axis.column is not None):
        own, first = (words.parse_age(x) for x in (texts[axis.column or 0], axis.labels[0]))
        if own and first and own.end == first.start:
            raise grid.not_a_number(header[-1], min(family.keys() - columns or family))
    numbers = np.array([parse_number(texts[column], ".") for column in columns])
    if len(header) == 1 or not columns or (counts_off(numbers) and abs(numbers[0]) < 4):
        return
    named = len({heading.rest for heading in family.values()}) == len(family) > 1
    for column in columns:
        aged, above = "age" in family[column].facts, is_value(grid.text(header[-2], column))
        if ("age" in roles or named if aged else above) and not texts[column].startswith("("):
            raise ledger.lost(header[-1], column)
