"""Limits on input, set well above real use, which refuse a wrong file before it fills memory."""

from jaxolg.errors import InputError

FILE_BYTES = 1_000_000_000
SCENARIO_BYTES = 10_000_000
EXPANDED_BYTES = 1_000_000_000  # a workbook or Parquet file, once decompressed
CELLS = 150_000_000
SHEET_CELLS = 20_000_000  # a sheet's cells become Python objects, at ten times the cost
ROWS = 30_000_000
COLUMNS = 20_000
NESTING = 32
POPULATION_CELLS = 50_000_000  # years x regions x groups x ages
OLDEST_AGE = 150

TRIM = "Keep only the rows and columns that you need."
FLATTEN = "Flatten the lists and tables."


def check_size(place: object, asked: int, limit: int, unit: str, fix: str) -> None:
    """Refuse a size above its limit, and give both."""
    if asked > limit:
        raise InputError(f"{place}: asks for {asked:,} {unit}, and the limit is {limit:,}. {fix}")


def check_shape(place: object, rows: int, columns: int, cells: int | None = None) -> None:
    """Refuse a table that is too long, too wide or both."""
    unit = f"cells ({rows:,} rows by {columns:,} columns)"
    check_size(place, rows * columns, cells or CELLS, unit, TRIM)
    check_size(place, rows, ROWS, "rows", TRIM)
    check_size(place, columns, COLUMNS, "columns", TRIM)


def check_nesting(place: object, value: object) -> None:
    """Refuse lists and tables, as parsed from a scenario, that are nested too deeply."""
    depth, level = 0, [value]
    while level := [item for item in level if isinstance(item, dict | list)]:
        depth += 1
        level = [x for item in level for x in (item.values() if isinstance(item, dict) else item)]
    check_size(place, depth, NESTING, "levels of nesting", FLATTEN)
