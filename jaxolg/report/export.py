"""A page's plots as image files, and its tables as a workbook."""

import math
import re
import warnings
from pathlib import Path
from typing import Any

from jaxolg.report.page import DOTS_PER_INCH, Page
from jaxolg.report.solution_plots import plot_chart
from jaxolg.report.tables import Heading, Shown, Table, is_number


def write_plots(page: Page, folder: Path) -> None:
    """Each as SVG and PNG, numbered in the page's order."""
    folder.mkdir(exist_ok=True)
    for number, chart in enumerate(page.all_charts(), 1):
        figure: Any = plot_chart(chart).figure
        name = re.sub(r"[^a-z0-9]+", "-", chart.title.lower()).strip("-")[:60]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the PNG gives the same warnings
            figure.savefig(folder / f"{number:02}-{name}.svg", metadata={"Date": None})
        figure.savefig(folder / f"{number:02}-{name}.png", dpi=DOTS_PER_INCH)


def write_workbook(page: Page, path: Path) -> None:
    """A sheet for each table. Numbers keep every digit, and text is never a formula or a link."""
    import xlsxwriter

    with xlsxwriter.Workbook(path) as book:
        for number, (section, caption, table) in enumerate(page.all_tables(), 1):
            name = re.sub(r"[^\w ,-]", "", f"{number} {section}")[:31].strip()
            sheet = book.add_worksheet(name)
            sheet.write_string(0, 0, caption)
            sheet.set_column(0, 0, 44)
            sheet.set_column(1, len(table.header), 16)
            _fill(book, sheet, table)


def _fill(book: Any, sheet: Any, table: Table) -> None:
    bold = book.add_format({"bold": True})
    for row, cells in enumerate([table.header, *table.rows], 2):
        for column, cell in enumerate(cells):
            if is_number(cell) and math.isfinite(float(cell)):
                style = (
                    book.add_format({"num_format": cell.pattern})
                    if isinstance(cell, Shown)
                    else None
                )
                sheet.write_number(row, column, cell, style)
            elif isinstance(cell, str):
                sheet.write_string(
                    row, column, cell, bold if row == 2 or isinstance(cell, Heading) else None
                )
