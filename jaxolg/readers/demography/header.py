"""The rows above a table by age, and what they say about each column."""

import re
from dataclasses import dataclass, field

import numpy as np

from jaxolg.errors import InputError
from jaxolg.readers.demography import words
from jaxolg.readers.tables import Grid, option
from jaxolg.readers.tables.layout import SEARCHED_ROWS, find_header
from jaxolg.readers.tables.numbers import MISSING, is_number, is_value


class NoAges(InputError):
    """Nothing in the table looks like an age, so it is some other table."""


@dataclass
class Heading:
    """One column's name, and the year, sex, age or measure that all its cells share."""

    name: str
    facts: dict[str, str] = field(default_factory=dict)
    rest: str = ""  # the words that remain


def find_header_rows(grid: Grid) -> list[int]:
    """Up to three rows above the first row of data. The last may only give units."""
    filled = ~grid.blank
    if grid.named:
        return [0]
    if grid.options.header_row is not None:
        last = find_header(grid)
    else:
        wide = filled[:, 1] if grid.shape[1] == 2 else filled.sum(axis=1) > 1
        rows = np.flatnonzero(wide)[:SEARCHED_ROWS].tolist()
        first = _first_data_row(grid, rows)
        if not first:
            raise NoAges(
                f"{grid.source}: found no header with rows of numbers under it. Give the columns "
                f"names, or say where they are, as in {option('header_row', 1)}, "
                f"or how cells are separated, as in {option('separator', ';')}."
            )
        last = rows[first - 1]
        texts = [text for text in grid.row(last) if text]
        numeric = [at for at, text in enumerate(texts) if is_value(text)]
        if last == rows[0] and len(numeric) == len(texts) and not _is_heading(texts, numeric):
            raise NoAges(
                f"{grid.source}, row {last + 1}: holds numbers, so the table has no header row. "
                "Add one above it that names the columns."
            )
    header = [last]
    while len(header) < 3 and header[0] > 0 and filled[header[0] - 1, 1:].any():
        if re.search(r"\w:$", grid.text(header[0] - 1, 0)):
            break
        header.insert(0, header[0] - 1)
    return header


def _first_data_row(grid: Grid, rows: list[int]) -> int | None:
    age_columns: list[int] = []
    for at, row in enumerate(rows):
        texts = grid.row(row)
        numeric = [column for column, text in enumerate(texts) if is_value(text)]
        aged = any(words.parse_age(texts[column]) for column in age_columns)
        gaps = any(text.lower() in MISSING for text in texts if text)
        gaps = gaps or any(text[:1].isdigit() for text in texts[max(age_columns, default=0) + 1 :])
        if aged and (numeric or gaps) and not _is_age_run(texts, 6):
            return at
        if numeric and not _is_heading(texts, numeric):
            below = [grid.row(other) for other in rows[at + 1 : at + 3]]
            alike = all(any(is_value(b[c]) for c in numeric) for b in below)
            if at and alike and not (below and _is_age_run(below[0], 4)):
                return at
        age_columns = [c for c, text in enumerate(texts) if words.names_role(text, "age")]
    return None


def _is_heading(texts: list[str], numeric: list[int]) -> bool:
    """Numbers in a header are years, ages, or footnote marks."""
    numbers = [texts[column] for column in numeric if not texts[column].startswith("(")]
    return all(words.YEAR.fullmatch(text) for text in numbers) or _is_age_run(texts, 3)


def _is_age_run(texts: list[str], least: int) -> bool:
    bands = [band for text in texts if (band := words.parse_age(text))]
    steps = sum(
        after.start == before.end or (after.start - before.start in (5, 10) and not after.start % 5)
        for before, after in zip(bands, bands[1:], strict=False)
    )
    numbers = sum(map(is_number, texts))
    return steps >= least - 1 and steps >= 0.7 * (numbers - 1)


