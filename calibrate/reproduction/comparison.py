"""The table beside the model, and whether the two are far apart."""

import numpy as np
import pandas as pd

from calibrate.fitting.goals import listing
from jaxolg.analysis.solution import Solution
from jaxolg.readers.accounts import AccountFlows

FAR = 0.2  # of the table's figure


def in_proportion(flows: AccountFlows, state: Solution) -> pd.DataFrame:
    """What can be compared although the model has its own units."""
    economy = state.record.economy

    def model(name: str) -> np.ndarray:
        return np.asarray(state.get(name))

    value_added = model("rental_rate") * model("capital") / economy.get("firm.capital_share")
    earnings = (model("earnings_by_age") * model("participants_by_age")).sum(axis=(1, 2))
    workers = model("population") / (1 + model("dependency_ratio"))
    rows = []
    for item, table, ours, unit in (
        ("share of value added", flows.value_added, value_added, np.sum),
        ("relative wage", flows.labor_income / workers, earnings / workers, lambda x: x[-1]),
    ):
        if len(table) > 1 and table.all():
            pairs = zip(flows.regions, table / unit(table), ours / unit(ours), strict=True)
            rows += [(item, *pair) for pair in pairs]
    return pd.DataFrame(rows, columns=["item", "region", "table", "model"])


def distance(beside: pd.DataFrame) -> str:
    """A sentence on what is far from the table, if anything is."""
    far = beside[(beside["model"] - beside["table"]).abs() > FAR * beside["table"]]
    gaps = [
        f"the {row.item} of {row.region} is {row.model:.3g} against the table's {row.table:.3g}"
        for row in far.itertuples()
    ]
    if not gaps:
        return ""
    return (
        f"The base year is far from the table: {listing(gaps, '; ')}. "
        "To get the table back, set accounts.reproduce = true."
    )
