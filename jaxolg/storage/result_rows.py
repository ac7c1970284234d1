"""Results with one value a row: the layouts of results.csv and welfare.csv."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxolg.storage.csv_writer import csv_cell
from jaxolg.storage.result_arrays import COHORT, solution_arrays, welfare_arrays

if TYPE_CHECKING:
    import pandas as pd

    from jaxolg.analysis.solution import Solution
    from jaxolg.analysis.welfare import Welfare

RESULTS = ("solve", "policy", "variable", "year", "region", "group", "value")
WELFARE = ("policy", "region", "group", COHORT, "consumption_equivalent")

# The labels of each column but the last, and a value for each of their combinations.
Block = tuple[list[Sequence[Any]], np.ndarray]


def solution_frame(solution: Solution, all_years: bool = False) -> pd.DataFrame:
    """Where an axis does not apply, a year is missing, and a region or group is empty text."""
    import pandas as pd

    blocks = list(_solution_blocks(solution, all_years))
    rows = [row for labels, _ in blocks for row in product(*labels)]
    frame = pd.DataFrame(rows, columns=list(RESULTS[:-1])).astype({"year": "Int64"})
    return frame.assign(value=np.concatenate([values.ravel() for _, values in blocks]))


def write_results(solutions: Iterable[Solution], path: Path) -> None:
    _write(RESULTS, (block for each in solutions for block in _solution_blocks(each)), path)


def write_welfare(comparisons: Iterable[Welfare], path: Path) -> None:
    _write(WELFARE, map(_welfare_block, comparisons), path)


def _solution_blocks(solution: Solution, all_years: bool = False) -> Iterator[Block]:
    for name, each in solution_arrays(solution, all_years).items():
        axes = each.axes
        if "age" not in axes:
            head = [[solution.solve], [solution.policy], [name.removesuffix("_by_group")]]
            years = axes.get("year") or solution.years or [None]
            groups = axes.get("group") or axes.get("kind") or [""]
            yield [*head, years, axes.get("region", [""]), groups], each.values


def _welfare_block(welfare: Welfare) -> Block:
    gains = welfare_arrays(welfare)["consumption_equivalent"].at(**{COHORT: list(welfare.living)})
    return [[welfare.policy], *gains.axes.values()], gains.values


def _write(header: Sequence[str], blocks: Iterable[Block], path: Path) -> None:
    with open(path, "w", encoding="utf-8", newline="") as file:
        file.write(",".join(header) + "\n")
        for labels, values in blocks:
            cells = (["" if x is None else csv_cell(x) for x in column] for column in labels)
            heads = map(",".join, product(*cells))
            file.write("".join(map("{},{!r}\n".format, heads, values.ravel().tolist())))
