"""A table as it is printed, totals and all, whichever layout it came in."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from jaxolg.readers.accounts.labels import Account
from jaxolg.readers.tables.numbers import DASHES

ZEROS = DASHES | {"."}  # how printed tables show "nothing"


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
    numeric: np.ndarray  # which of the file's cells hold numbers
    cells: Callable[[np.ndarray, np.ndarray], tuple]  # the file's cells at these rows and columns
    gaps: list[tuple[Heading, Heading, int, int]]  # marks such as ":", each with its cell
