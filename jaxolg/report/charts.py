"""Line charts as data. Reports draw them as SVG, and `plot` methods with matplotlib."""

from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from jaxolg.report.style import PALETTE
from jaxolg.storage.result_arrays import COHORT, Series

AXES = {"year": "Year", "age": "Age", COHORT: "Age in the first year"}
TITLES = {
    "capital_ratio": "Capital per unit of labor",
    "contribution_rate": "Pension contribution rate",
    "gini_income": "Gini of income, over people",
    "gini_assets": "Gini of assets, over people",
    "gini_income_by_cohort": "Gini of income, over cohorts' totals",
    "gini_assets_by_cohort": "Gini of assets, over cohorts' totals",
    "walras_gap": "Walras gap",
}
# Reports show these in percent.
RATES = ("interest_rate", "contribution_rate", "education_time", "hours", "migration_rate")
EXTREMES = 3  # of a crowd of lines, how many are named at each end
CROWD_COLOR = "#c3c8ce"


class Line(NamedTuple):
    label: str
    values: np.ndarray
    color: str


@dataclass(frozen=True, eq=False)
class Chart:
    title: str
    x_label: str
    y_label: str
    x: np.ndarray
    lines: list[Line]
    crowd: list[Line]  # drawn faintly, with one entry in the legend
    marks_zero: bool = False

    @property
    def crowd_label(self) -> str:
        return f"{len(self.crowd)} others"


def title(variable: str) -> str:
    return TITLES.get(variable) or variable.replace("_", " ").capitalize()


def line_chart(series: Series, x: str, heading: str, marks_zero: bool = False) -> Chart:
    """A line along `x` for each combination of the other axes' labels."""
    others = [labels for axis, labels in series.axes.items() if axis != x]
    varying = [labels for labels in others if len(labels) > 1]
    labels = [", ".join(map(str, parts)) for parts in product(*varying)]
    rows = np.moveaxis(series.values, list(series.axes).index(x), -1).reshape(len(labels), -1)
    if (drawn := np.flatnonzero(np.isfinite(rows).any(axis=1))).size:  # an empty group has no line
        labels, rows = [labels[i] for i in drawn], rows[drawn]
    named = _named(rows)
    lines = [Line(labels[i], rows[i], color) for i, color in zip(named, PALETTE, strict=False)]
    crowd = [Line(labels[i], rows[i], CROWD_COLOR) for i in range(len(rows)) if i not in named]
    unit = series.about.unit
    return Chart(heading, AXES[x], unit, np.array(series.axes[x]), lines, crowd, marks_zero)


def with_values(series: Series, values: np.ndarray, unit: str) -> Series:
    return replace(series, values=values, about=series.about._replace(unit=unit))


def percent_change(new: np.ndarray, old: np.ndarray) -> np.ndarray:
    """A rise is positive even from a negative level. A change from zero is NaN."""
    return 100 * (new - old) / np.where(old == 0, np.nan, np.abs(old))


def _named(rows: np.ndarray) -> list[int]:
    """All lines if there are colors enough, or else the highest and lowest on average."""
    if len(rows) <= len(PALETTE):
        return list(range(len(rows)))
    means = np.nansum(rows, axis=1) / np.maximum(np.isfinite(rows).sum(axis=1), 1)
    order = np.argsort(-means, kind="stable").tolist()
    return order[:EXTREMES] + order[-EXTREMES:]
