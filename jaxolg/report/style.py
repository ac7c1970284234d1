"""How plots look. Styles are set on each axes, so matplotlib's own settings stay as they are."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colors for color-blind readers, with gray for the yellow that white would hide.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#888888")
LINE_STYLES = ("-", "--", ":", "-.")
SIZE = (5.6, 3.5)  # inches: 10-point text is still legible when this is shrunk to a phone's width


def new_figure(size: tuple[float, float] = SIZE) -> Figure:
    """A figure that needs no display. In a notebook it belongs to pyplot, so the cell shows it."""
    ipython = sys.modules.get("IPython")
    if ipython and ipython.get_ipython():
        from matplotlib import pyplot

        return pyplot.figure(figsize=size, layout="constrained")
    from matplotlib.figure import Figure

    return Figure(figsize=size, layout="constrained")


def new_axes(
    ax: Axes | None = None,
    *,
    title: str = "",
    xlabel: str = "",
    ylabel: str = "",
    size: tuple[float, float] = SIZE,
    **subplot_options: Any,
) -> Axes:
    """Styled axes on a new figure, or the caller's own `ax`, with the labels shown as typed."""
    if ax is None:
        ax = style_axes(new_figure(size).add_subplot(**subplot_options))
    if title:
        ax.set_title(plain(title), loc="left", fontsize=11, wrap=True)
    if xlabel:
        ax.set_xlabel(plain(xlabel))
    if ylabel:
        ax.set_ylabel(plain(ylabel))
    return ax


def style_axes(ax: Axes) -> Axes:
    """Light grid lines, no box, and lines that differ in dashes once the colors run out."""
    ax.set_prop_cycle(
        color=PALETTE * len(LINE_STYLES),
        linestyle=[style for style in LINE_STYLES for _ in PALETTE],
    )
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#e4e4e4", linewidth=0.7)
    ax.set_axisbelow(True)
    return ax


def whole_ticks(ax: Axes, most: int = 7) -> Axes:
    """For an axis of years or ages."""
    from matplotlib.ticker import MaxNLocator

    ax.xaxis.set_major_locator(MaxNLocator(most, integer=True, steps=[1, 2, 5, 10]))
    return ax


def plain(label: object) -> str:
    """A label that matplotlib draws as typed: not as mathematics, nor left out of a legend."""
    text = str(label).replace("$", r"\$")
    return f"\N{ZERO WIDTH SPACE}{text}" if text.startswith("_") else text
