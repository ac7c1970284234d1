"""Results with one value a row: the layouts of results.csv and welfare.csv."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxolg.storage.csv_writer import csv_cell
from jaxolg.storage.results import COHORT

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

RESULTS = ("solve", "policy", "variable", "year", "region", "group", "value")
WELFARE = ("policy", "region", "group", COHORT, "consumption_equivalent")
ACCOUNTS = ("row", "column", "value")

# The labels of each column but the last, and a value for each of their combinations.
Block = tuple[Sequence[Sequence[Any]], np.ndarray]


def variable_names(dataset: xr.Dataset) -> list[str]:
    """The variables but for the profiles by age, the solver's checks and the trend."""
    names = [
        str(name) for name, each in dataset.data_vars.variables.items() if "age" not in each.dims
    ]
    return [name for name in names if not name.startswith("check_") and name != "trend_growth"]


def solution_frame(solution: xr.Dataset) -> pd.DataFrame:
    """Where an axis does not apply, a year is missing, and a region or group is empty text."""
    import pandas as pd

    blocks = list(_solution_blocks(solution))
    rows = [row for labels, _ in blocks for row in product(*labels)]
    frame = pd.DataFrame(rows, columns=list(RESULTS[:-1])).astype({"year": "Int64"})
    return frame.assign(value=np.concatenate([values.ravel() for _, values in blocks]))


def write_results(solutions: Iterable[xr.Dataset], path: Path) -> None:
    _write(RESULTS, (block for each in solutions for block in _solution_blocks(each)), path)


def write_welfare(
    comparisons: Iterable[xr.Dataset], path: Path, measure: str = WELFARE[-1]
) -> None:
    gains = (each[measure] for each in comparisons)
    blocks = (([_labels(x, axis) for axis in WELFARE[:-1]], x.values) for x in gains)
    _write([*WELFARE[:-1], measure], blocks, path)


def write_accounts(cells: Iterable[tuple[str, str, float]], path: Path) -> None:
    _write(ACCOUNTS, (([[row], [column]], np.array(value)) for row, column, value in cells), path)


def _solution_blocks(solution: xr.Dataset) -> Iterator[Block]:
    """Any axis but the year and the region, such as a skill or a sector, counts as the group."""
    for name in variable_names(solution):
        each = solution[name].transpose("year", "region", ..., missing_dims="ignore")
        head = [[solution.part], _labels(each, "policy"), [name.removesuffix("_by_group")]]
        others = [_labels(each, axis) for axis in each.dims if axis not in ("year", "region")]
        groups = [">".join(map(str, labels)) for labels in product(*others)]
        places = _labels(each, "year") or [None], _labels(each, "region") or [""], groups
        yield [*head, *places], each.values


def _labels(array: xr.DataArray, axis: Any) -> list[Any]:
    return array.coords[axis].values.ravel().tolist() if axis in array.coords else []


def _write(header: Sequence[str], blocks: Iterable[Block], path: Path) -> None:
    with open(path, "w", encoding="utf-8", newline="") as file:
        file.write(",".join(header) + "\n")
        for labels, values in blocks:
            cells = (["" if x is None else csv_cell(x) for x in column] for column in labels)
            heads = map(",".join, product(*cells))
            file.write("".join(map("{},{!r}\n".format, heads, values.ravel().tolist())))
