"""Who gains from a policy, summed up in NumPy, where it compiles nothing."""

from dataclasses import replace

import numpy as np

from jaxolg.analysis.welfare import INDIFFERENCE, Welfare
from jaxolg.report.charts import with_values
from jaxolg.report.tables import Table
from jaxolg.storage.result_arrays import COHORT, Series, welfare_arrays

UNIT = "% of consumption"


def gains_and_people(welfare: Welfare, unborn: bool = False) -> tuple[Series, Series]:
    """Consumption equivalents in percent, and the size of each cohort."""
    ages = {COHORT: list(welfare.ages if unborn else welfare.living)}
    gains, people = (each.at(**ages) for each in welfare_arrays(welfare).values())
    return with_values(gains, 100 * gains.values, UNIT), people


def _total(series: Series, *kept: str) -> Series:
    """The sum over every axis but these."""
    summed = tuple(place for place, axis in enumerate(series.axes) if axis not in kept)
    axes = {axis: labels for axis, labels in series.axes.items() if axis in kept}
    return replace(series, values=np.asarray(series.values.sum(axis=summed)), axes=axes)


def mean(series: Series, people: Series, *kept: str) -> Series:
    """The mean over people, along every axis but these. It is NaN where there is nobody."""
    sums = _total(replace(series, values=series.values * people.values), *kept)
    heads = _total(people, *kept).values
    return replace(sums, values=sums.values / np.where(heads > 0, heads, np.nan))


def household_scaled(welfare: Welfare, gains: Series) -> Series:
    """For the cohorts of `gains`, and on its scale of 100."""
    scaled = np.asarray(welfare.household_scaled(age=gains.axes[COHORT]))
    return with_values(gains, 100 * scaled, "gain in % \xd7 the household's size")


def gains_table(welfare: Welfare) -> Table:
    """Everyone alive in the first year, then each region and each group."""
    gains, people = gains_and_people(welfare)
    votes = replace(gains, values=100.0 * (gains.values > 100 * INDIFFERENCE))
    scaled, rows = household_scaled(welfare, gains), []
    for kept in [(), *((axis,) for axis in ("region", "group") if len(gains.axes[axis]) > 1)]:
        labels = [f"{axis.capitalize()} {x}" for axis in kept for x in gains.axes[axis]]
        columns = (mean(each, people, *kept) for each in (gains, votes, scaled))
        cells = (np.ravel(column.values).tolist() for column in columns)
        rows += zip(labels or ["Everyone"], *cells, strict=True)
    header = ["People", "Mean gain (%)", "Vote share (%)", "Household-scaled gain"]
    return Table(header, [row for row in rows if not np.isnan(row[1])])  # a group may be empty
