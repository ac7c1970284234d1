"""Kim and Hewings (2010), REAL 10-T-3: steady states by `midwest-paper`, the path by `midwest`."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr

import jaxolg
from calibrate.replication.compare import Comparison, labeled, published_rows
from calibrate.replication.figure import Figure
from jaxolg import Economy, Solution

_rows, _compare = partial(published_rows, "midwest"), partial(Comparison, "midwest")
FIRST, LAST = 2007, 2030
STEADY = 0.025  # the relative tolerance for the steady state of 2007
BUNDLES = {"intermediate": "inputs", "consumption": "consumption", "investment": "investment"}
VARIABLES = {  # by the names in the published files
    "y": "output_per_head",
    "e": "education_time",
    "education_pct": "education_time",
    "h": "human_capital",
    "avg_h": "human_capital",
    "h_rel": "human_capital",
    "k_rel": "capital_ratio",
    "p": "price",
    "pc": "consumption_price",
    "pi": "investment_price",
    "rr": "rental_rate",
    "w": "wage",
    "tau": "contribution_rate",
}
_NOT_AN_EQUILIBRIUM = (
    "The paper's path does not clear its goods markets: its output price tracks demand over "
    "supply. Ours clears them, which needs an elasticity of 1.103 between inputs, not 0."
)
_HIGH = "Our steady state for 2030 is 3% to 4% high in every region. The cause is not known."
_FLOWS = (
    "A flow compounds the errors in a quantity, two prices and a weight, which the rounded "
    "accounts give only within 0.002."
)


def figures() -> list[Figure]:
    economy = jaxolg.load("midwest-paper")
    first, last = (jaxolg.steady_state(economy, year) for year in (FIRST, LAST))
    return [
        *_parameters(economy),
        *_population(first, last),
        *_flows(economy, first),
        *_steady_state(first),
        *_aging(first, last),
        *_path(jaxolg.transition(jaxolg.load("midwest"))),
    ]


def _parameter(economy: Economy, name: str) -> xr.DataArray:
    axes = economy.parameters[name].axes
    values = np.broadcast_to(economy.get(name), economy.shape(axes))
    return xr.DataArray(values, [(axis, list(economy.regions)) for axis in axes])


def _parameters(economy: Economy) -> Iterator[Figure]:
    alpha, inputs = (_parameter(economy, f"firm.{name}_share") for name in ("capital", "input"))
    weights = {use: _parameter(economy, f"trade.{name}.weights") for use, name in BUNDLES.items()}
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


def _population(first: Solution, last: Solution) -> Iterator[Figure]:
    """Both tables built the population, so they hold to their last digit."""
    before, after = (100 * labeled(state, "dependency_ratio") for state in (first, last))
    growth = labeled(last, "population") / labeled(first, "population")
    for _, _, region, value in _rows("table06"):
        item = f"dependency ratio, %, {region}"
        yield _compare("Table 6", "fitted", 0.005)(item, value, before.loc[region])
    ours = {
        "dep_2007_pct": (f"dependency ratio in {FIRST}, %", before, 0.005),
        "dep_2030_pct": (f"dependency ratio in {LAST}, %", after, 0.005),
        "growth_15plus": (f"population, {LAST} over {FIRST}", growth, 0.00005),
    }
    for _, row, region, value in _rows("table13"):
        if row in ours:
            item, values, tolerance = ours[row]
            compare = _compare("Table 13", "fitted", tolerance)
            yield compare(f"{item}, {region}", value, values.loc[region])


def _purchases(economy: Economy, state: Solution) -> dict[str, xr.DataArray]:
    """Quantities by use, seller and buyer: v[i,r] (P[r] / p[i])^s times the buyer's bundle."""
    bought = {
        "intermediate": _parameter(economy, "firm.input_share") * labeled(state, "output"),
        "consumption": labeled(state, "consumption"),
        "investment": labeled(state, "investment"),
    }
    price, flows = labeled(state, "price").rename(region="seller"), {}
    for use, name in BUNDLES.items():
        index = labeled(state, f"{name.removesuffix('s')}_price").rename(region="buyer")
        pull = (index / price) ** float(economy.get(f"trade.{name}.elasticity"))
        weights = _parameter(economy, f"trade.{name}.weights")
        flows[use] = weights * pull * bought[use].rename(region="buyer")
    return flows


