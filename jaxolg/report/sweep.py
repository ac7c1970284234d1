"""A sweep's fan charts and its report, from arrays by `point` and year."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxolg.errors import InputError
from jaxolg.report.charts import in_percent, may_grow, rows_of, title
from jaxolg.report.page import Page
from jaxolg.report.style import PALETTE, SIZE, new_axes, new_figure, plain, style_axes, whole_ticks
from jaxolg.report.tables import Table

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

HEADLINES = ("output_per_head", "interest_rate", "wage", "contribution_rate")
BANDS = ((5, 95), (25, 75))  # percentiles
MOST_ROWS, MOST_PANELS = 50, 12


def fan_chart(paths: xr.DataArray, picked: Sequence[str], ax: Axes | None) -> Axes:
    """The median path, within the middle half and the middle 90% of the points that solved."""
    years, fans = paths.year.values, _fans(paths)
    if len(fans) > len(PALETTE):
        raise InputError(f"{paths.name} has {len(fans)} paths a point. Pick a region or a group.")
    heading = ", ".join([title(paths), *picked]) + _trend(paths)
    ax = new_axes(ax, title=heading, xlabel="Year", ylabel=paths.units)
    for (label, fan), color in zip(fans, PALETTE, strict=False):
        _draw(ax, years, fan, color, label, ticks=7)
    ax.legend(fontsize=8, frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=6)
    return ax


def fan_panels(paths: xr.DataArray) -> tuple[Figure, str]:
    """A fan for each region and group, apart and on one scale, with a caption if some are cut."""
    paths = in_percent(paths)
    years, fans = paths.year.values, _fans(paths)
    shown, heading = fans[:MOST_PANELS], f"{title(paths)} ({paths.units}){_trend(paths)}"
    columns = 2 if len(shown) == 4 else min(len(shown), 3)
    rows = math.ceil(len(shown) / columns)
    figure = new_figure((SIZE[0], 0.9 + 1.7 * rows))
    figure.suptitle(plain(heading), x=0.01, ha="left", fontsize=11, wrap=True)
    panels = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for ax, (label, fan) in zip(panels, shown, strict=False):
        style_axes(ax).tick_params(labelsize=8)
        ax.set_title(plain(textwrap.fill(label, 60 // columns)), loc="left", fontsize=9)
        _draw(ax, years, fan, PALETTE[0], "", ticks=7 if columns == 1 else 3)
    for ax in panels[len(shown) :]:
        ax.remove()
    cut = f"The first {len(shown)} of {len(fans)}. results.csv has them all."
    return figure, cut if len(shown) < len(fans) else ""


def _trend(paths: xr.DataArray) -> str:
    left_out = paths.attrs.get("has_trend") and may_grow(paths.units)
    return "\nTrend growth is left out." if left_out else ""


def _fans(paths: xr.DataArray) -> list[tuple[str, np.ndarray]]:
    """Each label with its paths at the points that solved."""
    labels, _ = rows_of(paths.isel(point=0), "year", ">")
    values = paths.values.reshape(len(paths), paths.sizes["year"], -1)
    values = values[np.isfinite(values).any(axis=(1, 2))]  # an empty group is NaN at every point
    return list(zip(labels, np.moveaxis(values, -1, 0), strict=True))


def _draw(ax: Axes, years: Any, paths: np.ndarray, color: str, label: str, ticks: int) -> None:
    ax.plot(years, np.median(paths, axis=0), color=color, label=plain(label or "Median"))
    for (low, high), alpha in zip(BANDS, (0.13, 0.25), strict=True):
        name = None if label else f"{low}th to {high}th percentile"
        band = np.percentile(paths, (low, high), axis=0)
        ax.fill_between(years, *band, color=color, alpha=alpha, linewidth=0, label=name)
    whole_ticks(ax, ticks)


def sweep_page(
    name: str,
    points: pd.DataFrame,
    paths: Mapping[str, Mapping[str, xr.DataArray]],
    warnings: Sequence[str],
) -> Page:
    """`points` has the layout of points.csv, and `paths` are by policy and variable."""
    page = Page(f"Sweep of {name or 'the economy'}", solved(points))
    for warning in warnings:
        page.warning(warning)
    page.table(ranges(points), "What was varied.")
    if not all(points["converged"]):
        failed = points.loc[~points["converged"]].drop(columns="converged")
        page.table(failed.head(MOST_ROWS), "Points that failed. points.csv lists them all.")
    if not paths:
        return page.text("Only steady states were solved. Their values are in results.csv.")
    page.text("Plots show the median, middle half and middle 90% of the points that solved.")
    for policy, own in paths.items():
        page.heading(policy)
        for name in own if len(own) <= 8 else [x for x in HEADLINES if x in own] or [*own][:4]:
            page.figure(*fan_panels(own[name]))
    return page


def solved(points: pd.DataFrame) -> str:
    return f"{points['converged'].sum():,} of {len(points):,} points were solved."


def ranges(points: pd.DataFrame) -> Table:
    varied = points.drop(columns=["converged", "error"]).items()
    rows = [(name, values.min(), values.max(), values.nunique()) for name, values in varied]
    return Table(["parameter", "lowest", "highest", "values"], rows)
