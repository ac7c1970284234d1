"""Values with labels, which remember the cells that they came from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from jaxolg.errors import InputError
from jaxolg.readers import limits
from jaxolg.readers.demography import words
from jaxolg.readers.tables import Grid, clean, fold, listing, merge_labels, quote, suggest
from jaxolg.readers.tables.ledger import LABELS, Ledger

if TYPE_CHECKING:
    import pandas as pd

Label = str | int | float
Where = Mapping[str, Label | Sequence[Label]]


@dataclass(frozen=True, eq=False)
class Axis:
    """A label for each record."""

    name: str
    codes: np.ndarray
    labels: list[str]
    role: str = ""  # age, year, sex, region, group or measure
    column: int | None = None  # in the grid; None for labels taken from the header

    def take(self, index: np.ndarray) -> "Axis":
        """Some records, without the labels that none of them has."""
        codes = self.codes[index]
        used = np.bincount(codes, minlength=len(self.labels)) > 0
        labels = [label for label, kept in zip(self.labels, used, strict=True) if kept]
        return replace(self, codes=(np.cumsum(used) - 1)[codes], labels=labels)

    def relabel(self, labels: Sequence[str]) -> "Axis":
        """New labels for the old. Those that differ only in case become one."""
        codes, merged = merge_labels(self.codes, labels)
        return replace(self, codes=codes, labels=merged)

    def determines(self, other: "Axis") -> bool:
        """Whether each of these labels goes with just one of the other's."""
        seen = np.zeros(len(self.labels), dtype=np.intp)
        seen[self.codes] = other.codes
        return bool((seen[self.codes] == other.codes).all())


