"""Stata, SPSS and Parquet files, whose columns have names and types."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from jaxolg.errors import InputError
from jaxolg.readers import limits
from jaxolg.readers.tables.arrow import ArrowColumn
from jaxolg.readers.tables.columns import Column, NumberColumn
from jaxolg.readers.tables.grid import Grid
from jaxolg.readers.tables.labels import clean
from jaxolg.readers.tables.options import TableOptions


def read_parquet(path: Path, options: TableOptions) -> Grid:
    """The columns that hold plain values. A stored pandas index comes first, as it is shown."""
    import pyarrow.parquet

    try:
        with pyarrow.parquet.ParquetFile(path) as file:
            about = file.metadata
            limits.check_shape(path, about.num_rows, about.num_columns)
            size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
            limits.check_size(path, size, limits.EXPANDED_BYTES, "bytes unpacked", limits.TRIM)
            names = [
                field.name for field in file.schema_arrow if not pa.types.is_nested(field.type)
            ]
            index = (file.schema_arrow.pandas_metadata or {}).get("index_columns", [])
            table = file.read(sorted(names, key=lambda name: name not in index))
        titles = ["" if name.startswith("__index_level_") else name for name in table.column_names]
        columns = [_column(name, cells) for name, cells in zip(titles, table.columns, strict=True)]
        columns = [*_ranges(index, len(table)), *columns]
    except (InputError, MemoryError):
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise _damaged(path, "Parquet", error) from None
    return Grid(str(path), columns, options, named=True)


def _ranges(index: list, length: int) -> list[Column]:
    """pandas stores an evenly spaced index as its bounds. One that only counts rows is no data."""
    spans = [(x["name"], range(x["start"], x["stop"], x["step"])) for x in index if type(x) is dict]
    return [
        NumberColumn(clean(name), np.array(span))
        for name, span in spans
        if len(span) == length and (name or span != range(length))
    ]


def read_labeled(path: Path, options: TableOptions, kind: str) -> Grid:
    """A Stata or SPSS file. A labeled variable has its codes as numbers, and labels as labels."""
    try:
        frame, about = _load(path, kind, options.encoding)
        columns = []
        for name, cells in frame.items():
            if (about.original_variable_types.get(name) or "").startswith("%ty"):
                cells = cells.dt.year
            names = about.variable_value_labels.get(name)
            columns.append(_column(name, pa.chunked_array([pa.array(cells)]), names))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged file fails in many ways
        raise _damaged(path, kind, error) from None
    return Grid(str(path), columns, options, named=True)


def _load(path: Path, kind: str, encoding: str | None) -> tuple[Any, Any]:
    import pandas as pd
    import pyreadstat

    read: Any = pyreadstat.read_sav if kind == "SPSS" else pyreadstat.read_dta
    try:
        about = read(path, metadataonly=True, encoding=encoding)[1]
    except (pyreadstat.ReadstatError, UnicodeError):  # old text in a file that claims to be UTF-8
        about = read(path, metadataonly=True, encoding=(encoding := "latin1"))[1]
    limits.check_shape(path, about.number_rows or 0, about.number_columns)
    if kind == "SPSS":
        return read(path, encoding=encoding)[0], about
    with warnings.catch_warnings(action="ignore", category=UnicodeWarning):
        return pd.read_stata(path, convert_categoricals=False), about  # four times as fast


def _column(name: str, cells: pa.ChunkedArray, names: dict | None = None) -> Column:
    if pa.types.is_dictionary(cells.type):
        cells = cells.cast(cells.type.value_type)
    if pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type):
        return NumberColumn(name, cells.to_numpy(), names)
    if pa.types.is_decimal(cells.type) or pa.types.is_boolean(cells.type):
        return NumberColumn(name, cells.cast(pa.float64()).to_numpy())
    texts = cells.cast(pa.string()).fill_null("")
    return ArrowColumn(pa.chunked_array([pa.array([name]), *texts.chunks]))


def _damaged(path: Path, kind: str, error: Exception) -> InputError:
    return InputError(
        f"{path}: this {kind} file cannot be read ({str(error)[:100]}). "
        "It may be damaged or cut short: save or download it again."
    )
