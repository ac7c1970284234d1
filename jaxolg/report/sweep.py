"""A sweep's fan charts, its table in a notebook, and its report."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxolg.economy import names
from jaxolg.equilibrium.variables import VARIABLES
from jaxolg.errors import InputError
from jaxolg.report.charts import RATES, title
from jaxolg.report.display import table_html
from jaxolg.report.page import Page
from jaxolg.report.style import PALETTE, SIZE, new_axes, new_figure, plain, style_axes

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from jaxolg.analysis.batch.result import Sweep

HEADLINES = ("output_per_head", "interest_rate", "wage", "contribution_rate")
BANDS = ((5, 95), (25, 75))  # percentiles
MOST_ROWS, MOST_PANELS = 50, 12


def fan_chart(
    sweep: Sweep,
    variable: str,
    region: Any = None,
    group: Any = None,
    policy: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The median path, within the middle half and the middle 90% of the points that solved."""
    years, fans = _fans(sweep, variable, region, group, policy)
    if len(fans) > len(PALETTE):
        raise InputError(f"{variable} has {len(fans)} paths a point. Pick a region or a group.")
    picked = [str(x) for x in (region, group, policy) if x is not None and not np.ndim(x)]
    heading = ", ".join([title(variable), *picked])
    ax = new_axes(ax, title=heading, xlabel="Year", ylabel=VARIABLES[variable].unit)
    for (label, paths), color in zip(fans, PALETTE, strict=False):
        _draw(ax, years, paths, color, label, ticks=7)
    ax.legend(fontsize=8, frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=6)
    return ax


def fan_panels(sweep: Sweep, variable: str, policy: str) -> tuple[Figure, str]:
    """A fan for each region and group, apart and on one scale, with a caption if some are cut."""
    years, fans = _fans(sweep, variable, None, None, policy)
    shown, unit, scale = fans[:MOST_PANELS], VARIABLES[variable].unit, 1
    if variable in RATES:
        unit, scale = unit.replace("share", "%"), 100
    columns = 2 if len(shown) == 4 else min(len(shown), 3)
    rows = math.ceil(len(shown) / columns)
    figure = new_figure((SIZE[0], 0.9 + 1.7 * rows))
    figure.suptitle(plain(f"{title(variable)} ({unit})"), x=0.01, ha="left", fontsize=11, wrap=True)
    panels = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for ax, (label, paths) in zip(panels, shown, strict=False):
        style_axes(ax).tick_params(labelsize=8)
        ax.set_title(plain(textwrap.fill(label, 60 // columns)), loc="left", fontsize=9)
        _draw(ax, years, scale * paths, PALETTE[0], "", ticks=7 if columns == 1 else 3)
    for ax in panels[len(shown) :]:
        ax.remove()
    cut = f"The first {len(shown)} of {len(fans)}. results.csv has them all."
    return figure, cut if len(shown) < len(fans) else ""


def _fans(
    sweep: Sweep, variable: str, region: Any, group: Any, policy: str | None
) -> tuple[Any, list[tuple[str, np.ndarray]]]:
    """The years, and each label with its paths at the points that solved."""
    values, axes = sweep.table(variable, None, region, group, policy=policy, solve="transition")
    years, *others = axes.values()
    labels = names.joined([each for each in others if len(each) > 1])
    values = values.reshape(len(values), len(years), -1)
    values = values[np.isfinite(values).any(axis=(1, 2))]  # an empty group is NaN at every point
    return years, list(zip(labels, np.moveaxis(values, -1, 0), strict=True))


def _draw(ax: Axes, years: Any, paths: np.ndarray, color: str, label: str, ticks: int) -> None:
    from matplotlib.ticker import MaxNLocator

    ax.plot(years, np.median(paths, axis=0), color=color, label=plain(label or "Median"))
    for (low, high), alpha in zip(BANDS, (0.13, 0.25), strict=True):
        name = None if label else f"{low}th to {high}th percentile"
        band = np.percentile(paths, (low, high), axis=0)
        ax.fill_between(years, *band, color=color, alpha=alpha, linewidth=0, label=name)
    ax.xaxis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 5, 10]))


def sweep_html(sweep: Sweep) -> str:
    return table_html(_ranges(sweep), "Sweep", _solved(sweep))


def sweep_page(sweep: Sweep, warnings: Sequence[str]) -> Page:
    page = Page(f"Sweep of {sweep.job.economy.name or 'the economy'}", _solved(sweep))
    for warning in warnings:
        page.warning(warning)
    page.table(_ranges(sweep), "What was varied.")
    if not sweep.converged.all():
        failed = sweep.points().loc[~sweep.converged].drop(columns="converged")
        page.table(failed.head(MOST_ROWS), "Points that failed. points.csv lists them all.")
    paths = [key for key in sweep.whole.tables if key.solve == "transition"]
    kept = list(dict.fromkeys(key.variable for key in paths))
    shown = kept if len(kept) <= 8 else [name for name in HEADLINES if name in kept] or kept[:4]
    if paths:
        page.text("Plots show the median, middle half and middle 90% of the points that solved.")
    for policy in dict.fromkeys(key.policy for key in paths):
        page.heading(policy)
        for variable in shown:
            page.figure(*fan_panels(sweep, variable, policy))
    if not paths:
        page.text("Only steady states were solved. Their values are in results.csv.")
    return page


def _solved(sweep: Sweep) -> str:
    return f"{sweep.converged.sum():,} of {len(sweep):,} points were solved."


def _ranges(sweep: Sweep) -> pd.DataFrame:
    import pandas as pd

    rows = [(name, a.min(), a.max(), len(np.unique(a))) for name, a in sweep.values.items()]
    return pd.DataFrame(rows, columns=["parameter", "lowest", "highest", "values"])
