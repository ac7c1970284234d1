"""A column of cells. Small files keep Python objects, and so need neither pandas nor Arrow."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from jaxolg.readers.tables.labels import clean
from jaxolg.readers.tables.numbers import parse_number


class Column(Protocol):
    def __len__(self) -> int: ...

    def cell(self, row: int) -> object:
        """Text, or a number where the file stores one."""
        ...

    def encode(self) -> tuple[np.ndarray, list[str]]:
        """Each cell's position in a list of cleaned texts."""
        ...

    def blank(self) -> np.ndarray: ...

    def equal(self, row: int) -> np.ndarray: ...

    def marked(self) -> list[str]:
        """Text cells with a point or a comma; a sample, if there are many."""
        ...

    def numbers(self, decimal: str) -> np.ndarray:
        """NaN where a cell is not a number."""
        ...


class ListColumn:
    """Cells of a sheet, or of a small text file."""

    def __init__(self, cells: Sequence[object]) -> None:
        self._cells = cells

    def __len__(self) -> int:
        return len(self._cells)

    def cell(self, row: int) -> object:
        return self._cells[row]

    def encode(self) -> tuple[np.ndarray, list[str]]:
        seen: dict[object, int] = {}
        codes = [seen.setdefault(cell, len(seen)) for cell in self._cells]
        return np.array(codes, dtype=np.intp), [clean(cell) for cell in seen]

    def blank(self) -> np.ndarray:
        return np.array([isinstance(c, str) and not c.strip() for c in self._cells], dtype=bool)

    def equal(self, row: int) -> np.ndarray:
        return np.array([cell == self._cells[row] for cell in self._cells], dtype=bool)

    def marked(self) -> list[str]:
        return [c for c in self._cells if isinstance(c, str) and ("." in c or "," in c)]

    def numbers(self, decimal: str) -> np.ndarray:
        texts = {cell for cell in self._cells if isinstance(cell, str)}
        parsed: dict[object, float] = {text: parse_number(text, decimal) for text in texts}
        values = [c if isinstance(c, int | float) else parsed.get(c, math.nan) for c in self._cells]
        return np.array(values, dtype=float)


class NumberColumn:
    """A name above stored numbers, as in Stata and Parquet, with any names for their values."""

    def __init__(self, name: str, values: np.ndarray, names: dict | None = None) -> None:
        self._name, self._values, self._names = name, values, names or {}

    def __len__(self) -> int:
        return len(self._values) + 1

    def cell(self, row: int) -> object:
        return self._name if row == 0 else float(self._values[row - 1])

    def encode(self) -> tuple[np.ndarray, list[str]]:
        distinct, codes = np.unique(self._values, return_inverse=True)
        texts = [clean(self._names.get(value, float(value))) for value in distinct.tolist()]
        return np.concatenate([[len(texts)], codes]), [*texts, clean(self._name)]

    def blank(self) -> np.ndarray:
        return np.concatenate([[not self._name], np.isnan(self._values)])

    def equal(self, row: int) -> np.ndarray:
        codes, _ = self.encode()
        return codes == codes[row]

    def marked(self) -> list[str]:
        return []

    def numbers(self, decimal: str) -> np.ndarray:
        values = np.concatenate([[parse_number(self._name, decimal)], self._values], dtype=float)
        values[np.isinf(values)] = np.nan
        return values
