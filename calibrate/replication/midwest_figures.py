"""The Midwest paper's figures: their lines from our results, and what the text says of them."""

from collections.abc import Iterator

import xarray as xr

from calibrate.replication.compare import (
    Comparison,
    Finding,
    chart,
    labeled,
    lines_by,
    percent_change,
)
from jaxolg import Solution

FIRST, LAST = 2007, 2030
STEADY = 0.025  # the relative tolerance for the steady state of 2007
STATES = ["IL", "IN", "MI", "OH", "WI"]
NOT_AN_EQUILIBRIUM = (
    "The paper's path does not clear its goods markets: its output price tracks demand over "
    "supply. Ours clears them, which needs some substitution between inputs."
)
_CURVE = (
    "Our ages follow a smooth curve through Table 13's ratios, and the paper's are the Census's."
)
_NEAR = "Some regions differ by less than our tolerance, so their order can change."
_PROFILE = "Only the mean of human capital over ages was fitted, which leaves its profile open."


def steady_figures(first: Solution, last: Solution) -> Iterator[Finding]:
    before, after = (labeled(state, "population_by_age") for state in (first, last))
    skill = labeled(first, "human_capital_by_age").sel(age=slice(None, 64))
    price = percent_change(labeled(last, "price"), labeled(first, "price"))
    workers, retirees = (before.sel(age=x).sum("age") for x in (slice(None, 64), slice(65, None)))
    yield from Comparison("midwest", "", "fitted", why=_CURVE).claims(
        [
            ("Figure 1", "IL has more workers than OH", workers.loc["IL"] > workers.loc["OH"]),
            (
                "Figure 1",
                "IL's retirees are within 5% of OH's",
                abs(retirees.loc["IL"] / retirees.loc["OH"] - 1) < 0.05,
            ),
            ("Figure 4", f"every region is older in {LAST}", _mean_age(after) > _mean_age(before)),
        ]
    )
    yield from _rankings(first)
    skilled, others = (skill.loc[names, 64].mean() for names in (["IL", "ROUS"], STATES[1:]))
    compare = Comparison("midwest", "Figure 2", "out of sample", relative=0.05, why=_PROFILE)
    item = "% more human capital at 64 in IL and ROUS than in the rest"
    yield compare(item, 36.8, percent_change(skilled, others))
    rises = price.loc[STATES].idxmax() == "OH"
    yield compare.but(table="Figure 3").claim("OH's price rises most between steady states", rises)
    for number, year, people in ((1, FIRST, before), (4, LAST, after)):
        lines = lines_by(people.loc[STATES], "region")
        yield chart(f"Figure {number}: people in {year}", f"IL's total in {FIRST} is 1", lines)
    yield chart("Figure 2: human capital", "efficiency units", lines_by(skill, "region"))
    change = price * xr.DataArray([0, 1], {"year": [FIRST, LAST]}, "year")
    title = "Figure 3: prices in the two steady states"
    yield chart(title, f"% change from {FIRST}, against ROUS", lines_by(change, "region"))


def _rankings(state: Solution) -> Iterator[Finding]:
    output, income = labeled(state, "output"), labeled(state, "output_per_head").loc[STATES]
    order = output.loc[["ROUS", "IL", "OH", "MI", "IN", "WI"]].diff("region") < 0
    ends = [income.idxmin() == "MI", income.idxmax() == "IL"]
    costs = [labeled(state, name) for name in ("rental_rate", "wage")]
    dearest = [cost.idxmax() == "ROUS" and cost.idxmin() == "IN" for cost in costs]
    return Comparison("midwest", "", "fitted", why=_NEAR).claims(
        [
            ("Text", "output ranks ROUS > IL > OH > MI > IN > WI", order),
            ("Text", "of the states, MI has the least output per head and IL the most", ends),
            ("Text", "capital and labor cost most in ROUS and least in IN", dearest),
        ]
    )


def _mean_age(people: xr.DataArray) -> xr.DataArray:
    return (people * people["age"]).sum("age") / people.sum("age")


def path_figures(path: Solution) -> Iterator[Finding]:
    income, wage, price = (
        (values := labeled(path, name).loc[FIRST:LAST]) / values.loc[FIRST]
        for name in ("output_per_head", "wage", "price")
    )
    compare = Comparison("midwest", "Figure 5", "out of sample", why=NOT_AN_EQUILIBRIUM)
    yield from compare.claims(
        [
            ("Figure 5", "output per head grows in every region", income.loc[LAST] > 1),
            ("Figure 6", "the wage rises in every region", wage.loc[LAST] > 1),
        ]
    )
    yearly = 100 * (income.loc[LAST, "IN"] ** (1 / (LAST - FIRST)) - 1)
    yield compare("growth of output per head in IN, % a year", 0.9, yearly)
    for title, values in (("5: output per head", income), ("6: wages", wage), ("6: prices", price)):
        yield chart(f"Figure {title}", f"{FIRST} is 1", lines_by(values, "region"))
