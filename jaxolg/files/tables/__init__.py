"""The one reader under every command and scenario table."""

from jaxolg.files.tables.encoding import decode_text
from jaxolg.files.tables.formats import read_grid, sheet_names
from jaxolg.files.tables.grid import Grid
from jaxolg.files.tables.labels import clean, fold, suggest
from jaxolg.files.tables.options import TableOptions
from jaxolg.files.tables.table import Table, read_table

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
