"""The one reader under every command and scenario table."""

from jaxolg.readers.tables.encoding import decode_text
from jaxolg.readers.tables.formats import read_grid, sheet_names
from jaxolg.readers.tables.grid import Grid
from jaxolg.readers.tables.labels import clean, fold, suggest
from jaxolg.readers.tables.options import TableOptions
from jaxolg.readers.tables.table import Table, read_table

__all__ = [
    "Grid",
    "Table",
    "TableOptions",
    "clean",
    "decode_text",
    "fold",
    "read_grid",
    "read_table",
    "sheet_names",
    "suggest",
]
