"""CSV that keeps every digit, and that a spreadsheet cannot take for formulas."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from jaxolg.readers.tables.labels import FORMULA

if TYPE_CHECKING:
    import pandas as pd

NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|inf)")
ROWS_AT_ONCE = 100_000


def guard(text: str) -> str:
    """Put the spreadsheets' own mark of text, an apostrophe, before what would be a formula."""
    return f"'{text}" if FORMULA.match(text) and not NUMBER.fullmatch(text) else text


def with_labels(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with its index as columns, unless the index only numbers the rows."""
    names = frame.index.names
    if names == [None] and (frame.index.dtype.kind in "iu" or not len(frame)):
        return frame
    return frame.reset_index(names=[name or "" for name in names], allow_duplicates=True)


def write_csv(frame: pd.DataFrame, path: Path | str | TextIO) -> None:
    """Write UTF-8 CSV to a file or an open stream. Missing values are left empty."""
    chunks = _chunks(with_labels(frame))
    if isinstance(path, Path | str):
        with open(path, "w", encoding="utf-8", newline="") as file:
            file.writelines(chunks)
    else:
        path.writelines(chunks)


def _chunks(frame: pd.DataFrame) -> Iterator[str]:
    # pandas formats floats one by one in Python, and Arrow's own writer quotes every label.
    from pyarrow.compute import call_function

    yield ",".join(csv_cell(name) for name in frame.columns) + "\n"
    for start in range(0, len(frame), ROWS_AT_ONCE):
        rows = frame.iloc[start : start + ROWS_AT_ONCE]
        columns = [_cells(column) for _, column in rows.items()]
        lines = call_function("binary_join_element_wise", [*columns, ","]).to_pylist()
        yield "\n".join(line or '""' for line in lines) + "\n"


def _cells(column: pd.Series) -> Any:
    import pyarrow as pa

    if column.dtype.kind in "iuf":
        return pa.array(column, from_pandas=True).cast(pa.string()).fill_null("")
    if column.dtype == object:  # or True and 1 would count as one label
        column = column.map(str, na_action="ignore")
    codes, labels = column.factorize()
    return pa.array(["", *map(csv_cell, labels)], pa.string()).take(codes + 1)


def csv_cell(value: object) -> str:
    """A label as CSV: guarded, and quoted if need be."""
    text = guard(str(value))
    # Some spreadsheets split at semicolons and tabs, which would start a new, unguarded cell.
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text
