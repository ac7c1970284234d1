"""A sweep's fan charts, its table in a notebook, and its report."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxolg.economy import names
from jaxolg.equilibrium.variables import VARIABLES
from jaxolg.errors import InputError
from jaxolg.report.charts import title
from jaxolg.report.display import table_html
from jaxolg.report.page import Page
from jaxolg.report.style import PALETTE, new_axes, plain

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from jaxolg.analysis.batch.result import Sweep

HEADLINES = ("output_per_head", "interest_rate", "wage", "contribution_rate")
BANDS = ((5, 95), (25, 75))  # percentiles
MOST_ROWS = 50


def fan_chart(
    sweep: Sweep,
    variable: str,
    region: Any = None,
    group: Any = None,
    policy: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The median path, within the middle half and the middle 90% of the points that solved."""
    from matplotlib.ticker import MaxNLocator

    values, axes = sweep.table(variable, None, region, group, policy=policy, solve="transition")
    years, *others = axes.values()
    labels = names.joined([each for each in others if len(each) > 1])
    if len(labels) > len(PALETTE):
        raise InputError(f"{variable} has {len(labels)} paths a point. Pick a region or a group.")
    values = values.reshape(len(values), len(years), -1)
    values = values[np.isfinite(values).all(axis=(1, 2))]
    picked = [str(x) for x in (region, group, policy) if x is not None and not np.ndim(x)]
    heading = ", ".join([title(variable), *picked])
    ax = new_axes(ax, title=heading, xlabel="Year", ylabel=VARIABLES[variable].unit)
    for label, paths, color in zip(labels, np.moveaxis(values, -1, 0), PALETTE, strict=False):
        ax.plot(years, np.median(paths, axis=0), color=color, label=plain(label or "Median"))
        for (low, high), alpha in zip(BANDS, (0.13, 0.25), strict=True):
            name = None if label else f"{low}th to {high}th percentile"
            band = np.percentile(paths, (low, high), axis=0)
            ax.fill_between(years, *band, color=color, alpha=alpha, linewidth=0, label=name)
    ax.xaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))
    ax.legend(fontsize=8, frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=6)
    return ax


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
            axes = sweep.table(variable, policy=policy).axes
            crowded = np.prod([len(axes[axis]) for axis in axes if axis != "year"]) > len(PALETTE)
            picks: dict[str, Any] = {a: axes[a][0] for a in axes if a != "year" and crowded}
            page.figure(fan_chart(sweep, variable, policy=policy, **picks))
    if not paths:
        page.text("Only steady states were solved. Their values are in results.csv.")
    return page


def _solved(sweep: Sweep) -> str:
    return f"{sweep.converged.sum():,} of {len(sweep):,} points were solved."


def _ranges(sweep: Sweep) -> pd.DataFrame:
    import pandas as pd

    rows = [(name, a.min(), a.max(), len(np.unique(a))) for name, a in sweep.values.items()]
    return pd.DataFrame(rows, columns=["parameter", "lowest", "highest", "values"])
