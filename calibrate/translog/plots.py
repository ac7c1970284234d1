"""Plots of the result's tables. One sector shows its intervals; several show as box plots."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from jaxolg.errors import InputError
from jaxolg.report.style import PALETTE, new_axes, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

METHODS = {
    "cost_only": "Cost only",
    "shares_only": "Shares only",
    "joint": "Joint",
    "unrestricted": "Unrestricted",
    "monotone": "Monotone",
    "concave": "Concave too",
}
_SIZE = (6.4, 4.0)
_LABELED_SECTORS = 8


def own_elasticities(table: pd.DataFrame, ax: Axes | None) -> Axes:
    """The paper's Figure 4."""
    ax = new_axes(ax, title="Own-wage elasticity of labor demand, by method", size=_SIZE)
    own = table.query("group == wage_of")
    series = {METHODS[str(name)]: rows for name, rows in own.groupby("method", sort=False)}
    _compare(ax, series, "group")
    # The cost equation alone is often so imprecise that it would flatten all the others.
    others = own.query("method != 'cost_only'")
    ends = others[["estimate"] if len(set(table["sector"])) > 1 else ["lower", "upper"]].to_numpy()
    low, high = min(ends.min(), 0), max(ends.max(), 0)
    bottom, top = ax.get_ylim()
    ax.set_ylim(max(bottom, low - (high - low) / 2), min(top, high + (high - low) / 2))
    return ax


def cross_elasticities(table: pd.DataFrame, ax: Axes | None) -> Axes:
    """The paper's Figure 6."""
    ax = new_axes(ax, title="Cross-wage elasticities", xlabel="Employment of", size=_SIZE)
    cross = table.query("group != wage_of")
    series = {
        f"Wage of {name}": cross.loc[cross["wage_of"] == name] for name in table["group"].unique()
    }
    return _compare(ax, series, "group", list(table["group"].unique()))


def wage_cut(table: pd.DataFrame, cut: float, ax: Axes | None) -> Axes:
    """The paper's Figure 7."""
    title = f"Total employment after a {100 * abs(cut):g}% wage {'cut' if cut >= 0 else 'rise'}"
    ax = new_axes(
        ax, title=title, xlabel="Group whose wage changes", ylabel="Change, %", size=_SIZE
    )
    totals = table.query("group == ''")
    series = {
        name.capitalize(): totals.assign(
            estimate=totals[f"{name}_percent"],
            lower=totals[f"{name}_lower"],
            upper=totals[f"{name}_upper"],
        )
        for name in ("linear", "exact")
    }
    return _compare(ax, series, "wage_of")


def regularity(table: pd.DataFrame, ax: Axes | None) -> Axes:
    """The paper's Figure 3."""
    title = "Where each method's estimate is regular"
    ax = new_axes(ax, title=title, ylabel="Observations, %", size=_SIZE)
    named = table.assign(
        method=[
            METHODS[name].replace(" ", "\n").replace("Unre", "Unre-\n") for name in table["method"]
        ]
    )
    series = {}
    for name in ("monotone", "concave"):
        percent = named[f"percent_{name}"]
        series[name.capitalize()] = named.assign(estimate=percent, lower=percent, upper=percent)
    _compare(ax, series, "method").set_ylim(-3, 103)
    return ax


def sector_elasticities(table: pd.DataFrame, x: str, y: str, ax: Axes | None) -> Axes:
    """The paper's Figure 5. Where sectors are many, only the outlying ones are named."""
    ax = new_axes(ax, title="Own-wage elasticities by sector", xlabel=x, ylabel=y, size=_SIZE)
    own = table.query("group == wage_of")
    across, up = (own.loc[own["group"] == group] for group in (x, y))
    points = np.column_stack([across["estimate"], up["estimate"]])
    ax.errorbar(*points.T, xerr=_arms(across), yerr=_arms(up), fmt="o", ms=4, ecolor="#c6dbea")
    distance = (abs(points - np.median(points, axis=0)) / (points.std(axis=0) + 1e-12)).max(axis=1)
    for at in np.argsort(-distance)[:_LABELED_SECTORS]:
        name = plain(across["sector"].iloc[at][:24])
        ax.annotate(name, tuple(points[at]), xytext=(3, 3), textcoords="offset points", fontsize=8)
    return ax


def shares(table: pd.DataFrame, ax: Axes | None) -> Axes:
    """After the paper's Figure 1."""
    if table["year"].nunique() in (0, 1):
        raise InputError("Shares are plotted by year, and this panel has fewer than two.")
    title = "Shares of the wage bill: observed (dots) and fitted (lines)"
    ax = new_axes(ax, title=title, ylabel="Mean share, %", size=_SIZE)
    for group, rows in table.groupby("group", sort=False):
        means = 100 * rows.pivot_table(["observed", "fitted"], "year")
        (line,) = ax.plot(means.index, means["fitted"], label=plain(group))
        ax.scatter(means.index, means["observed"], s=10, color=line.get_color())
    ax.locator_params(axis="x", integer=True)
    return _legend(ax)


def _arms(rows: pd.DataFrame) -> np.ndarray:
    # A skewed posterior's mean can lie outside its central interval.
    return np.maximum([rows["estimate"] - rows["lower"], rows["upper"] - rows["estimate"]], 0)


def _compare(
    ax: Axes, series: Mapping[str, pd.DataFrame], by: str, order: list[str] | None = None
) -> Axes:
    """Several series side by side at each value of the column `by`."""
    everything = pd.concat(series)
    order, width = order or list(everything[by].unique()), 0.8 / len(series)
    for number, (name, rows) in enumerate(series.items()):
        color, shift = PALETTE[number % len(PALETTE)], (number + 0.5) * width - 0.4
        parts = {order.index(str(key)) + shift: part for key, part in rows.groupby(by, sort=False)}
        if len(set(everything["sector"])) == 1:
            places = [order.index(key) + shift for key in rows[by]]
            ax.errorbar(places, rows["estimate"], _arms(rows), fmt="none", color=color)
        else:
            _boxes(ax, parts, min(0.8 * width, 0.2), color)
        medians = [part["estimate"].median() for part in parts.values()]
        ax.scatter(list(parts), medians, s=16, color=color, label=plain(name), zorder=3)
    ax.axhline(0, color="#555555", linewidth=0.8)
    ax.set_xticks(range(len(order)), map(plain, order), rotation=45 if len(order) > 8 else 0)
    ax.set_xlim(-0.5, len(order) - 0.5)
    ax.xaxis.grid(False)
    return _legend(ax)


def _boxes(ax: Axes, parts: Mapping[float, pd.DataFrame], width: float, color: str) -> None:
    lines = {"color": color, "linestyle": "-"}
    ax.boxplot(
        [part["estimate"] for part in parts.values()],
        positions=list(parts),
        widths=width,
        manage_ticks=False,
        showcaps=False,
        boxprops=lines,
        whiskerprops=lines,
        medianprops=lines,
        flierprops={"marker": ".", "markersize": 3, "markeredgecolor": color},
    )


def _legend(ax: Axes) -> Axes:
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9, handletextpad=0.3)
    return ax
