"""Tables, a plot and a page of input-output multipliers."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from jaxolg.report.page import Page
from jaxolg.report.style import PALETTE, new_axes, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PLOTTED, _LABEL_LENGTH = 20, 32


def multiplier_tables(
    result: Any, sectors: Sequence[str], groups: Sequence[str]
) -> dict[str, pd.DataFrame]:
    """Each of the result's arrays by its file's name. Without groups there are only Type I's."""

    def matrix(
        values: object, rows: Sequence[str], name: str, columns: Sequence[str]
    ) -> pd.DataFrame:
        return pd.DataFrame(np.asarray(values), pd.Index(rows, name=name), pd.Index(columns))

    type_1, type_2 = np.asarray(result.type_1), np.asarray(result.type_2) if groups else np.nan
    tables = {
        "multipliers": pd.DataFrame({"sector": sectors, "type_1": type_1, "type_2": type_2}),
        "leontief_inverse": matrix(result.leontief, sectors, "sector", sectors),
    }
    if groups:
        tables["interrelational_multipliers"] = matrix(
            result.interrelational, groups, "group", groups
        )
        tables["income_multipliers"] = matrix(result.income, groups, "group", sectors)
    return tables


def plot_multipliers(table: pd.DataFrame, ax: "Axes | None" = None) -> "Axes":
    """The sectors with the largest multipliers, from a table of `sector`, `type_1` and `type_2`."""
    kinds = {"type_1": "Type I", "type_2": "Type II"}
    shown = [kind for kind in kinds if np.isfinite(table[kind].to_numpy(float)).any()]
    top = table.nlargest(_PLOTTED, shown[-1])[::-1]
    ax = new_axes(ax, xlabel="Output per unit of final demand", size=(5.6, 1.3 + 0.22 * len(top)))
    for kind, color, marker in zip(shown, PALETTE, "os", strict=False):
        ax.plot(top[kind], range(len(top)), marker, color=color, label=kinds[kind])
    names = [x if len(x) <= _LABEL_LENGTH else f"{x[: _LABEL_LENGTH - 1]}…" for x in top["sector"]]
    ax.set_yticks(range(len(top)), [plain(name) for name in names], fontsize=9)
    ax.set_ylim(-0.6, len(top) - 0.4)
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False)
    return ax


def multiplier_page(
    tables: Mapping[str, pd.DataFrame], source: str, notes: Sequence[str], warnings: Sequence[str]
) -> Page:
    page, table = Page("Input-output multipliers", source), tables["multipliers"]
    for warning in warnings:
        page.warning(warning)
    page.text(
        "Type I is the output of all sectors that one unit of final demand for a sector calls for. "
        "Type II adds what households buy with the income. Both hold prices and technology fixed."
    )
    page.figure(
        plot_multipliers(table), "The largest multipliers." if len(table) > _PLOTTED else ""
    )
    names = {"sector": "Sector", "type_1": "Type I", "type_2": "Type II"}
    page.heading("Output").table(table.dropna(axis=1, how="all").rename(columns=names))
    if "income_multipliers" in tables:
        page.heading("Income")
        page.table(
            tables["interrelational_multipliers"],
            "K: income of the row's group, per unit given to the column's.",
        )
        page.table(
            tables["income_multipliers"].T.rename_axis(index="Sector", columns=None),
            "KVB: income of each group, per unit of final demand for the sector.",
        )
    page.heading("How the table was read")
    for note in notes:
        page.text(note)
    return page
