"""Large text files, parsed and held by Arrow."""

import csv
import io
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute
import pyarrow.csv

from jaxolg.readers import limits
from jaxolg.readers.tables.labels import clean
from jaxolg.readers.tables.numbers import PATTERNS, THOUSANDS, parse_number

compute: Any = pyarrow.compute  # its functions are made on import, unseen by type checkers
_EDGE, _PIECE = 10, 100_000
_SPACES = " \t\r\n\xa0\u202f\u2009"


class ArrowColumn:
    """Text cells in Arrow's memory."""

    def __init__(self, cells: pa.ChunkedArray) -> None:
        self._cells = cells

    def __len__(self) -> int:
        return len(self._cells)

    def cell(self, row: int) -> object:
        return self._cells[int(row)].as_py()

    def encode(self) -> tuple[np.ndarray, list[str]]:
        codes, texts = _distinct(self._cells)
        return codes, [clean(text) for text in texts]

    def blank(self) -> np.ndarray:
        return compute.binary_length(compute.utf8_trim(self._cells, _SPACES)).to_numpy() == 0

    def equal(self, row: int) -> np.ndarray:
        return compute.equal(self._cells, self._cells[int(row)]).to_numpy()

    def marked(self) -> list[str]:
        cells = self._cells.filter(compute.match_substring_regex(self._cells, "[.,][0-9]"))
        plain = compute.match_substring_regex(cells, "^-?[1-9][0-9]{0,2}[.,][0-9]{3}$")
        telling = cells.filter(compute.invert(plain))
        return telling[:200].to_pylist() + cells[:200].to_pylist()

    def numbers(self, decimal: str) -> np.ndarray:
        # In pieces: titles and footers then send little the slow way, and copies stay small.
        edges = sorted({0, *range(min(_EDGE, len(self)), len(self), _PIECE), len(self)})
        pieces = (self._cells[start:end].combine_chunks() for start, end in pairwise(edges))
        return np.concatenate([_parse(piece, decimal) for piece in pieces])


def _distinct(cells: pa.ChunkedArray) -> tuple[np.ndarray, list[str]]:
    encoded = cells.dictionary_encode().combine_chunks()
    return encoded.indices.to_numpy(), encoded.dictionary.to_pylist()


def _parse(cells: pa.Array, decimal: str) -> np.ndarray:
    if decimal == ".":
        with suppress(pa.ArrowInvalid):
            filled = compute.if_else(compute.equal(cells, ""), None, cells)
            values = filled.cast(pa.float64()).to_numpy(zero_copy_only=False)
            return np.where(np.isinf(values), np.nan, values)
    if len(cells) <= _EDGE:
        return np.array([parse_number(text, decimal) for text in cells.to_pylist()])
    cells = compute.utf8_trim(cells, _SPACES)
    regular = compute.match_substring_regex(cells, PATTERNS[decimal])
    plain = cells.filter(regular)
    present = plain.buffers()[2].to_pybytes() if len(plain) else b""
    for mark, replacement in [*((mark, "") for mark in THOUSANDS[decimal]), (",", ".")]:
        if mark.encode() in present:
            plain = compute.replace_substring(plain, mark, replacement)
    values = np.full(len(cells), np.nan)
    mask = regular.to_numpy(zero_copy_only=False)
    values[mask] = plain.cast(pa.float64()).to_numpy()
    if not mask.all():
        codes, texts = _distinct(pa.chunked_array([cells.filter(compute.invert(regular))]))
        values[~mask] = np.array([parse_number(text, decimal) for text in texts])[codes]
    values[np.isinf(values)] = np.nan
    return values


def split_large(data: bytes, separator: str, width: int, place: str) -> list[ArrowColumn]:
    """Arrow reads the rows of the usual width; titles and footers are put back among them."""
    odd: dict[int, str] = {}

    def set_aside(row: Any) -> str:
        odd[row.number - 1] = row.text
        return "skip"

    names = [str(position) for position in range(width)]
    table = pyarrow.csv.read_csv(
        pa.BufferReader(data),
        # Rows are numbered only on one thread. Large blocks keep a wide file's chunks few.
        pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 24),
        pyarrow.csv.ParseOptions(
            delimiter=separator,
            newlines_in_values=True,
            ignore_empty_lines=False,
            invalid_row_handler=set_aside,
        ),
        pyarrow.csv.ConvertOptions(
            column_types=dict.fromkeys(names, pa.string()), check_utf8=False
        ),
    )
    rows = [next(csv.reader(io.StringIO(text), delimiter=separator), []) for text in odd.values()]
    widest = max([width, *map(len, rows)])
    limits.check_shape(place, len(table) + len(rows), widest)
    columns = table.columns
    if widest > width:
        columns += [pa.chunked_array([pa.repeat("", len(table))])] * (widest - width)
    positions = np.fromiter(odd, dtype=np.intp)
    del table
    for index, column in enumerate(columns if rows else []):
        cells = pa.array([row[index] if index < len(row) else "" for row in rows], pa.string())
        columns[index] = _insert(column, cells, positions)
    return [ArrowColumn(column) for column in columns]


def _insert(column: pa.ChunkedArray, cells: pa.Array, positions: np.ndarray) -> pa.ChunkedArray:
    inserted = np.zeros(len(column) + len(cells), dtype=bool)
    inserted[positions] = True
    order = np.cumsum(~inserted) - 1
    order[positions] = len(column) + np.arange(len(cells))
    return pa.chunked_array([*column.chunks, cells]).take(order)
