"""Line charts as data. Reports draw them as SVG, and `plot` methods with matplotlib."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from jaxolg.report.style import PALETTE
from jaxolg.storage.results import COHORT

if TYPE_CHECKING:
    import xarray as xr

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
EXTREMES = 3  # of a crowd of lines, how many are named at each end
CROWD_COLOR = "#c3c8ce"


class Line(NamedTuple):
    label: str
    values: np.ndarray
    color: str
    margin: np.ndarray | None = None  # of a band around it


@dataclass(frozen=True, eq=False)
class Chart:
    title: str
    x_label: str
    y_label: str
    x: np.ndarray
    lines: list[Line]
    crowd: list[Line]  # drawn faintly, with one entry in the legend
    marks_zero: bool = False
    pyramid: bool = False  # then x runs upward, and the two lines to the left and to the right
    crowd_name: str = ""

    @property
    def crowd_label(self) -> str:
        return self.crowd_name or f"{len(self.crowd)} others"

    def covers(self, line: Line) -> bool:
        """Whether a line lies on an earlier one, which dashes would let through."""
        rows = np.nan_to_num([each.values for each in self.lines])
        place = [each is line for each in self.lines].index(True)
        return bool((abs(rows[:place] - rows[place]).max(axis=1) <= np.ptp(rows) / 80).any())


def title(variable: xr.DataArray) -> str:
    name = str(variable.name).removesuffix("_by_group")
    return TITLES.get(name) or name.replace("_", " ").capitalize()


def year_name(year: int) -> str:
    """A model may count its years from 0."""
    return str(year) if year > 1000 else f"year {year}"


def is_rate(variable: xr.DataArray) -> bool:
    return variable.units.startswith("share")


def in_percent(variable: xr.DataArray) -> xr.DataArray:
    """A rate or share in percent, and anything else as it is."""
    unit = variable.units.replace("share", "%")
    return (
        (100 * variable).assign_attrs(variable.attrs, units=unit) if is_rate(variable) else variable
    )


def trend_note(growth: float) -> str:
    return f"Trend growth of {100 * growth:.3g}% a year is left out." if growth else ""


def may_grow(unit: str) -> bool:
    return not unit.startswith(("share", "ratio", "index", "units of the population"))


def with_trend_note(heading: str, variable: xr.DataArray, growth: float) -> str:
    return f"{heading}\n{trend_note(growth)}" if growth and may_grow(variable.units) else heading


def rows_of(
    array: xr.DataArray, x: str = "", separator: str = ", "
) -> tuple[list[str], np.ndarray]:
    """A label and a row along `x`, for each combination of the other axes' labels."""
    varying = [array[axis].values for axis in array.dims if axis != x and array.sizes[axis] > 1]
    labels = [separator.join(map(str, parts)) for parts in product(*varying)]
    return labels, (array.transpose(..., x) if x else array).values.reshape(len(labels), -1)


def line_chart(
    array: xr.DataArray,
    x: str,
    heading: str,
    marks_zero: bool = False,
    colors: Mapping[str, str] | None = None,
) -> Chart:
    """`colors` are for the lines that keep theirs from chart to chart."""
    labels, rows = rows_of(array, x)
    labels = (
        [str(array.policy.item())]
        if labels == [""] and colors and "policy" in array.dims
        else labels
    )
    if (drawn := np.flatnonzero(np.isfinite(rows).any(axis=1))).size:  # an empty group has no line
        labels, rows = [labels[i] for i in drawn], rows[drawn]
    named = _named(rows)
    lines = [Line(labels[i], rows[i], color) for i, color in zip(named, PALETTE, strict=False)]
    lines = [x._replace(color=(colors or {}).get(x.label, x.color)) for x in lines]
    crowd = [Line(labels[i], rows[i], CROWD_COLOR) for i in range(len(rows)) if i not in named]
    return Chart(heading, AXES[x], array.units, array[x].values, lines, crowd, marks_zero)


def pyramid(shares: xr.DataArray, heading: str) -> Chart:
    """Two years' people by age."""
    pairs = zip(shares.year.values, shares.transpose("year", "age").values, PALETTE, strict=False)
    lines = [Line(year_name(year), values, color) for year, values, color in pairs]
    return Chart(heading, shares.units, "Age", shares.age.values, lines, [], pyramid=True)


def percent_change(new: xr.DataArray, old: xr.DataArray, unit: str = "%") -> xr.DataArray:
    """A rise is positive even from a negative level. A change from zero is NaN."""
    return (100 * (new - old) / abs(old.where(old != 0))).assign_attrs(units=unit)


def _named(rows: np.ndarray) -> list[int]:
    """All lines if there are colors enough, or else the highest and lowest on average."""
    if len(rows) <= len(PALETTE):
        return list(range(len(rows)))
    means = np.nansum(rows, axis=1) / np.maximum(np.isfinite(rows).sum(axis=1), 1)
    order = np.argsort(-means, kind="stable").tolist()
    return order[:EXTREMES] + order[-EXTREMES:]
