"""A variable as lines or bars, drawn with matplotlib."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

from jaxolg.report.charts import Chart, line_chart, rows_of, title, with_trend_note
from jaxolg.report.style import PALETTE, new_axes, plain, whole_ticks

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes


def plot_variable(
    shown: xr.DataArray, policy: str, trend: float, marks_zero: bool, ax: Axes | None
) -> Axes:
    """Lines over the years, profiles over age, or bars for a single year."""
    sole = [str(shown[axis].item()) for axis in shown.dims if shown.sizes[axis] == 1]
    heading = ", ".join([title(shown), *(label for label in sole if label != "all")])
    heading = with_trend_note(heading, shown, trend)
    if "age" not in shown.dims and shown.sizes.get("year", 0) < 2:
        return _draw_bars(shown, heading, ax)
    x = "age" if "age" in shown.dims else "year"
    return plot_chart(line_chart(shown, x, heading, marks_zero), policy, ax)


def plot_chart(chart: Chart, policy: str = "", ax: Axes | None = None) -> Axes:
    ax = new_axes(
        ax, title=chart.title, xlabel=chart.x_label, ylabel=textwrap.fill(chart.y_label, 38)
    )
    if chart.pyramid:
        return _draw_pyramid(chart, ax)
    earlier = len(ax.get_legend_handles_labels()[0])  # on the caller's axes, colors carry on
    for number, line in enumerate(chart.lines, earlier):
        label = f"{line.label}, {policy}" if earlier and line.label else line.label or policy
        color = PALETTE[number % len(PALETTE)] if earlier else line.color
        dashes: Any = {"dashes": (2, 3)} if chart.covers(line) else {}
        ax.plot(chart.x, line.values, label=plain(label), color=color, **dashes)
        if line.margin is not None:
            edges = line.values - line.margin, line.values + line.margin
            ax.fill_between(chart.x, *edges, color=color, alpha=0.15, linewidth=0)
    for number, line in enumerate(chart.crowd):
        label = None if number else chart.crowd_label
        ax.plot(chart.x, line.values, "-", label=label, color=line.color, linewidth=0.8, zorder=1)
    if chart.marks_zero:
        ax.axhline(0, color="#525c66", linewidth=0.8, zorder=1)
    if earlier + len(chart.lines) > 1 or (chart.lines[0].label and not policy):
        ax.legend(frameon=False, fontsize=9, loc="upper left", bbox_to_anchor=(1, 1))
    return whole_ticks(ax)


def _draw_pyramid(chart: Chart, ax: Axes) -> Axes:
    for side, line in zip((-1, 1), chart.lines, strict=True):
        ax.barh(chart.x, side * line.values, 1, color=line.color, alpha=0.75, label=line.label)
    ax.xaxis.set_major_formatter(lambda value, _: f"{abs(value):.4g}")
    ax.legend(frameon=False, fontsize=9)
    return ax


def _draw_bars(shown: xr.DataArray, heading: str, ax: Axes | None) -> Axes:
    labels, values = rows_of(shown, separator=">")
    size = (5.6, 1.4 + 0.22 * len(labels))
    ylabel = ", ".join(str(axis) for axis in shown.dims if shown.sizes[axis] > 1).capitalize()
    ax = new_axes(ax, title=heading, xlabel=shown.units, ylabel=ylabel, size=size)
    ax.barh(range(len(labels)), values.ravel(), color=PALETTE[0])
    ax.set_yticks(range(len(labels)), [plain(label) for label in labels])
    ax.yaxis.set_inverted(True)
    ax.yaxis.grid(False)
    return ax
