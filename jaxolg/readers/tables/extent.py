"""Measuring a zipped workbook before it is opened.

The workbook library holds a sheet as a dense rectangle, and ends the process if that does not fit
in memory. One stray value in the last cell of a sheet asks for 17 billion cells.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree
from zipfile import ZipFile, is_zipfile

from jaxolg.readers import limits

_CHUNK = 1 << 22
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]+)(\d+)["'][^>]*+(?<!/)>""")
_ERROR_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f[^<]*(?:</f>)?)?<v>([^<]*)')
_ODS_TAG = re.compile(rb"<table:(?:covered-)?table(-row|-cell|)(?=[\s/>])([^>]*)>")
_REPEATED = re.compile(rb'number-(?:rows|columns)-repeated="(\d+)"')


def check_archive(path: Path) -> None:
    """Refuse a workbook that unpacks to too much. An ods file is loaded whole, so measure it."""
    if not is_zipfile(path):
        return
    with ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist())
        fix = "Save the sheet that you need as CSV."
        limits.check_size(path, size, limits.EXPANDED_BYTES, "bytes unpacked", fix)
        if "content.xml" in archive.namelist():
            shapes = _ods_shapes(archive)
            largest = max(shapes, key=lambda shape: shape[0] * shape[1], default=(0, 0))
            limits.check_shape(path, *largest, limits.SHEET_CELLS)
            cells = sum(rows * columns for rows, columns in shapes)
            limits.check_size(path, cells, limits.SHEET_CELLS, "cells in all its sheets", fix)


def scan_sheet(path: Path, name: str, place: str) -> dict[tuple[int, int], str]:
    """Refuse an xlsx sheet whose values lie too far apart. An xls sheet cannot be too large.

    Returns the cells with errors such as #DIV/0!, which the workbook library reads as blank.
    """
    errors = {}
    if not is_zipfile(path):
        return errors
    with ZipFile(path) as archive:
        for member in _xlsx_members(archive, name):
            rows, letters = 0, {b""}
            for chunk in _chunks(archive, member):
                if cells := _FILLED_CELL.findall(chunk):
                    letters.update(column for column, _ in cells)
                    rows = max(rows, int(cells[-1][1]))
                for column, row, text in _ERROR_CELL.findall(chunk) if b't="e"' in chunk else []:
                    errors[int(row) - 1, _column_number(column) - 1] = text.decode()
            limits.check_shape(place, rows, max(map(_column_number, letters)), limits.SHEET_CELLS)
    return errors


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**at for at, letter in enumerate(reversed(letters)))


def _xlsx_members(archive: ZipFile, name: str) -> list[str]:
    members = archive.namelist()
    if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= set(members):
        return []
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    sheets = [sheet for sheet in book.iterfind(".//{*}sheet") if sheet.get("name") == name]
    keys = {value for sheet in sheets for key, value in sheet.items() if key.endswith("}id")}
    targets = tuple(link.get("Target", "").lstrip("/") for link in links if link.get("Id") in keys)
    return [member for member in members if member.endswith(targets)]


def _chunks(archive: ZipFile, member: str) -> Iterator[bytes]:
    """A member's XML in pieces that end with a row, or at least with a tag."""
    with archive.open(member) as file:
        rest = b""
        while chunk := file.read(_CHUNK):
            text = rest[-_CHUNK:] + chunk
            whole, end, rest = text.rpartition(b"row>" if b"row>" in text else b">")
            yield whole + end
        yield rest


def _ods_shapes(archive: ZipFile) -> list[tuple[int, int]]:
    """The rows and columns up to each sheet's last value. One tag can stand for many cells."""
    shapes, row, column = [(0, 0)], 0, 0
    for chunk in _chunks(archive, "content.xml"):
        for kind, attributes in _ODS_TAG.findall(chunk):
            count = int(found[1]) if (found := _REPEATED.search(attributes)) else 1
            if kind == b"-cell":
                column += count
                if b"value-type" in attributes:
                    shapes[-1] = (row, max(column, shapes[-1][1]))
            elif kind == b"-row":
                row, column = row + count, 0
            else:
                shapes.append((0, 0))
                row = 0
    return shapes
