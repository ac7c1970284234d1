"""Telling formats apart by their first bytes, because extensions are often wrong."""

from pathlib import Path

from jaxolg.errors import InputError
from jaxolg.readers import limits
from jaxolg.readers.tables.delimited import read_delimited
from jaxolg.readers.tables.encoding import read_start
from jaxolg.readers.tables.grid import Grid
from jaxolg.readers.tables.options import DEFAULTS, TableOptions

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_grid(path: str | Path, options: TableOptions = DEFAULTS) -> Grid:
    """The cells of a CSV, TSV, xlsx, xls, ods, Stata, SPSS or Parquet file."""
    path = Path(path)
    try:
        grid = _read(path, options)
    except MemoryError:
        raise InputError(
            f"{path}: its {path.stat().st_size:,} bytes do not fit in the memory available. "
            + limits.TRIM
        ) from None
    if 0 in grid.shape or grid.blank.all():
        raise InputError(f"{grid.source}: is empty.")
    return grid


def sheet_names(path: str | Path) -> list[str]:
    """A workbook's sheets; none for other formats."""
    if not read_start(Path(path), 4).startswith(_WORKBOOKS):
        return []
    from jaxolg.readers.tables.workbook import list_sheets

    return list_sheets(Path(path))


def _read(path: Path, options: TableOptions) -> Grid:
    start = read_start(path, 16)
    if start.startswith(_WORKBOOKS):
        from jaxolg.readers.tables.workbook import read_workbook

        return read_workbook(path, options)
    if start.startswith(b"PAR1\x15"):
        from jaxolg.readers.tables.typed import read_parquet

        return read_parquet(path, options)
    spss = start.startswith((b"$FL2", b"$FL3"))
    if spss or start.startswith(b"<stata_dta>") or start[1:3] in (b"\x01\x01", b"\x02\x01"):
        from jaxolg.readers.tables.typed import read_labeled

        return read_labeled(path, options, "SPSS" if spss else "Stata")
    if start.startswith((b"\x1f\x8b", b"\xfd7zXZ", b"BZh9", b"7z\xbc\xaf")):
        raise InputError(f"{path}: is a compressed archive. Unpack it, and give the table inside.")
    return read_delimited(path, options)
