"""The best point of a fit that has not converged, kept apart from any results."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from calibrate.fitting.piece import entry_name
from calibrate.fitting.problem import Problem
from jaxolg.errors import InputError
from jaxolg.readers.tables import read_table
from jaxolg.readers.tables.labels import unguard
from jaxolg.storage.csv_writer import write_csv
from jaxolg.storage.output import atomic_file

FOLDER, BEST = "unfinished", "best.csv"


class Unfinished:
    """The point is saved whenever it improves, so that even a killed fit can go on."""

    def __init__(self, out: Path, problem: Problem) -> None:
        self.folder, self._problem, self._loss = out / FOLDER, problem, np.inf

    def save(self, loss: float, values: Mapping[str, np.ndarray]) -> None:
        if loss < self._loss:
            self._loss, entries = loss, self._problem.entries
            numbers = np.concatenate([value.ravel() for value in values.values()])
            columns = {"parameter": entries.parameter, "label": entries.label, "value": numbers}
            self.write(BEST, pd.DataFrame(columns))

    def write(self, name: str, frame: pd.DataFrame) -> None:
        with atomic_file(self.folder / name) as draft:
            write_csv(frame, draft)

    def read(self) -> dict[str, np.ndarray]:
        path, problem = self.folder / BEST, self._problem
        if not path.is_file():
            raise InputError(f"There is no fit to resume: {path} is absent. Leave out --resume.")
        table = read_table(path, expect=["parameter", "label", "value"])
        columns = pd.read_csv(path, dtype=str, keep_default_na=False)
        labels = list(columns["label"]) if "label" in columns else []
        saved = list(map(entry_name, table.labels("parameter"), map(unguard, labels)))
        if saved != problem.entries.names:
            raise InputError(
                f"{path} is of a fit with other parameters. Leave out --resume to start afresh."
            )
        return problem.space.values(table.numbers("value"))

    def clear(self, *names: str) -> None:
        for name in names:
            (self.folder / name).unlink(missing_ok=True)
        with suppress(OSError):
            self.folder.rmdir()  # succeeds only if nothing else is in it
