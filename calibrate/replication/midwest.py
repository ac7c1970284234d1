"""Kim and Hewings (2010), REAL 10-T-3: steady states by `midwest-refit`, the path by `midwest`."""

from collections.abc import Iterator
from functools import partial

import xarray as xr

import jaxolg
from calibrate.replication.compare import Comparison, Finding, from_preset, labeled, published_rows
from calibrate.replication.figure import Figure, Status
from calibrate.replication.midwest_data import BUNDLES, accounts, parameter, parameters
from calibrate.replication.midwest_figures import (
    FIRST,
    LAST,
    NOT_AN_EQUILIBRIUM,
    STEADY,
    path_figures,
    steady_figures,
)
from jaxolg import Economy, Solution

_rows, _compare = partial(published_rows, "midwest"), partial(Comparison, "midwest")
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
_HIGH = "With a replacement rate of 0.5, the steady state of 2030 is 3% to 4% high in every region."
_SAVING = (
    "The paper does not print the discount or risk aversion, so ours are its sister paper's. They "
    "set the return on capital, and were not fitted."
)
_INPUTS = "Inputs have an elasticity of 0.15 here, not the paper's 0, so relative prices move less."
_BETWEEN = "Our population is linear between 2007 and 2030, so it ages sooner than the Census's."
_MISPRINT = "The printed change is not the difference of the two printed ratios."
_FLOWS = (
    "A flow compounds the errors in a quantity, two prices and a weight, which the rounded "
    "accounts give only within 0.002."
)


def figures() -> list[Finding]:
    paper, refit = jaxolg.load("midwest-paper"), jaxolg.load("midwest-refit")
    path = jaxolg.transition(jaxolg.load("midwest"))
    # midwest-paper's human capital was fitted to cells of Table 14, which may include 2030's.
    earlier = _steady_states(paper, _compare("Table 14", "fitted", relative=0.05, why=_HIGH))
    later = _steady_states(refit, _compare("Table 14", "out of sample", relative=0.02, why=_INPUTS))
    return [
        *accounts(),
        *from_preset("midwest-paper", parameters(paper)),
        *from_preset("midwest-refit", [*later, *_contributions(refit)], prefix="refit, "),
        *from_preset("midwest", [*_path(path), *path_figures(path)]),
        *from_preset("midwest-paper", earlier, "alternative"),
    ]


def _steady_states(economy: Economy, aged: Comparison) -> Iterator[Finding]:
    first, last = (jaxolg.steady_state(economy, year) for year in (FIRST, LAST))
    yield from _population(first, last)
    yield from _flows(economy, first)
    yield from _steady_state(first)
    yield from _aging(first, last, aged)
    yield from steady_figures(first, last)


def _contributions(economy: Economy) -> Iterator[Figure]:
    """The first and last years' rates gave the replacement rate."""
    rate = labeled(jaxolg.transition(economy), "contribution_rate")
    for name, _, year, value in _rows("appendix"):
        if name == "tau" and year != "ratio":
            status: Status = "fitted" if int(year) in (FIRST, LAST) else "out of sample"
            compare = _compare("Appendix", status, relative=0.05, why=_BETWEEN)
            yield compare(f"contribution_rate, {year}", value, rate.loc[int(year)])


def _population(first: Solution, last: Solution) -> Iterator[Figure]:
    """Both tables built the population, so they hold to their last digit."""
    before, after = (100 * labeled(state, "dependency_ratio") for state in (first, last))
    growth = labeled(last, "population") / labeled(first, "population")
    workers = growth * (100 + before) / (100 + after)
    for _, _, region, value in _rows("table06"):
        item = f"dependency ratio, %, {region}"
        yield _compare("Table 6", "fitted", 0.005)(item, value, before.loc[region])
    ours = {
        "dep_2007_pct": (f"dependency ratio in {FIRST}, %", before, 0.005),
        "dep_2030_pct": (f"dependency ratio in {LAST}, %", after, 0.005),
        "growth_15plus": (f"population, {LAST} over {FIRST}", growth, 0.00005),
        # These follow from the three above, and carry their rounding.
        "growth_15_64": (f"workers, {LAST} over {FIRST}", workers, 0.0002),
        "growth_65plus": (f"retirees, {LAST} over {FIRST}", workers * after / before, 0.001),
        "dep_change_pp": ("points added to the dependency ratio", after - before, 0.06),
    }
    for _, row, region, value in _rows("table13"):
        item, values, tolerance = ours[row]
        compare = _compare("Table 13", "fitted", tolerance, why=_MISPRINT)
        yield compare(f"{item}, {region}", value, values.loc[region])


def _purchases(economy: Economy, state: Solution) -> dict[str, xr.DataArray]:
    """Quantities by use, seller and buyer: v[i,r] (P[r] / p[i])^s times the buyer's bundle."""
    bought = {
        "intermediate": parameter(economy, "firm.input_share") * labeled(state, "output"),
        "consumption": labeled(state, "consumption"),
        "investment": labeled(state, "investment"),
    }
    price, flows = labeled(state, "price").rename(region="seller"), {}
    for use, name in BUNDLES.items():
        index = labeled(state, f"{name.removesuffix('s')}_price").rename(region="buyer")
        pull = (index / price) ** float(economy.get(f"trade.{name}.elasticity"))
        weights = parameter(economy, f"trade.{name}.weights")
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
        compare = _compare(f"Table {number}", "fitted", relative=STEADY, why=_SAVING)
        for _, row, region, value in _rows(f"table{number:02}"):
            if row in ours:  # the other rows are data
                item, values = ours[row]
                yield compare(f"{item}, {region}", value, values.loc[region])


def _aging(first: Solution, last: Solution, later: Comparison) -> Iterator[Figure]:
    before, after = (labeled(state, "output_per_head") for state in (first, last))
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
        repeats_table_11 = name in ("h", "h_rel") and year == str(FIRST)
        status: Status = "fitted" if repeats_table_11 else "out of sample"
        compare = _compare(table, status, why=NOT_AN_EQUILIBRIUM)
        yield compare.but(reading="alternative" if name == "tau" and year != "ratio" else "main")(
            item, value, ours
        )


def _date(column: str) -> str:
    return f"{LAST} over {FIRST}" if column == "ratio" else column
