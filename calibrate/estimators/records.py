"""Rows of data, from a file or a DataFrame, and the count of those that cannot be used."""

from collections.abc import Sequence
from importlib import resources
from pathlib import Path

import numpy as np
import pandas as pd

from jaxolg.errors import InputError
from jaxolg.files.tables import Table, TableOptions, clean, fold, read_table, suggest

Data = pd.DataFrame | str | Path


class FrameRecords:
    """A DataFrame with the methods of a file's `Table`, so that estimators take either."""

    source = "the DataFrame"
    notes: Sequence[str] = ()

    def __init__(self, frame: pd.DataFrame) -> None:
        self._frame = frame

    def __len__(self) -> int:
        return len(self._frame)

    def has(self, name: str) -> bool:
        return fold(name) in map(fold, self._frame.columns)

    def where(self, row: int, name: str) -> str:
        return f'{self.source}, row {self._frame.index[row]}, column "{name}"'

    def numbers(self, name: str, missing: bool = False) -> np.ndarray:
        column = self._column(name)
        values = pd.Series(pd.to_numeric(column, errors="coerce")).to_numpy(float, na_value=np.nan)
        bad = ~np.isfinite(values) & (column.notna().to_numpy() | (not missing))
        if bad.any():
            row = int(bad.argmax())
            raise InputError(f'{self.where(row, name)}: "{column.iloc[row]}" is not a number.')
        return values

    def encode(self, name: str) -> tuple[np.ndarray, list[str]]:
        codes, values = self._column(name).factorize(use_na_sentinel=False)
        texts = ["" if pd.isna(value) is True else clean(value) for value in values]
        return merge_labels(codes, texts)

    def _column(self, name: str) -> pd.Series:
        columns = [column for title, column in self._frame.items() if fold(title) == fold(name)]
        if len(columns) > 1:
            columns = [column for column in columns if column.name == name]
        if len(columns) != 1:
            known = suggest(name, map(str, self._frame.columns))
            raise InputError(f'{self.source} has no single column "{name}". {known}')
        return columns[0]


Records = Table | FrameRecords


def open_records(
    data: Data, expect: Sequence[str | None] = (), options: TableOptions | None = None
) -> Records:
    if isinstance(data, pd.DataFrame):
        return FrameRecords(data)
    return read_table(data, options or TableOptions(), [name for name in expect if name])


def merge_labels(codes: np.ndarray, labels: Sequence[str]) -> tuple[np.ndarray, list[str]]:
    """Make one label of those that differ only in case, spelled as the first is."""
    seen: dict[str, tuple[int, str]] = {}
    merged = [seen.setdefault(fold(label), (len(seen), label))[0] for label in labels]
    return np.array(merged, dtype=np.intp)[codes], [label for _, label in seen.values()]


def refuse(records: Records, name: str, bad: np.ndarray, reason: str) -> None:
    if bad.any():
        raise InputError(f"{records.where(int(bad.argmax()), name)}: {reason}")


class Sample:
    """The rows still in use. A row is counted once, under the first reason to drop it."""

    def __init__(self, records: Records) -> None:
        self.records = records
        self.keep = np.ones(len(records), dtype=bool)
        self.dropped: dict[str, int] = {}

    def drop(self, rows: np.ndarray, reason: str) -> None:
        if count := int((rows & self.keep).sum()):
            self.dropped[reason] = self.dropped.get(reason, 0) + count
            self.keep &= ~rows

    def numbers(self, name: str, meaning: str) -> np.ndarray:
        values = self.records.numbers(name, missing=True)
        self.drop(np.isnan(values), f"missing {meaning}")
        return values

    def logarithm(self, name: str, meaning: str, missing: Sequence[float] = ()) -> np.ndarray:
        values = self.numbers(name, meaning)
        self.drop(np.isin(values, missing), f"missing {meaning}")
        self.drop(values == 0, f"zero {meaning}")
        self.drop(values < 0, f"negative {meaning}")
        return np.log(np.where(values > 0, values, np.nan))

    def labels(self, name: str, meaning: str) -> tuple[np.ndarray, list[str]]:
        codes, labels = self.records.encode(name)
        if "" in labels:
            self.drop(codes == labels.index(""), f"missing {meaning}")
        return codes, labels

    def weights(self, name: str | None) -> np.ndarray:
        if name is None:
            return np.ones(len(self.keep))
        values = self.numbers(name, "weight")
        refuse(self.records, name, self.keep & (values < 0), "a weight cannot be negative.")
        self.drop(values == 0, "zero weight")
        return values

    def require(self, least: int) -> None:
        if self.keep.sum() < least:
            raise InputError(f"{self.records.source} has too few usable rows. {self.summary()}")

    def summary(self) -> str:
        used = f"Used {self.keep.sum():,} of {len(self.keep):,} rows"
        reasons = ", ".join(f"{count:,} with {reason}" for reason, count in self.dropped.items())
        return f"{used}. Dropped {(~self.keep).sum():,}: {reasons}." if reasons else f"{used}."


def published_table(paper: str, name: str) -> pd.DataFrame:
    with (resources.files("calibrate") / "published" / paper / name).open("rb") as file:
        return pd.read_csv(file)
