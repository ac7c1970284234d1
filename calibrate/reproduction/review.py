"""Whether a fit's base year is its table, and what to say if it is not."""

from collections.abc import Collection
from operator import itemgetter

import numpy as np
import pandas as pd

from calibrate.fitting.goals import listing
from calibrate.fitting.verdict import FitWarning, Verdict
from jaxolg.analysis import base_year
from jaxolg.analysis.solve import steady_state
from jaxolg.economy import Economy
from jaxolg.readers.accounts.sectors import INVESTMENT, SectorFlows
from jaxolg.readers.accounts.table import amount
from jaxolg.scenario import Scenario, estimates
from jaxolg.scenario.accounts import Table
from jaxolg.scenario.shares import value

FAR, FAR_OF_GDP = 0.2, 0.05  # of the table's figure, and for spending of GDP
SPENDING = ("household spending", "government purchases", "investment", "exports", "imports")
ESSENTIAL = ("GDP", *SPENDING, "output", "value added")


def in_proportion(table: Table, economy: Economy, verdict: Verdict) -> Verdict:
    """For a fit to a table's shares, in which the model keeps its own units."""
    plain, state = table.by_region, steady_state(economy)
    assert plain is not None
    model = {item: np.asarray(x) for item, x in base_year.of_model(state, None).items()}
    workers = np.asarray(state.get("population") / (1 + state.get("dependency_ratio")))
    added, earned = model["value added"][:, 0], model["labor income"][:, 0]
    rows = []
    for item, theirs, ours, unit in (
        ("share of value added", plain.value_added, added, np.sum),
        ("relative wage", plain.labor_income / workers, earned / workers, itemgetter(-1)),
    ):
        if len(theirs) > 1 and theirs.all():
            pairs = zip(plain.regions, theirs / unit(theirs), ours / unit(ours), strict=True)
            rows += [(item, region, a, b, abs(b / a - 1) > FAR) for region, a, b in pairs]
    whole = base_year.of_table(table.flows) if table.section.balance != "skip" else {}
    for item in (item for item in SPENDING if item in whole and not table.flows.faults):
        for at in np.flatnonzero(whole["GDP"]):
            a, b = (figures[item][at] / figures["GDP"][at] for figures in (whole, model))
            rows.append((f"{item} over GDP", plain.regions[at], a, b, abs(b - a) > FAR_OF_GDP))
    gaps = [
        f"{item}{f' in {region}' * (len(plain.regions) > 1)} is {_shown(item, b)} against the "
        f"table's {_shown(item, a)}"
        for item, region, a, b, far in rows
        if far
    ]
    beside = pd.DataFrame([row[:4] for row in rows], columns=["item", "region", "table", "model"])
    return _doubted(verdict._replace(table=beside), gaps, "set accounts.reproduce = true")


def _shown(item: str, number: float) -> str:
    return f"{number:.3g}" if item == "relative wage" else f"{number:.1%}"


def _doubted(verdict: Verdict, gaps: list[str], advice: str) -> Verdict:
    """Whatever targets are met, that is then not the news."""
    if not gaps:
        return verdict
    warning = FitWarning(
        f"The base year is far from the table: {listing(gaps, '; ')}. To get it back, {advice}."
    )
    met = "The fit converged, but its base year is far from the table."
    message = verdict.message if verdict.missed.any() else met
    return verdict._replace(message=message, warnings=(*verdict.warnings, warning))


def in_money(
    scenario: Scenario,
    fitted: Collection[str],
    economy: Economy,
    moments: np.ndarray,
    verdict: Verdict,
) -> Verdict:
    """For a fit that reproduces a table, whose first targets are the table's figures."""
    assert scenario.table is not None
    flows = scenario.table.flows
    rows = base_year.cells(flows, base_year.of_table(flows))
    beside = base_year.with_model(flows, rows, moments[: len(rows)])
    verdict, typed = verdict._replace(table=beside), _overruled(scenario, fitted)
    remove = f"remove {listing(typed)}, which the scenario sets otherwise than the table"
    gaps = base_year.gaps(beside.loc[beside["item"].isin(ESSENTIAL)])
    if not gaps:
        if verdict.converged and not verdict.missed.any():
            others = len(moments) > len(rows) + flows.output.size
            more = ", and the other targets are met" * others
            verdict = verdict._replace(
                message=f"The fit converged: the first year is the table{more}."
            )
        advice = remove if typed else "let the budget adjust a later year or the lump sum"
        return _doubted(verdict, base_year.gaps(beside), advice)
    invested = beside.loc[beside["item"] == "investment", "gap_over_gdp"]
    patient = economy.household.discount > estimates.DISCOUNTS[-1] - 0.02
    if typed:
        cause = f"To get it back, {remove}."
    elif invested.min() < -base_year.CLOSE and (patient or "no equilibrium" in verdict.message):
        cause = too_much_investment(flows, economy)
    else:
        cause = verdict.message if not verdict.converged else "It conflicts with the other targets."
    message = f"{flows.source} is not reproduced: {listing(gaps, '; ')}. {cause}"
    return Verdict(False, message, verdict.missed, warnings=(FitWarning(message),), table=beside)


def _overruled(scenario: Scenario, fitted: Collection[str]) -> list[str]:
    assert scenario.table is not None
    return [
        name
        for name, read in scenario.table.read(scenario.economy).items()
        if name in scenario.typed and name not in fitted
        if not np.allclose(value(scenario.economy, name), read, rtol=1e-4, atol=1e-9)
    ]


def too_much_investment(flows: SectorFlows, economy: Economy) -> str:
    invested, gdp = flows.spending(INVESTMENT).sum(), flows.gdp.sum()
    capital = estimates.stocks(flows, economy).capital.sum()
    accounts = f" ({names})" if (names := flows.accounts.get("investment")) else ""
    return (
        f"Its investment{accounts} of {amount(invested)}, {invested / gdp:.0%} of GDP, keeps up a "
        f"capital of {capital / gdp:.1f} times GDP, which is more than households save at any "
        f"discount factor up to {estimates.DISCOUNTS[-1]:g}. Raise firm.depreciation or "
        "firm.trend_growth, or check that accounts.roles.investment holds only investment."
    )
