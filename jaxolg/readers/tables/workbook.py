"""Sheets of xlsx, xls and ods workbooks."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from jaxolg.errors import InputError
from jaxolg.readers import limits
from jaxolg.readers.tables.columns import ListColumn
from jaxolg.readers.tables.extent import check_archive, scan_sheet
from jaxolg.readers.tables.grid import Grid
from jaxolg.readers.tables.labels import fold, listing, quote, suggest
from jaxolg.readers.tables.layout import SEARCHED_ROWS
from jaxolg.readers.tables.numbers import is_number
from jaxolg.readers.tables.options import TableOptions, option


def list_sheets(path: Path) -> list[str]:
    """The names of the visible worksheets."""
    with _opened(path) as book:
        return _visible(book)


def read_workbook(path: Path, options: TableOptions) -> Grid:
    """The sheet that is named, or the only one that holds numbers."""
    with _opened(path) as book:
        name = _choose(book, path, options.sheet)
        rows = _load(book, path, name)
        chosen = options.sheet is None and len(_visible(book)) > 1
    notes = [f"{path}: read sheet {quote(name)}; the others hold no numbers."] * chosen
    columns = [ListColumn(cells) for cells in zip(*rows, strict=True)]
    return Grid(_place(path, name), columns, options, notes=notes)


def _place(path: Path, name: str) -> str:
    return f"{path}, sheet {quote(name)}"


def _load(book: CalamineWorkbook, path: Path, name: str) -> list[list]:
    errors = scan_sheet(path, name, _place(path, name))
    sheet = book.get_sheet_by_name(name)
    last_row, last_column = sheet.end or (0, 0)
    limits.check_shape(_place(path, name), last_row + 1, last_column + 1, limits.SHEET_CELLS)
    rows = sheet.to_python(skip_empty_area=False)
    for (row, column), text in errors.items():
        rows[row][column] = text
    return rows


@contextmanager
def _opened(path: Path) -> Iterator[CalamineWorkbook]:
    try:
        check_archive(path)
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            yield book
    except (InputError, MemoryError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in calamine is not an Exception
        raise InputError(
            f"{path}: cannot be read as a workbook ({str(error)[:100]}). If it is a zip archive, "
            "unpack it; if it is damaged or has a password, save it again as xlsx or CSV."
        ) from None


def _visible(book: CalamineWorkbook) -> list[str]:
    return [
        sheet.name
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
    ]


def _choose(book: CalamineWorkbook, path: Path, wanted: str | int | None) -> str:
    names = _visible(book) or book.sheet_names
    if wanted is None:
        return names[0] if len(names) == 1 else _only_table(book, path, names)
    if wanted in book.sheet_names:
        return str(wanted)
    for name in book.sheet_names:
        if fold(name) == fold(wanted):
            return name
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(f"{path}: has no sheet {quote(str(wanted))}. {suggest(str(wanted), names)}")


def _only_table(book: CalamineWorkbook, path: Path, names: list[str]) -> str:
    """The one sheet with numbers, beside covers and legends; or the one that is not empty."""
    filled, numeric = [], []
    for name in names:
        if rows := _load(book, path, name)[:SEARCHED_ROWS]:
            filled.append(name)
            numeric += [name] * any(is_number(str(cell)) for row in rows for cell in row)
        if len(numeric) > 1:
            break
    if len(found := numeric or filled or names[:1]) > 1:
        raise InputError(
            f"{path}: has {len(names)} sheets: {listing(names, 40)}. "
            f"Choose one, as in {option('sheet', found[0])}."
        )
    return found[0]