def read_headings(grid: Grid, header: list[int], life: bool) -> list[Heading]:
    """Each column's heading. A cell in an upper row also covers the empty cells to its right."""
    levels = [_spelled_out(grid.row(row)) for row in header]
    if len(levels) > 1 and _gives_units(*levels[-2:]):
        levels.pop()
    names = [next((t for t in reversed(texts) if t), "") for texts in zip(*levels, strict=True)]
    headings = [Heading(name) for name in names]
    for texts in reversed(levels):
        upper = texts is not levels[-1]
        parts = [dissect(text, life) for text in texts]
        # A lone cell in an upper row is a title, unless it is just a year.
        if upper and sum(map(bool, texts[1:])) < 2 and not _is_bare(parts, texts):
            continue
        facts, rest = {}, ""
        for heading, text, part in zip(headings, texts, parts, strict=True):
            if text or not upper:
                facts, rest = part
            if heading.name and not (upper and words.CODE.search(words.spaced(heading.name))):
                heading.facts = facts | heading.facts
                heading.rest = heading.rest or ("" if upper and facts else rest)
    _drop_lone_sex(headings)
    return headings


def _spelled_out(texts: list[str]) -> list[str]:
    """Codes that only their neighbors explain: M beside H is a woman, and AGE59 is 5-9."""
    if {"H", "M"} <= set(texts) or {"H", "F"} <= set(texts):
        return [{"H": "male", "M": "female"}.get(text, text) for text in texts]
    if sum(bool(re.search(r"(?i)age\d\d\d[49](?!\d)", text)) for text in texts) < 2:
        return texts
    joined = re.compile(r"(?i)(?<=age)(\d\d(?=\d\d)|\d)(\d\d?)(?!\d|plus)")
    return [joined.sub(r"\1-\2", text) for text in texts]


def _drop_lone_sex(headings: list[Heading]) -> None:
    """The Isle of Man is a place, unless a column of women stands beside it."""
    if len({heading.facts["sex"] for heading in headings if "sex" in heading.facts}) == 1:
        for heading in headings:
            if "sex" in heading.facts and heading.rest and not words.COUNT.search(heading.rest):
                del heading.facts["sex"]
                heading.rest = heading.rest if heading.facts else heading.name


def _gives_units(above: list[str], row: list[str]) -> bool:
    """Whether a row puts something that is no name, such as "years", under the name of the ages."""
    ages = _is_age_run(row, 3) and (len(set(above) - {""}) < len(set(row) - {""}))
    named = ages or any(words.names_role(text, "age") for text in row)
    pairs = [(x, row[at]) for at, x in enumerate(above) if not at or x != "x"]
    return not named and any(words.names_role(name, "age") and text for name, text in pairs)


def _is_bare(parts: list[tuple[dict[str, str], str]], texts: list[str]) -> bool:
    filled = [part for part, text in zip(parts, texts, strict=True) if text]
    return len(filled) > 1 or any(facts and not rest for facts, rest in filled)


def dissect(heading: str, life: bool) -> tuple[dict[str, str], str]:
    """Take the year, the sex and the age or measure out of a heading such as "Males 5-9"."""
    if words.DATE.fullmatch(heading):
        return {"year": heading}, ""
    facts, text = {}, words.spaced(heading)
    if (year := words.parse_year(heading)) is not None:
        facts["year"] = str(year)
        text = re.sub(r"\b(y|yr|x|year|mid)\b-?", " ", words.YEAR.sub(" ", text))
        text = re.sub(r"-\s*\d\d\b|^\W+|\W+$", " ", text) if ":" not in heading else ""
        if words.parse_age(text) is None or not re.search(r"\bage", text):
            text = re.sub(r"\d+|-", " ", text)  # the day and month of a date
    sexes = [sex for sex, pattern in words.SEXES.items() if pattern.search(text)]
    sexes = [] if life and sexes == ["total"] else sexes  # as in "persons surviving"
    # "Male persons" are male, and "men and women" are everyone.
    if sex := "total" if len(sexes) > 2 else sexes[-1] if sexes else "":
        facts["sex"], text = sex, words.SEXES[sex].sub("", text, 1)
    text = " ".join(text.split())
    text = "" if text == "p" and "year" in facts else text  # provisional
    if life and (measure := words.parse_measure(heading) or words.parse_measure(text)):
        return facts | {"measure": measure}, ""
    inner = re.search(r"\bage[sd]? (\d+(-\d+|\+)?) - ", text)  # "... - Age: 5-9 - Variant: ..."
    age = inner[1] if inner else re.sub(r"\b(pop\w*|total|tot|x)\b", " ", text).strip()
    band = words.parse_age(heading) or (words.parse_age(age) if re.search(r"\d", age) else None)
    if words.is_total(text):
        return facts | {"total": "total"}, ""
    if band:
        return facts | {"age": heading if words.parse_age(heading) else age}, ""
    return facts, text if facts else heading
