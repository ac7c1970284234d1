"""The one reader under every command and scenario table."""

from jaxolg.readers.tables.cells import is_gap, read_cells
from jaxolg.readers.tables.encoding import decode_text
from jaxolg.readers.tables.formats import read_grid, sheet_names
from jaxolg.readers.tables.grid import Grid, column_letters
from jaxolg.readers.tables.labels import clean, fold, listing, merge_labels, quote, suggest
from jaxolg.readers.tables.ledger import CHECKED, LABELS, NOTES, USED, Ledger
from jaxolg.readers.tables.numbers import is_value
from jaxolg.readers.tables.options import DEFAULTS, TableOptions, option
from jaxolg.readers.tables.table import Table, read_table

__all__ = [
    "CHECKED", "DEFAULTS", "LABELS", "NOTES", "USED", "Grid", "Ledger", "Table", "TableOptions",
    "clean", "column_letters", "decode_text", "fold", "is_gap", "is_value", "listing", "option",
    "merge_labels", "quote", "read_cells", "read_grid", "read_table", "sheet_names", "suggest",
]  # fmt: skip
