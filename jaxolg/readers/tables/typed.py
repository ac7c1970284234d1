"""Stata and Parquet files, whose columns have names and types."""

import warnings
from pathlib import Path
from typing import Any

import pyarrow as pa

from jaxolg.errors import InputError
from jaxolg.readers import limits
from jaxolg.readers.tables.arrow import ArrowColumn
from jaxolg.readers.tables.columns import Column, NumberColumn
from jaxolg.readers.tables.grid import Grid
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
    except (InputError, MemoryError):
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise _damaged(path, "Parquet", error) from None
    return Grid(str(path), columns, options, named=True)


def read_stata(path: Path, options: TableOptions) -> Grid:
    """A labeled variable gives its codes as numbers, and its value labels as labels."""
    from pandas.io.stata import StataReader

    try:
        with (
            warnings.catch_warnings(action="ignore", category=UnicodeWarning),
            StataReader(path, convert_categoricals=False) as opened,
        ):
            # pandas has no public way to a file's length, or to each variable's set of labels.
            reader: Any = opened
            width = len(reader.variable_labels())
            limits.check_shape(path, reader._nobs, width)
            frame, sets = reader.read(), reader.value_labels()
            columns = [
                _column(name, pa.chunked_array([pa.array(frame[name])]), sets.get(label_set))
                for name, label_set in zip(frame.columns, reader._lbllist, strict=True)
            ]
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged file fails in pandas in many ways
        raise _damaged(path, "Stata", error) from None
    return Grid(str(path), columns, options, named=True)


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
