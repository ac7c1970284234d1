"""Rows of data, from a file or a DataFrame, and the count of those that cannot be used."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from calibrate.estimators.frames import FrameTable
from jaxolg.errors import InputError
from jaxolg.readers.tables import Table, TableOptions, read_table

Data = pd.DataFrame | str | Path


Records = Table | FrameTable


def open_records(
    data: Data, expect: Sequence[str | None] = (), options: TableOptions | None = None
) -> Records:
    if isinstance(data, pd.DataFrame):
        return FrameTable(data)
    return read_table(data, options or TableOptions(), [name for name in expect if name])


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

    def account(self) -> list[str]:
        """What became of each number in the file, if the rows came from one."""
        return [self.records.account(self.keep)] if isinstance(self.records, Table) else []

    def summary(self) -> str:
        used = f"Used {self.keep.sum():,} of {len(self.keep):,} rows"
        reasons = ", ".join(f"{count:,} with {reason}" for reason, count in self.dropped.items())
        return f"{used}. Dropped {(~self.keep).sum():,}: {reasons}." if reasons else f"{used}."
