"""The files that describe a scenario's fit: tables, bands around projections, and a page."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from calibrate.fitting.piece import entry_name
from calibrate.fitting.result import Fit
from calibrate.targets.cells import AXES
from calibrate.targets.joint import Joint
from calibrate.targets.variable import Projection
from jaxolg.report.display import values_text
from jaxolg.report.page import Page
from jaxolg.report.style import PALETTE, SIZE, new_axes, plain
from jaxolg.scenario import Scenario

MOST_PLOTTED, MOST_ROWS, MOST_LISTED = 12, 300, 5_000
INTERVALS = "The 95% intervals carry the targets' sampling error, and no other uncertainty."


def bands(fit: Fit, projections: Sequence[Projection], **options: Any) -> list[pd.DataFrame]:
    """A table for each projection, with its 95% interval. Warnings join the fit's own."""
    selected = [projection.select(fit.economy) for projection in projections]
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        band = fit.band(Joint(tuple(measure for measure, _ in selected)), **options)._asdict()
    fit.warnings = tuple(dict.fromkeys([*fit.warnings, *(str(one.message) for one in caught)]))
    frames, first = [], 0
    for projection, (measure, labels) in zip(projections, selected, strict=True):
        source = {"solve": measure.source.solve, "policy": measure.source.policy or "baseline"}
        rows = [source | {"variable": projection.title} | label for label in labels]
        numbers = {name: values[first : first + len(rows)] for name, values in band.items()}
        axes = [axis for axis in AXES if axis != "sector" or fit.economy.sectors]
        frame = pd.DataFrame(rows).reindex(columns=[*source, "variable", *axes])
        frames.append(frame.assign(**numbers))
        first += len(rows)
    return [frame.astype({"year": "Int64", "age": "Int64"}) for frame in frames]


def sensitivities(fit: Fit) -> pd.DataFrame:
    """One row for each estimate and target."""
    matrix, entries = fit.sensitivity(), fit.to_frame()[["parameter", "label"]]
    rows = entries.merge(pd.DataFrame({"target": matrix.columns}), how="cross")
    return rows.assign(derivative=matrix.to_numpy().ravel())


def covariances(fit: Fit) -> pd.DataFrame:
    matrix = fit.covariance()
    pairs = pd.MultiIndex.from_product([matrix.index] * 2, names=["estimate", "other"])
    return pairs.to_frame(index=False).assign(value=matrix.to_numpy().ravel())


def values(fit: Fit, scenario: Scenario) -> pd.DataFrame:
    """Every entry of every parameter, as read, fitted or assumed. A large table has one row."""
    economy, frames = fit.economy, []
    for name, origin in scenario.origins().items():
        numbers = np.ravel(economy.get(name))
        labels = economy.entry_labels(name) if len(numbers) <= MOST_LISTED else [""]
        numbers = numbers if len(numbers) <= MOST_LISTED else np.nan
        frame = pd.DataFrame({"parameter": name, "label": labels, "value": numbers})
        fitted = [entry_name(name, label) in fit.free for label in labels]
        frames.append(frame.assign(status=np.where(fitted, "fitted", origin)))
    return pd.concat(frames, ignore_index=True)


def _summarized(values: pd.DataFrame) -> pd.DataFrame:
    groups = values.groupby(["status", "parameter"], sort=False)["value"]
    rows = [
        (name, status, f"{low:.5g}" if low == high else f"{low:.5g} to {high:.5g}" * (low < high))
        for (status, name), low, high in groups.agg(["min", "max"]).itertuples(name=None)
    ]
    rows.sort(key=lambda row: ("fitted", "assumed", "read").index(row[1]))
    return pd.DataFrame(rows, columns=["parameter", "status", "value"])


def _add_accounts(page: Page, beside: pd.DataFrame) -> None:
    page.heading("The table beside the model")
    if len(set(beside["region"])) == 1:
        beside = beside.drop(columns="region")
    if "gap_over_gdp" not in beside:
        add_table(page, beside, "table.csv", "The starting steady state")
        return
    gap = (100 * beside["gap_over_gdp"]).round(3) + 0.0
    beside = beside.drop(columns="gap_over_gdp").assign(**{"gap, % of GDP": gap})
    add_table(
        page, beside[beside["sector"] == ""], "table.csv", "The first year, in the table's money"
    )
    for item, rows in beside[beside["sector"] != ""].groupby("item", sort=False):
        add_table(
            page, rows.drop(columns="item"), "table.csv", f"{str(item).capitalize()} by sector"
        )


