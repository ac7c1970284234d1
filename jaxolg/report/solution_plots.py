"""`Solution.plot` and `Welfare.plot`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from jaxolg.economy import names
from jaxolg.errors import InputError
from jaxolg.report.charts import Chart, line_chart, percent_change, title, with_values
from jaxolg.report.gains import gains_and_people
from jaxolg.report.style import PALETTE, new_axes, plain
from jaxolg.storage.result_arrays import COHORT, Series, require_known, series

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from jaxolg.analysis.solution import Pick, Solution
    from jaxolg.analysis.welfare import Welfare


def plot_solution(
    solution: Solution,
    variable: str,
    *,
    year: Pick = None,
    region: Pick = None,
    group: Pick = None,
    relative: Solution | bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Lines over the reported years, profiles over age, or bars for a single year.

    `relative` gives the percent change from the first year (True) or from another solution.
    """
    shown = _picked(solution, variable, year, region, group)
    if relative is not False:
        first = list(solution.years[:1])
        if relative is True and solution.solve != "transition":
            raise InputError("A steady state has no first year. Give relative another solution.")
        other, when = (solution, first) if relative is True else (relative, shown.axes.get("year"))
        base = _picked(
            other, variable, when if other.solve == "transition" else None, region, group
        )
        unit = f"% change from {first[0] if relative is True else other.policy}"
        shown = with_values(shown, percent_change(shown.values, base.values), unit)
    sole = [str(own[0]) for own in shown.axes.values() if len(own) == 1 and own != ["all"]]
    heading = ", ".join([title(variable), *sole])
    if "age" not in shown.axes and len(shown.axes.get("year", [])) < 2:
        return _draw_bars(shown, heading, ax)
    x = "age" if "age" in shown.axes else "year"
    return _draw(line_chart(shown, x, heading, relative is not False), solution.policy, ax)


def plot_welfare(
    welfare: Welfare,
    *,
    region: Pick = None,
    group: Pick = None,
    unborn: bool = False,
    ax: Axes | None = None,
) -> Axes:
    gains = _narrowed(gains_and_people(welfare, unborn)[0], region=region, group=group)
    chart = line_chart(gains, COHORT, f"Who gains from {welfare.policy}", marks_zero=True)
    return _draw(chart, welfare.policy, ax)


def _picked(solution: Solution, variable: str, year: Pick, region: Pick, group: Pick) -> Series:
    require_known(solution)
    whole = series(solution, variable, by_group=group is not None)
    if not solution.converged:
        raise InputError("This solve did not converge, so it has nothing to plot.")
    solution.get(variable, year, region, group)  # refuses what the variable does not vary by
    if year is None:
        year = solution.reported_years[:1] if "age" in whole.axes else solution.reported_years
    return _narrowed(whole, year=year, region=region, group=group, kind=group)


def _narrowed(whole: Series, **picks: Any) -> Series:
    """Only the picked labels, with every axis kept."""
    lists = {}
    for axis, pick in picks.items():
        if pick is not None and (labels := whole.axes.get(axis)):
            picked = list(pick) if np.ndim(pick) else [pick]
            lists[axis] = [labels[names.position(label, labels, axis)] for label in picked]
    return whole.at(**lists)


def _draw(chart: Chart, policy: str, ax: Axes | None) -> Axes:
    from matplotlib.ticker import MaxNLocator

    ax = new_axes(ax, title=chart.title, xlabel=chart.x_label, ylabel=chart.y_label)
    earlier = len(ax.get_legend_handles_labels()[0])  # on the caller's axes, colors carry on
    for number, line in enumerate(chart.lines, earlier):
        label = f"{line.label}, {policy}" if earlier and line.label else line.label or policy
        ax.plot(chart.x, line.values, label=plain(label), color=PALETTE[number % len(PALETTE)])
    for number, line in enumerate(chart.crowd):
        label = None if number else chart.crowd_label
        ax.plot(chart.x, line.values, "-", label=label, color=line.color, linewidth=0.8, zorder=1)
    if chart.marks_zero:
        ax.axhline(0, color="#525c66", linewidth=0.8, zorder=1)
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    if earlier + len(chart.lines) > 1:
        ax.legend(frameon=False, fontsize=9, loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def _draw_bars(shown: Series, heading: str, ax: Axes | None) -> Axes:
    axes = {axis: labels for axis, labels in shown.axes.items() if len(labels) > 1}
    labels = names.joined(list(axes.values())) if axes else [""]
    size = (5.6, 1.4 + 0.22 * len(labels))
    ylabel = ", ".join(axes).capitalize()
    ax = new_axes(ax, title=heading, xlabel=shown.about.unit, ylabel=ylabel, size=size)
    ax.barh(range(len(labels)), shown.values.ravel(), color=PALETTE[0])
    ax.set_yticks(range(len(labels)), [plain(label) for label in labels])
    ax.yaxis.set_inverted(True)
    ax.yaxis.grid(False)
    return ax
