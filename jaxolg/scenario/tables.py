"""A parameter's array from a table: long, or with one axis across the columns."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from jaxolg.blocks.base import Domain
from jaxolg.economy.names import Label
from jaxolg.errors import InputError
from jaxolg.readers import limits
from jaxolg.readers.tables import fold, read_table, suggest
from jaxolg.readers.tables.cells import read_cells
from jaxolg.readers.tables.labels import listing, quote
from jaxolg.readers.tables.ledger import LABELS, USED
from jaxolg.readers.tables.table import encode_labels
from jaxolg.scenario.sections import TableReference

Axes = Mapping[str, Sequence[Label]]
_SQUARE = (("seller", "buyer"), ("group", "child"), ("band", "other_band"))


class ParameterTable:
    """A table's rows, once filtered, and which of its columns hold labels."""

    def __init__(self, path: Path, reference: TableReference, axes: Sequence[str]) -> None:
        self.reference = reference
        for axis, title in reference.columns.items():
            if axis not in axes or not isinstance(title, str):
                raise InputError(f"columns must give one column for an axis: {', '.join(axes)}.")
        titles = {axis: str(reference.columns.get(axis, axis)) for axis in axes}
        expected = [*titles.values(), *reference.where, *filter(None, [reference.column])]
        self.table = table = read_table(path, reference.options, expected)
        self.columns = {
            axis: table.position(title)
            for axis, title in titles.items()
            if axis in reference.columns or table.has(title)
        }
        self.recode = {
            table.position(title): {fold(old): new for old, new in changes.items()}
            for title, changes in reference.recode.items()
        }
        self.rows = table.rows
        for title, wanted in reference.where.items():
            self._keep(table.position(title), title, wanted)

    def years(self) -> tuple[int, ...]:
        """The years that it lists, in order."""
        if "year" not in self.columns:
            return ()
        codes, labels = self._labels(self.columns["year"])
        years = [self._whole(label, code, codes, "year") for code, label in enumerate(labels)]
        return tuple(sorted(set(years)))

    def labels(self, axis: str) -> list[str]:
        """Those that it lists in an axis's column."""
        return list(dict.fromkeys(self._labels(self.columns[axis])[1]))

    def array(self, name: str, axes: Axes, domain: Domain) -> np.ndarray:
        """Values along the axes. Leading axes that the table lacks are left out."""
        across, value_columns = self._value_columns(name, axes)
        down = [axis for axis in axes if axis in self.columns]
        shape = [len(axes[axis]) for axis in down]
        cells = int(np.prod(shape, dtype=object)) * len(value_columns)
        fix = "List fewer years."
        limits.check_size(self.table.source, cells, limits.POPULATION_CELLS, "values", fix)
        rows = self._row_of_each_cell(down, axes).reshape(shape)
        values = np.stack([self._numbers(rows, at, domain) for at in value_columns], axis=-1)
        self.table.read |= dict.fromkeys(self.columns.values(), LABELS)
        self.table.read |= dict.fromkeys(value_columns, USED)
        self.table.notes.append(self.table.account(np.isin(self.table.rows, rows)))
        present = [*down, across] if across else down
        values = values if across else values[..., 0]
        values = values.transpose([present.index(axis) for axis in axes if axis in present])
        kept = list(axes)[min(map(list(axes).index, present), default=len(axes)) :]
        values = values.reshape([len(axes[axis]) if axis in present else 1 for axis in kept])
        return np.broadcast_to(values, [len(axes[axis]) for axis in kept]).copy()

    def _labels(self, column: int) -> tuple[np.ndarray, list[str]]:
        codes, labels = encode_labels(self.table.grid, column, self.rows)
        return codes, [self.recode.get(column, {}).get(fold(label), label) for label in labels]

    def _keep(self, column: int, title: str, wanted: list[str]) -> None:
        codes, labels = self._labels(column)
        for label in wanted or [""]:
            if fold(label) not in map(fold, labels):
                raise InputError(
                    f"{self.table.source}: no row has {quote(label)} in column {quote(title)}. "
                    f"{suggest(label, labels)}"
                )
        self.rows = self.rows[np.array([fold(x) in map(fold, wanted) for x in labels])[codes]]

    def _whole(self, label: str, code: int, codes: np.ndarray, axis: str) -> int:
        digits = label.removesuffix(".0").removesuffix(",0")
        if digits.removeprefix("-").isdecimal() and len(digits) < 10:
            return int(digits)
        place = self.table.grid.where(self.rows[np.argmax(codes == code)], self.columns[axis])
        raise InputError(f"{place}: the {axis} is {quote(label)}, but must be a whole number.")

    def _value_columns(self, name: str, axes: Axes) -> tuple[str | None, list[int]]:
        """The axis that runs across the columns, if any, and the columns of values."""
        table = self.table
        if self.reference.column:
            return None, [table.position(self.reference.column)]
        titles = table.grid.row(table.header)
        used = {*self.columns.values(), *map(table.position, self.reference.where)}
        free = [at for at, title in enumerate(titles) if title and at not in used]
        square = tuple(axes) in _SQUARE and list(axes)[1] not in self.columns
        first = int(np.argmax(~table.grid.blank[self.rows].all(axis=0)))
        recode = self.recode.get(first, {}) if square else {}
        headings = [fold(recode.get(fold(titles[at]), titles[at])) for at in free]
        for axis in reversed([axis for axis in axes if axis not in self.columns]):
            wanted = [fold(label) for label in axes[axis]]
            if all(headings.count(label) == 1 for label in wanted):
                found = [free[headings.index(label)] for label in wanted]
                if square and first not in found:
                    self.columns.setdefault(next(x for x in axes if x != axis), first)
                return axis, found
            if any(label in headings for label in wanted):
                at = next(at for at, label in enumerate(wanted) if headings.count(label) != 1)
                raise InputError(
                    f"{table.source}: needs one column for {axis} {quote(str(axes[axis][at]))}, "
                    f"but has {listing(table.columns)}. Add or rename one, or give every {axis} "
                    "the same values with `column`."
                )
        named = [at for at in free if fold(titles[at]) in (name.rpartition(".")[2], "value")]
        if len(named or free) == 1:
            return None, named or free
        has = f"{table.source}: has the columns {listing(table.columns)}"
        if square:
            needed = listing(map(str, list(axes.values())[1]))
            raise InputError(f"{has}, but a square table needs {needed}. Rename or recode them.")
        raise InputError(f'{has}. Name the one with the values, as in column = "value".')

    def _row_of_each_cell(self, down: list[str], axes: Axes) -> np.ndarray:
        cell, kept = np.zeros(len(self.rows), dtype=np.intp), np.ones(len(self.rows), dtype=bool)
        for axis in down:
            position = self._positions(axis, axes[axis])
            cell, kept = cell * len(axes[axis]) + position, kept & (position >= 0)
        shape = [len(axes[axis]) for axis in down]
        cell, rows = cell[kept], self.rows[kept]
        counts = np.bincount(cell, minlength=int(np.prod(shape)))
        for wrong in np.flatnonzero(counts != 1)[:1]:
            index = zip(down, np.unravel_index(wrong, shape) if down else (), strict=True)
            entry = ", ".join(f"{axis} {axes[axis][i]}" for axis, i in index) or "the same entry"
            if not counts[wrong]:
                raise InputError(f"{self.table.source}: has no row for {entry}. Add it.")
            one, other = rows[cell == wrong][:2] + 1
            raise InputError(
                f"{self.table.source}: rows {one} and {other} are both for {entry}. Remove one, "
                f"choose rows with `where`, or name the column of an axis ({', '.join(axes)}) "
                "with `columns`."
            )
        return rows[np.argsort(cell)]

    def _positions(self, axis: str, known: Sequence[Label]) -> np.ndarray:
        """Each row's place on an axis, or -1 if the model does not have its label."""
        codes, labels = self._labels(self.columns[axis])
        if axis in ("age", "year"):
            labels = [str(self._whole(x, code, codes, axis)) for code, x in enumerate(labels)]
        place = {fold(label): at for at, label in enumerate(known)}
        found = [place.get(fold(label), -1) for label in labels]
        if axis not in ("age", "year") and -1 in found:
            others = [label for label, at in zip(labels, found, strict=True) if at < 0]
            for lacking in sorted(set(range(len(known))) - set(found)):
                raise InputError(
                    f"{self.table.source}: has no row for {axis} {quote(str(known[lacking]))}, "
                    f"but has {listing(others)}. Correct the label, or change it with `recode`."
                )
            self.table.notes.append(
                f"{self.table.source}: the model has no {axis} {listing(others)}, "
                "so those rows were left out."
            )
        return np.array(found)[codes]

    def _numbers(self, rows: np.ndarray, column: int, domain: Domain) -> np.ndarray:
        grid = self.table.grid
        values = read_cells(grid, rows.ravel(), column).values.reshape(rows.shape)
        values = np.asarray(values * self.reference.scale)
        for at in np.flatnonzero(~domain.contains(values))[:1]:
            row, value = int(rows.flat[at]), values.flat[at]
            if np.isnan(value):
                raise grid.not_a_number(row, column)
            raise InputError(
                f"{grid.where(row, column)}: the value is {value:g}, but must be "
                f"{domain.description}. Correct the cell."
            )
        return values
