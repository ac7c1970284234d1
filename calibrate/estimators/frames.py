"""A DataFrame that reads like a file's table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from jaxolg.errors import InputError
from jaxolg.readers.tables import clean, fold, suggest
from jaxolg.readers.tables.labels import merge_labels


class FrameTable:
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
        if column.dtype.kind in "mM":  # pandas would count them in ticks of a clock
            raise InputError(f'Column "{name}" holds dates. Give numbers, such as the year.')
        values = pd.Series(pd.to_numeric(column, errors="coerce")).to_numpy(float, na_value=np.nan)
        bad = ~np.isfinite(values) & (column.notna().to_numpy() | (not missing))
        if bad.any():
            row = int(bad.argmax())
            raise InputError(f'{self.where(row, name)}: "{column.iloc[row]}" is not a number.')
        return values

    def labels(self, name: str) -> np.ndarray:
        codes, texts = self.encode(name)
        return np.array(texts, dtype=object)[codes]

    def encode(self, name: str) -> tuple[np.ndarray, list[str]]:
        codes, values = self._column(name).factorize(use_na_sentinel=False)
        texts = ["" if pd.isna(value) is True else clean(value) for value in values]
        return merge_labels(codes, texts)

    def _column(self, name: str) -> pd.Series:
        columns = [column for title, column in self._frame.items() if fold(title) == fold(name)]
        columns = [column for column in columns if column.name == name] or columns
        if not columns:
            known = suggest(name, map(str, self._frame.columns))
            raise InputError(f'{self.source} has no column "{name}". {known}')
        if len(columns) > 1:
            raise InputError(f'Two columns are named "{name}". Rename or remove one.')
        return columns[0]
