"""Senel's online appendix: the frontier, steady states at every σ, population and votes."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
import xarray as xr

import jaxolg
from calibrate.estimators.frontier import curvature_and_tradeoff
from calibrate.replication.compare import Comparison, Finding, from_preset, labeled, published_rows
from calibrate.replication.figure import Figure
from calibrate.replication.skill_bias_text import CHOICE, FIXED, low_skilled
from calibrate.replication.skill_bias_welfare import (
    MAIN,
    SIGMAS,
    Gains,
    main_figures,
    policy_name,
    robustness,
    solve_gains,
)
from jaxolg import Economy, Solution
from jaxolg.equilibrium.households import INDIFFERENCE

_rows, _compare = partial(published_rows, "skill-bias"), partial(Comparison, "skill-bias")
# Each table's panel of Tables 4 and 5, and the skill whose immigration doubles.
STEADY_STATES = {13: ("higher", "high"), 14: ("secondary", "high"), 18: ("secondary", "low")}
# The skill whose immigration doubles, and whether only natives vote.
VOTES = {15: ("high", False), 16: ("high", True), 19: ("low", False), 20: ("low", True)}
STATES = {"initial": "initial", "no_etc": FIXED, "etc": CHOICE}
AGES = {"working": slice(None, 64), "retired": slice(65, None), "total": slice(None)}
INPUTS = {
    "B.1": {
        "household.risk_aversion": 2,
        "household.consumption_weight": 0.32,
        "household.discount": 0.99,
    },
    "B.2": {"firm.capital_share": 0.33, "firm.trend_growth": 0.016, "firm.depreciation": 0.055},
    "B.7": {
        "government.capital_tax": 0.36,
        "government.wage_tax": 0.28,
        "government.spending_share": 0.195,
        "pension.replacement_rate": 0.5,
    },
}
_STEP = (
    "A vote is a step in a gain that is near zero. Here none of these high-skilled workers with "
    "fixed technology, or retirees with choice, gains."
)
_REPEATED = "Tables 19 and 20 repeat Tables 15 and 16, which are for the other policy."
_FAILS = "Every low-skilled cohort loses when firms cannot adapt, and they are 64% of people."


def figures() -> list[Finding]:
    economy, technologies = jaxolg.load("skill-bias"), _technologies()
    gains = {
        (panel, sigma): solve_gains(economy.set(values))
        for (panel, sigma), values in technologies.items()
        if sigma in SIGMAS
    }
    paths = {name: jaxolg.transition(economy, policy_name("low", name)) for name in (FIXED, CHOICE)}
    solved = [
        *_steady_states(economy),
        *_population(economy),
        *_votes(economy, gains[MAIN]),
        *main_figures(gains[MAIN]),
        *low_skilled(jaxolg.steady_state(economy), paths),
        *robustness(gains),
    ]
    return [*_frontier(), *_efficiency(), *_inputs(economy), *from_preset("skill-bias", solved)]


def _policy(skill: str, state: str) -> str:
    return policy_name(skill, STATES[state])


def _inputs(economy: Economy) -> Iterator[Figure]:
    for section, values in INPUTS.items():
        for name, value in values.items():
            compare = _compare(f"Section {section}", "derived", 1e-9)
            yield compare(f"input: {name}", value, np.mean(economy.get(name)))


def _technologies() -> dict[tuple[str, float], dict[str, float]]:
    """By panel and σ. Table 5's ω and κ are too rounded to use, so they come from Table 4."""
    heights = {(row.panel, row.sigma): row.B for row in _rows("table05")}
    found = {}
    for panel, sigma, slope, residual in _rows("table04"):
        curvature, tradeoff = curvature_and_tradeoff(slope, residual, sigma)
        found[panel, sigma] = {
            "labor.elasticity": sigma,
            "labor.frontier.curvature": curvature,
            "labor.frontier.tradeoff": float(tradeoff),
            "labor.frontier.height": heights[panel, sigma],
        }
    return found


def _frontier() -> Iterator[Figure]:
    technologies, compare = _technologies(), _compare("Table 5", "derived", relative=0.006)
    for panel, sigma, omega, kappa, _ in _rows("table05"):
        for symbol, name, value in (("omega", "curvature", omega), ("kappa", "tradeoff", kappa)):
            ours = technologies[panel, sigma][f"labor.frontier.{name}"]
            yield compare(f"{symbol}, {panel}, sigma {sigma}", value, ours)
    for panel, sigma, omega, *_ in _rows("table06"):
        ours = technologies[panel, sigma]["labor.frontier.curvature"]
        yield compare.but(table="Table 6")(f"omega, {panel}, sigma {sigma}", omega, ours)
    interior = [x["labor.frontier.curvature"] > sigma - 1 for (_, sigma), x in technologies.items()]
    yield compare.claim("omega is above sigma - 1 in every row", all(interior))


def _efficiency() -> Iterator[Figure]:
    """From each skill's log wage gap. The tolerance allows for its rounding and the result's."""
    shares = {}
    for number, skill in ((7, "high"), (8, "low")):
        ((gap, ratio, share),) = _rows(f"table0{number}")
        compare = _compare(f"Table {number}", "derived", 0.001)
        shares[skill] = 1 / (1 + np.exp(-gap))
        yield compare("immigrants' efficiency over natives'", ratio, np.exp(gap))
        yield compare("immigrants' share of the two", share, shares[skill])
    for nativity, skill, value in _rows("table09"):
        ours = 2 * (shares[skill] if nativity == "immigrant" else 1 - shares[skill])
        yield _compare("Table 9", "derived", 0.001)(f"efficiency, {nativity}-{skill}", value, ours)