@dataclass(frozen=True)
class Records:
    """One value for each cell of a table's body. A missing value is NaN."""

    grid: Grid
    ledger: Ledger
    subject: str  # population, life, fertility or migration
    axes: list[Axis]
    values: np.ndarray
    dashed: np.ndarray
    rows: np.ndarray
    columns: np.ndarray
    headings: dict[int, str]  # the names of the columns of values
    others: list[int]  # the other columns that the table is known to have
    titles: str  # all that stands above the values

    def axis(self, role: str) -> Axis | None:
        """The axis with a role, if there is one."""
        return next((axis for axis in self.axes if axis.role == role), None)

    def named(self, name: str) -> Axis:
        """The axis with a column's name or a role."""
        for axis in self.axes:
            if fold(axis.name) == fold(name):
                return axis
        if axis := self.axis(fold(name)):
            return axis
        known = suggest(name, [axis.name for axis in self.axes])
        raise InputError(f"{self.grid.source}: there is no column of labels {quote(name)}. {known}")

    def values_at(self, origin: np.ndarray) -> np.ndarray:
        """The values of these records, and NaN for -1."""
        return np.append(self.values, np.nan)[origin]

    def where(self, record: int) -> str:
        """The cell of a value."""
        return self.grid.where(self.rows[record], self.columns[record])

    def where_label(self, axis: Axis, code: int) -> str:
        """The first cell with a label."""
        record = int(np.argmax(axis.codes == code))
        if axis.column is None:
            return self.where(record)
        return self.grid.where(self.rows[record], axis.column)

    def enter(self, which: np.ndarray, fate: str) -> None:
        """Enter what becomes of some records."""
        self.ledger.enter((self.rows[which], self.columns[which]), fate)

    def take(self, keep: np.ndarray, why_not: str) -> "Records":
        """Some of the records. The others are left out, for this reason."""
        self.enter(~keep, why_not)
        cells = {x: getattr(self, x)[keep] for x in ("values", "dashed", "rows", "columns")}
        return replace(self, axes=[axis.take(keep) for axis in self.axes], **cells)

    def close(self) -> tuple[str, ...]:
        """The notes on the file, which end with the account of its numbers."""
        self._enter_labels([axis for axis in self.axes if axis.role])
        self.ledger.enter(np.s_[:, self.others], "in columns of codes and other quantities")
        return (*self.grid.notes, self.ledger.close())

    def _enter_labels(self, axes: list[Axis]) -> None:
        self.ledger.enter(np.s_[:, [x.column for x in axes if x.column is not None]], LABELS)

    def __enter__(self) -> "Records":
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        """A fault that is found in the records is told with any label that may be its cause."""
        if isinstance(error, InputError) and "misspelled?" not in str(error):
            for axis in (axis for axis in self.axes if axis.role):
                self.refuse_misspelling(axis, words.is_total, f"{error}\n")

    def refuse_misspelling(self, axis: Axis, known: Callable, cause: str = "") -> None:
        """Refuse an unknown label that one row has alone, where the others have many rows."""
        counts = np.bincount(axis.codes) / len(self.headings)
        label = axis.labels[counts.argmin()]
        if axis.column is not None and (counts <= 1).sum() == 1 < len(counts) and not known(label):
            place = self.where_label(axis, int(counts.argmin()))
            raise InputError(f"{cause}{place}: no other row has {quote(label)}. Is it misspelled?")

    def swap(self, old: Axis, new: Axis) -> "Records":
        """The records with one axis replaced."""
        return replace(self, axes=[new if axis is old else axis for axis in self.axes])

    def select(self, where: Where) -> "Records":
        """The records that have one of the given labels in each of the given columns."""
        records = self
        for name, wanted in where.items():
            axis = records.named(name)
            codes = [code for label in as_list(wanted) for code in records._find(axis, label)]
            records = records.take(np.isin(axis.codes, codes), "in rows that were not chosen")
        if not len(records.values):
            raise InputError(f"{self.grid.source}: the lists in `where` leave no rows.")
        return records

    def _find(self, axis: Axis, label: str) -> list[int]:
        meanings = {"sex": words.parse_sex, "year": words.parse_year}
        for key in (fold, meanings.get(axis.role, fold)):
            codes = [code for code, own in enumerate(axis.labels) if key(own) == key(label)]
            if codes and key(label) is not None:
                return codes
        raise InputError(
            f"{self.grid.source}: column {quote(axis.name)} has no {quote(label)}. "
            f"{suggest(label, axis.labels)}"
        )

    def separating(self, axes: list[Axis]) -> list[Axis]:
        """The further axes needed to tell the records apart. Refuses a repeated record."""
        extra: list[Axis] = []
        key = _combine(axes, len(self.values))
        others = [axis for axis in self.axes if axis not in axes]
        for axis in sorted(filter(_may_separate, others), key=_coded_last):
            if key.max() + 1 < len(key):
                finer = _combine([Axis("", key, []), axis], len(key))
                if finer.max() > key.max():
                    extra, key = [*extra, axis], finer
                    self._enter_labels([axis])
        if key.max() + 1 < len(key):
            first, second = np.flatnonzero(key == np.argmax(np.bincount(key) > 1))[:2]
            labels = listing(axis.labels[axis.codes[first]] for axis in axes if axis.name)
            raise InputError(
                f"{self.where(second)}: repeats the entry for {labels} in row "
                f"{self.rows[first] + 1}. Remove one, or keep only some rows with "
                "--where COLUMN=LABEL (in a scenario, where = { COLUMN = LABEL })."
            )
        return extra

    def arrange(self, axes: list[Axis]) -> tuple[np.ndarray, np.ndarray]:
        """The values as a dense array, and each one's record (-1 where the file has none)."""
        shape = tuple(len(axis.labels) for axis in axes)
        check_cells(self.grid.source, shape)
        origin = np.full(shape, -1, dtype=np.int32)
        origin[tuple(axis.codes for axis in axes)] = np.arange(len(self.values))
        return self.values_at(origin), origin


def check_cells(source: str, shape: Sequence[int]) -> None:
    """Refuse an array by year, region, group and age that is too large."""
    unit = f"values ({' by '.join(f'{size:,}' for size in shape)})"
    cells = int(np.prod(shape, dtype=object))
    limits.check_size(source, cells, limits.POPULATION_CELLS, unit, "Keep fewer with --where.")


def tidy(name: str, values: np.ndarray, **axes: Sequence) -> "pd.DataFrame":
    """An array as a column for each axis and one of values, without those that are missing."""
    import pandas as pd

    index = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
    return pd.DataFrame({name: values.ravel()}, index=index).dropna().reset_index()


def as_list(labels: Label | Sequence[Label]) -> list[str]:
    """One label or several, as texts."""
    return [clean(x) for x in ([labels] if isinstance(labels, str | int | float) else labels)]


def _may_separate(axis: Axis) -> bool:
    """A row number tells any two rows apart, and so would hide a repeated one."""
    bookkeeping = words.CODE.search(words.spaced(axis.name))
    repeats = len(axis.labels) <= max(len(axis.codes) / 2, 2)
    return len(axis.labels) > 1 and repeats and not (bookkeeping and "" in axis.labels)


def _coded_last(axis: Axis) -> tuple[bool, int]:
    return all(label.isdigit() for label in axis.labels), len(axis.labels)


def _combine(axes: list[Axis], length: int) -> np.ndarray:
    key = np.zeros(length, dtype=np.int64)
    for axis in axes:
        key = np.unique(key * (int(axis.codes.max()) + 1) + axis.codes, return_inverse=True)[1]
    return key
