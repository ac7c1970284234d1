"""A solution's own accounts, as a square table."""

import pandas as pd

from jaxolg.equilibrium.accounts import accounts


def table(solution):
    cells = pd.DataFrame(accounts(solution.record), columns=["row", "column", "value"])
    names = sorted({*cells.row, *cells.column})
    square = cells.pivot(index="row", columns="column", values="value")
    return square.reindex(index=names, columns=names).fillna(0.0)


def imbalance(solution):
    """The largest gap between what an account receives and what it pays, over the largest cell."""
    square = table(solution)
    return (square.sum(axis=1) - square.sum(axis=0)).abs().max() / square.abs().max(axis=None)
