"""Who gains from a policy, summed over the cohorts of its welfare results."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from jaxolg.report.tables import Table

if TYPE_CHECKING:
    import xarray as xr

GAIN, UNIT = "consumption_equivalent", "% of consumption"


def mean(welfare: xr.Dataset, name: str, *kept: str) -> xr.DataArray:
    """In percent, the mean over people along every axis but these. It is NaN where none live."""
    each, people = welfare[name], welfare.people.transpose(*welfare[name].dims).values
    summed = [axis for axis in each.dims if axis not in kept]
    # In NumPy, since a report takes hundreds of these means.
    axes = each.get_axis_num(summed)
    total, heads = (each.values * people).sum(axes), people.sum(axes)
    means = 100 * total / np.where(heads > 0, heads, np.nan)
    return each.isel(dict.fromkeys(summed, 0), drop=True).copy(data=means).assign_attrs(units=UNIT)


def gains_table(living: xr.Dataset) -> Table:
    """For one policy: everyone alive in the first year, then each region and each group."""
    rows, names = [], (GAIN, "gainers", "household_scaled")
    for kept in [(), *((axis,) for axis in ("region", "group") if living.sizes[axis] > 1)]:
        labels = [f"{axis.capitalize()} {x}" for axis in kept for x in living[axis].values]
        cells = (mean(living, name, *kept).values.ravel().tolist() for name in names)
        rows += zip(labels or ["Everyone"], *cells, strict=True)
    header = ["People", "Mean gain (%)", "Vote share (%)", "Household-scaled gain"]
    return Table(header, [row for row in rows if not np.isnan(row[1])])  # a group may be empty
