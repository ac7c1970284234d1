"""A table as it is printed, totals and all, whichever layout it came in."""

from dataclasses import dataclass

import numpy as np

from jaxolg.readers.accounts.labels import Account
from jaxolg.readers.tables import Grid

ZEROS = frozenset(["-", "--", "–", "—", "−", "."])  # how printed tables show "nothing"


@dataclass(frozen=True)
class Heading:
    """The labels of one row or column."""

    account: Account
    key: tuple[str, ...]  # equal for an account's row and its column
    place: str  # "row 7", for messages


@dataclass(frozen=True, eq=False)
class Printed:
    rows: list[Heading]
    columns: list[Heading]
    values: np.ndarray  # NaN where blank
    notes: list[str]


def check_numbers(grid: Grid, rows: np.ndarray, column: int) -> None:
    """Refuse these cells of a column, which are not numbers, unless they are dashes for zero."""
    codes, texts = grid.encode(column)
    wrong = rows[~np.array([text in ZEROS or not text for text in texts])[codes[rows]]]
    if wrong.size:
        raise grid.not_a_number(int(wrong[0]), column)
