"""From a table by age, wide or long, to one labeled record for each value."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from jaxolg.errors import InputError
from jaxolg.readers.demography import words
from jaxolg.readers.demography.header import Heading, NoAges, find_header_rows, read_headings
from jaxolg.readers.demography.labeled import Axis, Label, Records, Where
from jaxolg.readers.demography.roles import Columns, assign_roles, choose_values, find_named
from jaxolg.readers.demography.rows import row_axes, take_sections, with_bands, with_full_labels
from jaxolg.readers.demography.strays import refuse_lost_row, refuse_strays
from jaxolg.readers.tables import Grid, TableOptions, clean, fold, listing, option, quote
from jaxolg.readers.tables.cells import read_cells
from jaxolg.readers.tables.formats import read_grid, sheet_names
from jaxolg.readers.tables.layout import check_overflow, enter_margins, find_body
from jaxolg.readers.tables.ledger import LABELS, Ledger

Recode = Mapping[str, Mapping[str, Label]]


def read_records(
    path: Path,
    options: TableOptions,
    columns: Columns | None,
    where: Where | None,
    recode: Recode | None,
    subject: str,
) -> Records:
    """The records of a file, or of the one sheet of a workbook that has values by age."""
    columns, where, recode = columns or {}, where or {}, recode or {}
    sheets = sheet_names(path) if options.sheet is None else []
    if len(sheets) < 2:
        return _melt(read_grid(path, options), columns, recode, subject).select(where)
    found: dict[str, Records | InputError] = {}
    for sheet in sheets:
        try:
            grid = read_grid(path, replace(options, sheet=sheet))
            found[sheet] = _melt(grid, columns, recode, subject)
        except InputError as error:
            if not isinstance(error, NoAges) and not str(error).endswith("is empty."):
                found[sheet] = error
        if len(found) > 1:
            break
    if len(found) != 1:
        raise InputError(
            f"{path}: has {len(sheets)} sheets: {listing(sheets, 40)}. "
            f"Choose one, as in {option('sheet', next(iter(found), sheets[0]))}."
        )
    ((sheet, records),) = found.items()
    if isinstance(records, InputError):
        raise records
    records.grid.notes.append(f"{path}: read sheet {quote(sheet)}, the only one by age.")
    return records.select(where)


def _melt(grid: Grid, columns: Columns, recode: Recode, subject: str) -> Records:
    life = subject == "life"
    header = find_header_rows(grid)
    headings = read_headings(grid, header, life)
    ledger, body = Ledger(grid), _body(grid, header)
    rows, sections = take_sections(grid, body)
    axes = row_axes(grid, headings, rows) + sections
    known = {axis.column for axis in axes if axis.column is not None}
    for name, changes in recode.items():
        keys = {fold(old): clean(new) for old, new in changes.items()}
        chosen = find_named(grid, axes, name)[0]
        labels = [keys.get(fold(label), label) for label in chosen.labels]
        axes = [axis.relabel(labels) if axis is chosen else axis for axis in axes]
    axes = assign_roles(grid, with_bands(axes), headings, columns, life)
    chosen = choose_values(grid, axes, headings, subject)
    refuse_strays(grid, axes, headings, chosen)
    axes = [axis for axis in axes if axis.role != "value" and axis.column not in chosen]
    refuse_lost_row(grid, ledger, header, {c: headings[c] for c in chosen}, axes)
    enter_margins(grid, ledger, header, body, chosen)
    ledger.enter(np.setdiff1d(body, rows), LABELS)
    read = [read_cells(grid, rows, column) for column in chosen]
    values, dashed, _ = map(np.column_stack, zip(*read, strict=True))
    if not (kept := ~_dividers(axes, values)).all() and kept.any():
        rows, values, dashed = rows[kept], values[kept], dashed[kept]
        axes = [axis.take(kept) for axis in axes]
    axes = with_full_labels(axes)
    across = _column_axes([headings[column] for column in chosen], axes, life)
    axes = [replace(axis, codes=np.repeat(axis.codes, len(chosen))) for axis in axes]
    axes += [replace(axis, codes=np.tile(axis.codes, len(rows))) for axis in across]
    cells = values.ravel(), dashed.ravel(), np.repeat(rows, len(chosen)), np.tile(chosen, len(rows))
    names, others = {c: headings[c].name for c in chosen}, sorted(known - set(chosen))
    titles = " | ".join(" ".join(grid.row(row)).strip() for row in range(body[0])[-20:])
    return Records(grid, ledger, subject, axes, *cells, names, others, titles)


def _body(grid: Grid, header: list[int]) -> np.ndarray:
    rows = find_body(grid, header[-1], words.parse_age)
    if not len(rows):
        raise NoAges(f"{grid.source}: has no rows below the header in row {header[-1] + 1}.")
    check_overflow(grid, header, rows)
    return rows


def _dividers(axes: list[Axis], values: np.ndarray) -> np.ndarray:
    """Rows with neither a year nor a value, which only head a list of regions."""
    undated = [a.codes == a.labels.index("") for a in axes if a.role == "year" and "" in a.labels]
    return np.isnan(values).all(axis=1) & np.any(undated, axis=0)


def _column_axes(headings: list[Heading], down: list[Axis], life: bool) -> list[Axis]:
    """The labels that run across the header."""
    taken = {axis.role for axis in down}
    positions = np.arange(len(headings))
    axes = []
    for role in ("year", "age", "sex", "measure"):
        if role not in taken and any(role in heading.facts for heading in headings):
            labels = [heading.facts.get(role, "total") for heading in headings]
            axes.append(Axis(role, positions, labels, role).relabel(labels))
    distinct = len({tuple(axis.codes[at] for axis in axes) for at in positions})
    if distinct < len(headings):
        labels = [heading.rest or heading.facts.get("total", "") for heading in headings]
        role = "" if life or "region" in taken else "region"
        axes.append(Axis("heading", positions, labels, role).relabel(labels))
    return axes
