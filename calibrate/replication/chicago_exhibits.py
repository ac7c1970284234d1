"""Park and Hewings' exhibits: their lines from our results, and what the text says of them."""

from collections.abc import Iterator

import numpy as np

import jaxolg
from calibrate.replication.chicago_run import FIRST, LAST, TEXT, TRADE, Run
from calibrate.replication.compare import Comparison, Finding, chart, published_rows
from calibrate.replication.figure import Figure
from jaxolg import Economy

PLOTTED = {
    "capital_ratio": ("capital over labor", "bundles per unit of labor"),
    "wage": ("the wage", "ROUS goods per efficiency unit"),
    "output": ("output", "goods"),
    "output_per_head": ("output per head", "goods per person"),
    "gini_income_by_cohort": ("the Gini of cohorts' income", "index"),
    "gini_assets_by_cohort": ("the Gini of cohorts' assets", "index"),
}
CHICAGO: dict[int, str] = dict(zip((1, 2, 3, 4, 7, 8), PLOTTED, strict=True))
ROUS: dict[int, str] = dict(zip(range(10, 15), list(PLOTTED)[1:], strict=True))
_EARLY = (
    "Ours is the mean over 2006-2034. Output per head is below the baseline's until about 2023, "
    "where the text has it so until the 2030s. The paper's population is not printed."
)
INPUTS = {
    "gamma": "household.risk_aversion",
    "discount_factor": "household.discount",
    "delta": "firm.depreciation",
    "A": "firm.productivity",
    "eta": "migration.elasticity",
    "replacement_rate": "pension.replacement_rate",
    "retiree_out_migration": "migration.retiree_rate",
}


def exhibits(economy: Economy, runs: dict[str, Run]) -> Iterator[Finding]:
    yield from _inputs(economy)
    yield from _chicago(runs)
    yield from _rest(economy, runs)
    for number in range(1, 15):
        title, unit, lines = _lines(number, runs)
        yield chart(f"Exhibit {number}: {title}", unit, lines)


def _lines(number: int, runs: dict[str, Run]) -> tuple[str, str, dict]:
    if number == 5:
        return "Chicago's share of output", "%", {name: run.share() for name, run in runs.items()}
    if number == 6:
        rates = {name: 100 * run("contribution_rate") for name, run in runs.items()}
        return "the contribution rate", "% of earnings", rates
    if number == 9:
        gains = {name: 100 * run.gains() for name, run in runs.items()}
        return "natives' gain in Chicago", "% of consumption", gains
    region, variable = ("ROUS", ROUS[number]) if number in ROUS else ("Chicago", CHICAGO[number])
    title, unit = PLOTTED[variable]
    return f"{title} in {region}", unit, {name: run(variable, region) for name, run in runs.items()}


def _inputs(economy: Economy) -> Iterator[Figure]:
    compare = Comparison("chicago", "Calibration", "derived", 1e-9)
    for name, region, value in published_rows("chicago", "parameters"):
        if name in INPUTS:
            yield compare(f"input: {INPUTS[name]}", value, np.mean(economy.get(INPUTS[name])))
        elif name == "labour_share":
            alpha = economy.get("firm.capital_share")[("chicago", "rous").index(region)]
            yield compare(f"input: labor's share, {region}", value, 1 - alpha)
    printed = {row.parameter: row.value for row in published_rows("chicago", "parameters")}
    ages, compare = np.array(economy.labels("age")), TEXT.but(table="Calibration", status="fitted")
    efficiency = np.asarray(economy.get("household.efficiency")).reshape(-1, len(ages))[0]
    yield compare("the age of peak efficiency", printed["peak_age"], ages[efficiency.argmax()])
    yield compare(
        "immigrants' efficiency over the peak",
        printed["immigrant_productivity_over_peak"],
        efficiency[ages <= 35].mean() / efficiency.max(),
    )


def _chicago(runs: dict[str, Run]) -> Iterator[Figure]:
    (share,) = (
        x for x in published_rows("chicago", "text_results") if x[:2] == ("grp_share", "s2;s3")
    )
    in_goods = Comparison("chicago", "Exhibit 5", "out of sample", (share.high - share.low) / 2)
    for name, run in list(runs.items())[2:]:
        goods = run("output", slice(None)).loc[LAST]
        yield in_goods.but(why=TRADE, reading="alternative")(
            f"{name}: % of national output in {LAST}, at the prices of {FIRST}",
            (share.low + share.high) / 2,
            100 * goods.loc["Chicago"] / goods.sum(),
        )
    for name, run in list(runs.items())[1:]:
        statements = [
            (
                "Exhibit 1",
                "K/L is below the baseline's at first",
                run.at_first("capital_ratio") < 0,
            ),
            (
                "Text",
                "interest is above the baseline's at first",
                run.at_first("interest_rate") > 0,
            ),
        ]
        if name != "scenario-1":
            item = "output per head is below the baseline's at first"
            statements += [("Exhibit 4", item, run.at_first("output_per_head") < 0)]
        compare = TEXT.but(why=_EARLY)
        yield from compare.claims((a, f"{name}: {item}", b) for a, item, b in statements)


def _rest(economy: Economy, runs: dict[str, Run]) -> Iterator[Figure]:
    """The text calls Chicago's effect on ROUS marginal, taken here as under 5% in every year."""
    first, compare = runs["scenario-1"], TEXT.but(why=TRADE)
    for number, variable, sign, verb in (
        (11, "output", 1, "raises output"),
        (12, "output_per_head", 1, "raises output per head"),
        (12, "dependency_ratio", -1, "lowers the dependency ratio"),
    ):
        holds = sign * first.effect(variable, "ROUS").loc[LAST] > 0
        item = f"scenario-1: immigration {verb} in ROUS in {LAST}"
        yield compare.but(table=f"Exhibit {number}").claim(item, holds)
    for name, run in list(runs.items())[2:]:
        for number, variable in ROUS.items():
            moved = abs(run(variable, "ROUS") / first(variable, "ROUS") - 1).max()
            item = f"{name}: {variable} in ROUS is within 5% of scenario-1's"
            yield compare.but(table=f"Exhibit {number}").claim(item, moved < 0.05)
        own, before = run.gains("ROUS"), first.gains("ROUS")
        item = f"{name}: Chicago's policy moves welfare in ROUS by under a tenth of scenario-1"
        yield compare.claim(item, abs(own - before).max() < abs(before).max() / 10)
    rate = {FIRST: [0.0, 0.0], FIRST + 1: [0.0, first.immigration("ROUS")]}
    elsewhere = Run(jaxolg.transition(economy, {"immigration.rate": rate}), first.baseline)
    moved = abs(elsewhere.effect("output") / runs["baseline"]("output")).max()
    yield compare.claim("immigration to ROUS alone moves Chicago's output by over 5%", moved > 0.05)