def _flows(economy: Economy, state: Solution) -> Iterator[Figure]:
    flows, output = _purchases(economy, state), labeled(state, "output")
    sales = {use: flow.sum("buyer").rename(seller="region") for use, flow in flows.items()}
    value_added = labeled(state, "value_added_per_head") * labeled(state, "population")
    totals = {"demand": sum(sales.values(), 0 * output), "va": value_added, "output": output}
    seven = _compare("Table 7", "out of sample", 0.0005, STEADY, _FLOWS)
    for use, row, column, value in _rows("table07"):
        if use == "other":
            yield seven.but(status="fitted")(f"{row}, {column}", value, totals[row].loc[column])
        else:
            ours = sales[use].loc[row] if column == "total" else flows[use].loc[row, column]
            yield seven(f"{use}, {row}>{column}", value, ours)
    eight = _compare("Table 8", "out of sample", relative=STEADY, why=_FLOWS)
    for source, region, use, value in _rows("table08"):
        if source == "simulation":
            share = 100 * (sales[use] / output).loc[region]
            yield eight(f"% of output sold for {use}, {region}", value, share)


def _steady_state(state: Solution) -> Iterator[Figure]:
    def of(variable: str, scale: float = 1) -> tuple[str, xr.DataArray]:
        return variable + (", %" if scale == 100 else ""), scale * labeled(state, variable)

    income, investment = labeled(state, "output_per_head"), labeled(state, "investment")
    ours = {row: of(variable) for row, variable in VARIABLES.items()} | {
        "simulation": ("output_per_head over that of ROUS", income / income.loc["ROUS"].item()),
        "investment": of("investment"),
        "output": of("output"),
        "ratio": ("investment over output", investment / labeled(state, "output")),
        "education_pct": of("education_time", 100),
    }
    for number in (9, 10, 11, 12):
        compare = _compare(f"Table {number}", "fitted", relative=STEADY)
        for _, row, region, value in _rows(f"table{number:02}"):
            if row in ours:  # the other rows are data
                item, values = ours[row]
                yield compare(f"{item}, {region}", value, values.loc[region])


def _aging(first: Solution, last: Solution) -> Iterator[Figure]:
    before, after = (labeled(state, "output_per_head") for state in (first, last))
    later = _compare("Table 14", "out of sample", relative=0.05, why=_HIGH)
    ours = {
        str(FIRST): (later.but(status="fitted", relative=STEADY), before),
        str(LAST): (later, after),
        "ratio": (later, after / before),
    }
    for _, row, region, value in _rows("table14"):
        compare, values = ours[row]
        yield compare(f"output_per_head, {region}, {_date(row)}", value, values.loc[region])


def _path(path: Solution) -> Iterator[Figure]:
    series = {name: labeled(path, variable) for name, variable in VARIABLES.items()}
    cells = [("Table 15", "y", region, year, value) for _, year, region, value in _rows("table15")]
    cells += [("Table 16", *row) for row in _rows("table16")]
    cells += [("Appendix", *row) for row in _rows("appendix")]
    for table, name, region, year, value in cells:
        item, ours = f"{VARIABLES[name]}, {region}, {_date(year)}", series[name]
        if name.endswith("_rel"):
            item, ours = f"{item} (ROUS in {FIRST} is 1)", ours / ours.loc[FIRST, "ROUS"].item()
        ours = ours.sel(region=region) if "region" in ours.dims else ours
        ours = ours.loc[LAST] / ours.loc[FIRST] if year == "ratio" else ours.loc[int(year)]
        yield _compare(table, "out of sample", why=_NOT_AN_EQUILIBRIUM)(item, value, ours)


def _date(column: str) -> str:
    return f"{LAST} over {FIRST}" if column == "ratio" else column
