"""The files of a posterior, and its part of the calibration's page."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from calibrate.bayesian.result import Posterior
from calibrate.fitting.report import add_table
from jaxolg.report.page import Page
from jaxolg.report.style import PALETTE, SIZE, new_figure, plain, style_axes

MOST_PLOTTED = 12
INTERVALS = (
    "Each value is at the mode, and its band holds 95% of the posterior's draws. They carry doubt "
    "about the fitted parameters, and none about the other parameters or the model."
)


def add_posterior(posterior: Posterior, page: Page) -> None:
    summary = posterior.summary()
    page.heading("Priors and posterior")
    page.text(
        "Each interval, from low to high, holds 95% of the probability. Where the posterior's is "
        "as wide as the prior's, the targets say little. The fitted scenario holds the mode."
    )
    first = f" for the first {MOST_PLOTTED} entries" * (len(summary) > MOST_PLOTTED)
    page.figure(plot_draws(posterior), f"The draws beside the priors{first}.")
    shown = summary.drop(columns=["parameter", "label", "median"]).round(
        {"r_hat": 3, "effective_size": 0}
    )
    shown.insert(0, "parameter", list(posterior.free))
    add_table(page, shown.rename(columns={"value": "mode", "r_hat": "R-hat"}), "posterior.csv")


def plot_draws(posterior: Posterior) -> Figure:
    draws = posterior.draws().iloc[:, :MOST_PLOTTED]
    columns = min(draws.shape[1], 2)
    rows = -(-draws.shape[1] // columns)
    figure = new_figure((SIZE[0], 0.4 + 1.6 * rows))
    for number, name in enumerate(draws.columns, 1):
        ax = style_axes(figure.add_subplot(rows, columns, number))
        values = pd.Series(draws[name]).to_numpy()
        ax.hist(values, "rice", density=True, color=PALETTE[0], alpha=0.7, label="posterior")
        margin = 2 * float(values.std())
        grid = np.linspace(float(values.min()) - margin, float(values.max()) + margin, 200)
        ax.plot(grid, posterior.prior_density(name, grid), color=PALETTE[1], label="prior")
        ax.set_title(plain(name), loc="left", fontsize=9, wrap=True)
        ax.set_yticks([])
        ax.xaxis.set_major_locator(MaxNLocator(4))
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper right", ncols=2, frameon=False)
    return figure
