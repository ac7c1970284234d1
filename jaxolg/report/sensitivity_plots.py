"""Plots of sensitivities and of a policy search."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from jaxolg.errors import InputError
from jaxolg.report.charts import rows_of
from jaxolg.report.style import PALETTE, SIZE, new_axes, plain, whole_ticks

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.axes import Axes

ELASTICITY = "Elasticity (% for 1% more)"
MOST_LINES = 32
MOST_TICKS = 14


class Slopes(NamedTuple):
    """A result in words, its value, the rows of sensitivity.csv, and the tables by age or year."""

    result: str
    value: float
    frame: pd.DataFrame
    tables: list[str]


def ranked(result: Slopes) -> pd.DataFrame:
    """The rows by the size of their elasticity, with each table by age or year as one row.

    That row's elasticity is for all of the table's numbers rising in proportion.
    """
    import pandas as pd

    frame: Any = result.frame.copy()
    frame["change"] = frame.derivative * frame.value / 100
    tables = frame.parameter.isin(result.tables)
    sums: Any = (
        frame[tables].groupby("parameter", sort=False)[["elasticity", "change"]].sum(min_count=1)
    )
    rows: Any = pd.concat([frame[~tables], sums.reset_index().assign(label="all together")])
    order = np.argsort(-np.abs(np.asarray(rows["change"])), stable=True)
    return rows.iloc[order].reset_index(drop=True)


def tornado(result: Slopes, top: int, ax: Axes | None) -> Axes:
    if top < 1:
        raise InputError(f"top must be at least 1, not {top}.")
    rows = ranked(result).head(top)
    sizes = rows["elasticity" if result.value else "change"].to_numpy()
    xlabel = ELASTICITY if result.value else "Change for 1% more"
    own = ax is None
    ax = new_axes(ax, xlabel=xlabel, size=(SIZE[0], 1.2 + 0.26 * len(rows)))
    if own:  # long names leave the axes too narrow for a title
        ax.figure.suptitle(plain(f"What drives {result.result}"), fontsize=11, wrap=True)
    else:
        ax.set_title(plain(result.result), loc="left", fontsize=11)
    pairs = zip(rows.parameter, rows.label, strict=True)
    labels = [plain(f"{name} ({label})" if label else name) for name, label in pairs]
    ax.barh(range(len(rows)), sizes, color=[PALETTE[int(size < 0)] for size in sizes])
    ax.set_yticks(range(len(rows)), labels, fontsize=9)
    ax.set_ylim(len(rows) - 0.4, -0.6)
    ax.axvline(0, color="black", linewidth=0.8)
    ax.grid(False, axis="y")
    for row, size in enumerate(sizes):
        ax.annotate(f" {size:.3g}", (max(size, 0), row), va="center", fontsize=8)
    low, high = min(sizes.min(), 0), max(sizes.max(), 0)
    span = (high - low) or 1
    ax.set_xlim(low - 0.03 * span, high + 0.22 * span)
    return ax


def heat_map(table: xr.DataArray, heading: str, ax: Axes | None) -> Axes:
    """Groups and then regions are summed over, until at most two axes are left."""
    shown = table
    for axis in ("group", "region"):
        shown = shown.sum(axis) if shown.ndim > 2 and axis in shown.dims else shown
    ax = new_axes(ax, title=heading)
    values = np.atleast_2d(shown.values)
    limit = np.abs(values).max() or 1
    image = ax.imshow(values, cmap="RdBu", vmin=-limit, vmax=limit, aspect="auto")
    for side, axis in zip((ax.yaxis, ax.xaxis), ["", *map(str, shown.dims)][-2:], strict=True):
        labels = shown[axis].values if axis else []
        step = 1 + len(labels) // MOST_TICKS
        side.set_ticks(range(0, len(labels), step), [plain(x) for x in labels[::step]])
        side.set_label_text(axis.replace("_", " ").capitalize())
    ax.grid(False)
    ax.figure.colorbar(image, ax=ax, label=table.units)
    return ax


def path_lines(slopes: xr.DataArray, heading: str, ax: Axes | None) -> Axes:
    """A line for each `entry` and place."""
    if slopes.size > MOST_LINES * slopes.sizes["year"]:
        raise InputError("That is too many lines to plot. Pick a region, group or age.")
    ax = new_axes(ax, title=heading, xlabel="Year", ylabel=slopes.units)
    for own in slopes:
        entry = own.entry.item()
        for place, line in zip(*rows_of(own, "year", ">"), strict=True):
            ax.plot(slopes.year, line, label=plain(f"{entry}, on {place}" if place else entry))
    ax.axhline(0, color="black", linewidth=0.8)
    ax.legend(fontsize=8, frameon=False)
    return whole_ticks(ax)


def policy_lines(policy: dict[str, Any], controls: Any, reported: Any, ax: Axes | None) -> Axes:
    """Each control is a name, a year or None, and two bounds."""
    ax = new_axes(ax, title="The policy found, within its bounds", xlabel="Year", ylabel="Value")
    for name in dict.fromkeys(control[0] for control in controls):
        path = policy[name] if isinstance(policy[name], dict) else {reported[0]: policy[name]}
        years = sorted({reported[0], *path, reported[-1]})
        values = np.interp(years, list(path), list(path.values()))
        (line,) = ax.plot(years, values, label=plain(name))
        for _, year, low, high in (each for each in controls if each[0] == name):
            year = reported[0] if year is None else year
            ax.vlines(year, low, high, color=line.get_color(), alpha=0.2, linewidth=5)
            ax.plot(year, path[year], "o", color=line.get_color())
    ax.legend(fontsize=8, frameon=False)
    return whole_ticks(ax)