def fit_page(
    fit: Fit,
    name: str,
    projections: Sequence[pd.DataFrame] = (),
    values: pd.DataFrame | None = None,
    notes: Sequence[str] = (),
    add_first: Callable[[Page], None] | None = None,
    intervals: str = INTERVALS,
) -> Page:
    targets, parameters = fit.targets(), fit.to_frame()
    title = f"{'Calibration' if fit.converged else 'Unfinished calibration'} of {name}"
    page = Page(title, f"Targets: {len(targets)}. Evaluations: {fit.evaluations}.")
    if fit.converged:
        page.text(f"{fit.message} {_found(parameters)}")
    for warning in fit.warnings:
        page.warning(warning)
    if len(fit.losses) > 1:
        same = np.isclose(fit.losses, fit.loss, rtol=1e-4, atol=1e-12).sum()
        page.text(f"{same} of {len(fit.losses)} starts reached the lowest loss, {fit.loss:.4g}.")
    if add_first:
        add_first(page)
    if fit.table is not None and len(fit.table):
        _add_accounts(page, fit.table)
    if notes:
        page.heading("How the inputs were read")
        for note in notes:
            page.text(note)
    if values is not None:
        page.heading("Where each value comes from")
        page.text(
            "A value is read from the accounts or another table, fitted, or assumed: typed in "
            "the scenario, or a default. values.csv has each entry."
        )
        add_table(page, _summarized(values), "values.csv")
    page.heading("Fit before and after")
    which = f"The {MOST_PLOTTED} targets" if len(targets) > MOST_PLOTTED else "The targets"
    page.figure(plot_errors(targets), f"{which} with the largest shares of the loss.")
    page.heading("Parameters" if fit.converged else "Best point found")
    file, single = "parameters.csv" if fit.converged else "best.csv", parameters["label"] == ""
    if np.any(single):
        add_table(page, parameters[single], file)
    # A table for each, so that a phone has room for the values, and the short ones first.
    tables = parameters[~single].groupby("parameter", sort=False)
    for parameter, rows in sorted(tables, key=lambda table: len(table[1])):
        add_table(page, rows.drop(columns="parameter"), file, str(parameter))
    page.heading("Targets")
    columns = ["target", "value", "before", "after", "standard_error", "share_of_loss"]
    add_table(page, targets[columns], "targets.csv")
    # A table's figures move together with its shares, so the slope in one of them says nothing.
    if fit.converged and (fit.table is None or "gap_over_gdp" not in fit.table):
        page.heading("What each estimate rests on")
        page.text(
            "For each estimate, the target that moves it most: the elasticity is the percent "
            "change in the estimate when that target rises by 1%."
        )
        add_table(page, _strongest(fit, parameters, targets), "sensitivity.csv")
    if projections:
        page.heading("Projections")
        page.text(intervals)
    for frame in projections:
        years = len(set(frame["year"].dropna()))
        if years > 1 and len(frame) <= len(PALETTE) * years:
            page.figure(plot_band(frame))
        else:
            add_table(page, frame, "bands.csv")
    return page


def _found(parameters: pd.DataFrame) -> str:
    """What was fitted, for the first screen."""
    groups = parameters.groupby("parameter", sort=False)["value"]
    return f"Fitted: {'; '.join(f'{name} = {values_text(own)}' for name, own in groups)}."


def plot_errors(targets: pd.DataFrame) -> Axes:
    share = targets[["share_of_loss", "share_of_loss_before"]].max(axis=1).to_numpy()
    shown = targets.iloc[np.sort(np.argsort(-share, kind="stable")[:MOST_PLOTTED])]
    value, before, after = (shown[name].to_numpy() for name in ("value", "before", "after"))
    relative = bool(np.all(value != 0))
    scale = np.abs(value) / 100 if relative else 1
    before, after = (before - value) / scale, (after - value) / scale
    label = "Model less target" + (", in percent of the target" if relative else "")
    ax = new_axes(None, xlabel=label, size=(SIZE[0], 1.3 + 0.42 * len(shown)))
    rows = np.arange(len(shown))
    ax.axvline(0, color="#888888", linewidth=0.8)
    ax.hlines(rows, before, after, color="#bbbbbb", linewidth=1.5)
    ax.plot(before, rows, "o", color=PALETTE[1], markerfacecolor="white", label="before")
    ax.plot(after, rows, "o", color=PALETTE[0], label="after")
    # Names stand above their rows, since long ones would leave the plot no room beside them.
    for row, name in zip(rows, shown["target"], strict=True):
        place, backing = ax.get_yaxis_transform(), {"color": "white", "pad": 0.5}
        ax.text(0.01, row - 0.25, plain(name[:75]), transform=place, fontsize=9, bbox=backing)
    ax.set(yticks=rows, yticklabels=[], ylim=(len(shown) - 0.5, -0.8))
    ax.tick_params(left=False)
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False)
    return ax


def plot_band(frame: pd.DataFrame) -> Axes:
    title = f"{frame['variable'].iloc[0]}, {frame['policy'].iloc[0]}"
    ax = new_axes(None, title=title, xlabel="Year")
    varying = [axis for axis in AXES[1:] if axis in frame and len(set(frame[axis].dropna())) > 1]
    for labels, part in frame.groupby(varying) if varying else [((), frame)]:
        name = ", ".join(map(str, np.ravel(np.array(labels))))
        (line,) = ax.plot(part["year"], part["value"], label=plain(name))
        years = part["year"].to_numpy(dtype=int)
        ax.fill_between(years, part["low"], part["high"], color=line.get_color(), alpha=0.2, lw=0)
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    if varying:
        ax.legend(frameon=False)
    return ax


def _strongest(fit: Fit, parameters: pd.DataFrame, targets: pd.DataFrame) -> pd.DataFrame:
    matrix, values = fit.sensitivity(), parameters["value"].to_numpy()
    changes = np.nan_to_num(matrix.to_numpy()) * targets["value"].to_numpy()
    rows = np.flatnonzero(changes.any(axis=1) & (values != 0))
    columns = np.abs(changes[rows]).argmax(axis=1)
    return pd.DataFrame(
        {
            "estimate": matrix.index[rows],
            "target": matrix.columns[columns],
            "elasticity": changes[rows, columns] / values[rows],
        }
    )


def add_table(page: Page, frame: pd.DataFrame | pd.Series, file: str, caption: str = "") -> None:
    frame = pd.DataFrame(frame).replace("", np.nan).dropna(axis=1, how="all")
    cut = f" (the first {MOST_ROWS} rows of those in {file})" if len(frame) > MOST_ROWS else ""
    headings = {name: str(name).replace("_", " ") for name in frame.columns}
    page.table(frame.head(MOST_ROWS).rename(columns=headings), f"{caption}{cut}".strip())
