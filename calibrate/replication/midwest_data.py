"""The Midwest paper's accounts, and the parameters that follow from them."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from calibrate.estimators.published import read_published
from calibrate.replication.compare import Comparison, published_rows
from calibrate.replication.figure import Figure
from jaxolg import Economy
from jaxolg.scenario.document import read_document
from jaxolg.scenario.locate import find_preset

_rows, _compare = partial(published_rows, "midwest"), partial(Comparison, "midwest")
BUNDLES = {"intermediate": "inputs", "consumption": "consumption", "investment": "investment"}


def parameter(economy: Economy, name: str) -> xr.DataArray:
    axes = economy.parameters[name].axes
    values = np.broadcast_to(economy.get(name), economy.shape(axes))
    return xr.DataArray(values, [(axis, list(economy.regions)) for axis in axes])


def parameters(economy: Economy) -> Iterator[Figure]:
    alpha, inputs = (parameter(economy, f"firm.{name}_share") for name in ("capital", "input"))
    weights = {use: parameter(economy, f"trade.{name}.weights") for use, name in BUNDLES.items()}
    weights["intermediate"] = weights["intermediate"] * inputs.to_numpy()
    shares = {"z_va": 1 - inputs, "labor_share": 1 - alpha, "alpha": alpha}
    three, five = _compare("Table 3", "derived", 0.0005), _compare("Table 5", "derived", 0.002)
    for block, row, column, value in _rows("table03"):
        if block == "z":
            yield three(f"z, {row}>{column}", value, weights["intermediate"].loc[row, column])
        else:
            yield three(f"{row}, {column}", value, shares[row].loc[column])
    for block, seller, buyer, value in _rows("table05"):
        use = {"nu_c": "consumption", "nu_i": "investment"}[block]
        yield five(f"{use} weight, {seller}>{buyer}", value, weights[use].loc[seller, buyer])
    for _, use, seller, value in _rows("table17"):
        compare = (three if use == "intermediate" else five).but(table="Table 17")
        yield compare(f"{use} weight, {seller}>ROUS", value, weights[use].loc[seller, "ROUS"])
    prices = read_document(find_preset("midwest-paper")).data["accounts"]["prices"]
    for _, _, region, value in _rows("table02"):
        yield _compare("Table 2", "derived", 1e-9)(f"input: CPI, {region}", value, prices[region])
    for name in ("consumption", "investment"):
        ours = economy.get(f"trade.{name}.elasticity")
        yield _compare("Text", "derived", 1e-9)(f"input: elasticity in {name}", 1.103, ours)


def accounts() -> Iterator[Figure]:
    """Tables 1 and 4 are data. Their totals, and Table 8's actual uses, follow from their cells."""
    flows = {"intermediate": _flows("table01", "intermediate")}
    flows |= {use: _flows("table04", use) for use in ("consumption", "investment")}
    for use, table in flows.items():
        # Each of six cells and their total is rounded to a whole number.
        compare = _compare("Table 1" if use == "intermediate" else "Table 4", "derived", 3.5)
        for side, lines in (("sales", table), ("purchases", table.T)):
            for region, line in lines.iloc[:-1].iterrows():
                item = f"total {use} {side}, {region}"
                yield compare(item, line.iloc[-1], line.iloc[:-1].sum())
    sales = pd.DataFrame({use: table["total"] for use, table in flows.items()})
    for source, region, use, value in _rows("table08"):
        if source == "actual":
            share = 100 * sales.loc[region, use] / sales.loc[region].sum()
            item = f"actual % of output sold for {use}, {region}"
            yield _compare("Table 8", "derived", 0.05)(item, value, share)


def _flows(name: str, block: str) -> pd.DataFrame:
    """By seller and buyer, with the totals last."""
    rows = read_published("midwest", name).query(f"block == '{block}'")
    return rows.pivot_table("value", "row", "col", sort=False)