def _aggregates(state: Solution) -> dict[str, xr.DataArray]:
    """By the appendix's symbols. People sum to 1."""
    get = partial(labeled, state)
    labor, wage, technology = get("labor"), get("wage"), get("skill_efficiency")
    consumption = get("consumption_by_age") * get("population_by_age")
    return {
        "K": get("capital"),
        "H": labor.loc["high"],
        "L": labor.loc["low"],
        "Tr": get("transfers"),  # the whole lump sum, estates included
        "Beq": get("bequests"),
        "tau_b": get("contribution_rate"),
        "w_H": wage.loc["high"],
        "w_L": wage.loc["low"],
        "r": get("interest_rate"),
        "Phi_H": technology.loc["high"],
        "Phi_L": technology.loc["low"],
        "Y": get("output"),
        "C": consumption.sel(age=AGES["working"]).sum(),
        "K_over_Y": get("capital") / get("output"),
        "K_over_wage_bill": get("capital") / (wage * labor).sum(),
    }


def _comparison(number: int, sigma: float, variable: str) -> Comparison:
    # The pension's hours and the borrowing limit and the ages that C covers were chosen for these.
    status = "fitted" if variable in ("tau_b", "Beq", "C") else "out of sample"
    compare = _compare(f"Table {number}", status, relative=0.05 if variable == "Beq" else 0.02)
    # At σ = 1.1, the choice of technology has an exponent, 1 / (ω - ρ), of up to 82.
    steep = {"Phi_H": compare.but(relative=0.06), "Phi_L": compare.but(absolute=0.004, relative=0)}
    return steep.get(variable, compare) if sigma == 1.1 else compare


def _steady_states(economy: Economy) -> Iterator[Figure]:
    technologies, solved = _technologies(), {}
    for number, (panel, skill) in STEADY_STATES.items():
        for state, sigma, variable, value in _rows(f"table{number}"):
            policy = None if state == "initial" else _policy(skill, state)
            if (key := (panel, sigma, policy)) not in solved:
                variant = economy.set(technologies[panel, sigma])
                solved[key] = _aggregates(
                    jaxolg.long_run(variant, policy) if policy else jaxolg.steady_state(variant)
                )
            name = "C of working ages" if variable == "C" else variable
            item = f"{name}, {STATES[state]}, sigma {sigma}"
            yield _comparison(number, sigma, variable)(item, value, solved[key][variable])


def _population(economy: Economy) -> Iterator[Figure]:
    people = {
        "initial": labeled(jaxolg.steady_state(economy), "population_by_age"),
        "final": labeled(jaxolg.long_run(economy, "low-skilled"), "population_by_age"),
    }
    compare = _compare("Table 17", "fitted", 0.005)  # by the years between generations
    for state, nativity, skill, status, value in _rows("table17"):
        ours = people[state].loc[f"{nativity}-{skill}", AGES[status]].sum()
        yield compare(f"share of people, {state}, {nativity}-{skill}, {status}", value, ours)


def _votes(economy: Economy, gains: Gains) -> Iterator[Figure]:
    """Shares of the initial population who gain."""
    people = labeled(jaxolg.steady_state(economy), "population_by_age")
    ayes = {
        policy_name(*key): people * (np.asarray(x.get("US", age=list(x.living))) > INDIFFERENCE)
        for key, x in gains.items()
    }
    for number in VOTES:
        yield from _vote_table(number, ayes)
    for policy, votes in ayes.items():
        for voters, groups in (("all", list(economy.groups)), ("natives", _groups("", True))):
            share = float(votes.loc[groups].sum() / people.loc[groups].sum())
            item = f"{policy} wins a majority of {voters}"
            yield _compare("Text", "out of sample", why=f"It wins {share:.0%}. {_FAILS}").claim(
                item, share > 0.5
            )


def _groups(skill: str, natives_only: bool) -> list[str]:
    nativities = ["native"] if natives_only else ["native", "immigrant"]
    skills = [skill] if skill else ["low", "high"]
    return [f"{nativity}-{skill}" for nativity in nativities for skill in skills]


def _vote_table(number: int, ayes: Mapping[str, xr.DataArray]) -> Iterator[Figure]:
    doubled, natives_only = VOTES[number]
    compare = _compare(f"Table {number}", "out of sample", 0.015, why=_STEP)
    compare = compare if doubled == "high" else compare.but(absolute=None, why=_REPEATED)
    misprints = {(row.table, row.cell): row.should_be for row in _rows("typos") if row.should_be}
    for state, skill, status, value in _rows(f"table{number}"):
        ours = ayes[_policy(doubled, state)].loc[_groups(skill, natives_only), AGES[status]].sum()
        item = f"share of people in favor, {STATES[state]}, {skill}-skilled, {status}"
        if corrected := misprints.get((str(number), f"{state} {skill} {status}")):
            item, value = f"{item} (misprinted as {value})", corrected
        yield compare(item, value, ours)
