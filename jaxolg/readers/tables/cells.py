"""Cells among numbers that are not plain numbers: flagged, dashed, missing or withheld."""

from typing import NamedTuple

import numpy as np

from jaxolg.readers.tables.grid import Grid
from jaxolg.readers.tables.labels import quote
from jaxolg.readers.tables.numbers import DASHES, MISSING, parse_number, without_flag
from jaxolg.readers.vocabulary import Words

_SUPPRESSED = Words("<suppressed>")


class Cells(NamedTuple):
    values: np.ndarray  # NaN where there is no number
    dashed: np.ndarray  # zero in a printed table, but missing in a survey
    text: np.ndarray  # neither a number nor a mark for the lack of one


def is_gap(text: str) -> bool:
    """Whether a cell stands for a value that is not given."""
    bare = without_flag(text).lower()
    return bare in MISSING or bare in DASHES or bool(_SUPPRESSED.fullmatch(bare))


def read_cells(grid: Grid, rows: np.ndarray, column: int, strict: bool = True) -> Cells:
    """Some rows of a column. Flags are noted and set aside. If strict, other text is refused."""
    values = grid.column_numbers(column)[rows]
    dashed, text = np.zeros((2, len(rows)), dtype=bool)
    if len(odd := np.flatnonzero(np.isnan(values) & ~grid.blank[rows, column])):
        codes, texts = grid.encode(column)
        distinct, at = np.unique(codes[rows[odd]], return_inverse=True)
        texts, decimal = [texts[code] for code in distinct], grid.decimal(column)
        values[odd] = np.array([parse_number(without_flag(x), decimal) for x in texts])[at]
        dashed[odd] = np.array([without_flag(x) in DASHES for x in texts])[at]
        text[odd] = np.isnan(values[odd]) & ~np.array([is_gap(x) for x in texts])[at]
        if strict and text.any():
            raise grid.not_a_number(int(rows[text.argmax()]), column)
        for row in rows[odd[~np.isnan(values[odd])]][:1]:
            example = quote(grid.text(row, column))
            grid.note(f"flags and footnote marks were set aside, as in {example}.", "flags")
    return Cells(values, dashed, text)
