"""Plots of sensitivities and of a policy search."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from jaxolg.economy import names
from jaxolg.errors import InputError
from jaxolg.report.style import PALETTE, SIZE, new_axes, plain

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from jaxolg.analysis.path_sensitivity import PathSensitivity
    from jaxolg.analysis.policy_search import PolicySearch
    from jaxolg.analysis.sensitivity import Sensitivity

ELASTICITY = "Elasticity (% for 1% more)"
MOST_LINES = 32
MOST_TICKS = 14


def ranked(result: Sensitivity) -> pd.DataFrame:
    """The rows by the size of their elasticity, with each table by age or year as one row.

    That row's elasticity is for all of the table's numbers rising in proportion.
    """
    import pandas as pd

    frame: Any = result.to_frame()
    frame["change"] = frame.derivative * frame.value / 100
    tables = frame.parameter.isin(age_and_year_tables(result))
    sums: Any = (
        frame[tables].groupby("parameter", sort=False)[["elasticity", "change"]].sum(min_count=1)
    )
    rows: Any = pd.concat([frame[~tables], sums.reset_index().assign(label="all together")])
    order = np.argsort(-np.abs(np.asarray(rows["change"])), stable=True)
    return rows.iloc[order].reset_index(drop=True)


def age_and_year_tables(result: Sensitivity) -> list[str]:
    return [name for name in result.economy.parameters if {"age", "year"} & {*_axes(result, name)}]


def _axes(result: Sensitivity, name: str) -> tuple[str, ...]:
    axes = result.economy.parameters[name].axes
    return axes[len(axes) - result.values[name].ndim :]


def tornado(result: Sensitivity, top: int, ax: Axes | None) -> Axes:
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


def heat_map(
    result: Sensitivity, name: str, region: Any = None, group: Any = None, ax: Axes | None = None
) -> Axes:
    if name not in result.economy.parameters:
        hint = names.suggestion(name, result.economy.parameters, 0)
        raise InputError(f"This economy has no parameter {name!r}.{hint}")
    values, axes = _grid(result, name, {"region": region, "group": group})
    picked = "".join(f", {pick}" for pick in (region, group) if pick is not None)
    ax = new_axes(ax, title=f"{result.result}\nin {name}{picked}")
    limit = np.abs(values).max() or 1
    image = ax.imshow(values, cmap="RdBu", vmin=-limit, vmax=limit, aspect="auto")
    for side, axis in zip((ax.yaxis, ax.xaxis), axes, strict=True):
        labels = result.economy.labels(axis) if axis else []
        step = 1 + len(labels) // MOST_TICKS
        side.set_ticks(range(0, len(labels), step), [plain(x) for x in labels[::step]])
        side.set_label_text(axis.replace("_", " ").capitalize())
    ax.grid(False)
    ax.figure.colorbar(image, ax=ax, label=ELASTICITY if result.value else "Change for 1% more")
    return ax


def _grid(result: Sensitivity, name: str, picks: dict[str, Any]) -> tuple[np.ndarray, list[str]]:
    """At most two axes: the picked ones go, and then groups and regions are summed over."""
    values = result.derivatives[name] * result.values[name] / (result.value or 100)
    axes = list(_axes(result, name))
    for axis, pick in picks.items():
        if pick is not None and axis not in axes:
            raise InputError(f"{name} does not vary by {axis} here.")
        if pick is not None:
            place = names.position(pick, result.economy.labels(axis), axis)
            values = values.take(place, axes.index(axis))
            axes.remove(axis)
    for axis in ("group", "region"):
        if len(axes) > 2 and axis in axes:
            values = values.sum(axis=axes.index(axis))
            axes.remove(axis)
    if not axes:
        raise InputError(f"{name} is one number here, so it has no heat map.")
    return np.atleast_2d(values), ["", *axes][-2:]


def path_lines(result: PathSensitivity, elasticity: bool, ax: Axes | None) -> Axes:
    years, *others = result.axes.values()
    places = names.joined([labels for labels in others if len(labels) > 1])
    if len(places) * len(result.entries) > MOST_LINES:
        raise InputError("That is too many lines to plot. Pick a region, group or age.")
    ylabel = ELASTICITY if elasticity else "Derivative (per unit of the parameter)"
    ax = new_axes(ax, title=result.result, xlabel="Year", ylabel=ylabel)
    shown = result.elasticities if elasticity else result.derivatives
    for entry, values in zip(result.entries, shown, strict=True):
        for place, line in zip(places, values.reshape(len(years), -1).T, strict=True):
            ax.plot(years, line, label=plain(f"{entry}, on {place}" if place else entry))
    ax.axhline(0, color="black", linewidth=0.8)
    return _by_year(ax)


def policy_lines(search: PolicySearch, ax: Axes | None) -> Axes:
    ax = new_axes(ax, title="The policy found, within its bounds", xlabel="Year", ylabel="Value")
    reported = search.path.reported_years
    for name in dict.fromkeys(control.name for control in search.controls):
        path = search.policy[name]
        path = path if isinstance(path, dict) else {reported[0]: path}
        years = sorted({reported[0], *path, reported[-1]})
        values = np.interp(years, list(path), list(path.values()))
        (line,) = ax.plot(years, values, label=plain(name))
        for _, year, low, high in (each for each in search.controls if each.name == name):
            year = reported[0] if year is None else year
            ax.vlines(year, low, high, color=line.get_color(), alpha=0.2, linewidth=5)
            ax.plot(year, path[year], "o", color=line.get_color())
    return _by_year(ax)


def _by_year(ax: Axes) -> Axes:
    from matplotlib.ticker import MaxNLocator

    ax.xaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))
    ax.legend(fontsize=8, frameon=False)
    return ax
