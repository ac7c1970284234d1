"""A scenario in words, for its report: what it assumes, and where each value came from."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from jaxolg.economy import Economy, names
from jaxolg.readers.accounts.sectors import EXPORTS, GOVERNMENT, HOUSEHOLDS, INVESTMENT
from jaxolg.report.charts import year_name
from jaxolg.report.display import outline, values_text
from jaxolg.report.study import About
from jaxolg.scenario.overrides import edited, look_up
from jaxolg.scenario.read import Scenario
from jaxolg.scenario.sections import is_reference
from jaxolg.scenario.write import still_fitted

UNFITTED = ("firm.productivity", "household.discount", "capital_market.wedge")
MOST_LETTERS = 200  # of a policy's value


def describe(scenario: Scenario, has_start: bool) -> About:
    """`has_start` says whether the path starts from a steady state."""
    economy, report = scenario.economy, scenario.report
    data = edited(scenario.document.data, scenario.overrides.edits)
    typed = data.get("policies", {}) | {"baseline": data.get("baseline", {})}
    cases = {name: economy.policy(name) for name in ("baseline", *economy.policies)}
    budgets = {name: economy.under(policy).budget for name, policy in cases.items()}
    return About(
        title=report.title or economy.name,
        description=scenario.description,
        scope=_scope(scenario, has_start),
        currency=report.currency,
        in_table_money=_reproduces(scenario),
        people=report.people,
        years=report.years,
        policies={
            name: (policy.description, "; ".join(_changes(typed.get(name, {}))))
            for name, policy in cases.items()
        },
        instruments={name: budget.adjusts for name, budget in budgets.items() if budget},
        assumptions=list(_assumptions(scenario, data)),
        accounts=_totals(scenario),
        notes=[without_folders(note, scenario) for note in scenario.notes],
    )


def without_folders(text: str, scenario: Scenario) -> str:
    """A report is sent on, and where its writer keeps the files is no concern of its reader."""
    for path in scenario.inputs:
        text = text.replace(str(path.absolute()), path.name).replace(str(path), path.name)
    return text


def _scope(scenario: Scenario, has_start: bool) -> str:
    economy, time, ages = scenario.economy, scenario.economy.time, scenario.economy.ages
    who = outline(economy.regions, economy.groups, (ages.first, ages.retirement, ages.last))
    if not scenario.run.transition:
        return f"{who} Each year is solved as a steady state, as if its ages had always held."
    start = f"the steady state of {year_name(time.base_year)}"
    start = start if has_start else "the scenario's starting table"
    return (
        f"{who} They foresee all prices and policies. The path starts from {start}. It is solved "
        f"to {year_name(time.years[-1])}, and reported to {time.reported[-1]}."
    )


def _changes(table: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in table.items():
        if isinstance(value, dict) and not is_reference(value) and not all(map(_is_year, value)):
            yield from _changes(value, f"{prefix}{key}.")
        elif prefix or key != "description":
            yield f"{prefix}{key} = {_spelled(value)}"


def _is_year(key: object) -> bool:
    return str(key).lstrip("-").isdigit()


def _spelled(value: Any) -> str:
    if is_reference(value):
        return Path(str(look_up(value, ("file",)))).name
    text = str(value).lower() if isinstance(value, bool) else str(value)
    if isinstance(value, list):
        text = ", ".join(f"({_spelled(x)})" if isinstance(x, list) else _spelled(x) for x in value)
    if isinstance(value, dict):
        text = ", ".join(f"{_spelled(each)} in {year}" for year, each in value.items())
    return text if len(text) <= MOST_LETTERS else f"{text[:MOST_LETTERS]}\N{HORIZONTAL ELLIPSIS}"


def _assumptions(scenario: Scenario, data: dict[str, Any]) -> Iterator[tuple[str, ...]]:
    economy: Economy = scenario.economy
    known, fitted = names.entries(economy), still_fitted(economy, data)
    origins = scenario.origins()
    changed = {names.split(name, known)[0] for name in scenario.overrides.parameters}
    changed |= {".".join(map(str, key)) for key in scenario.overrides.edits}
    for name, entry in known.items():
        if entry.value is None or name.startswith("time.") or np.size(entry.value) == 0:
            continue
        typed = look_up(data, tuple(name.split(".")))
        source = _source(scenario, name, typed, origins.get(name) == "read")
        if name in changed or name in fitted:
            source = "assumed, for this run" if name in changed else "fitted"
        show = values_text if entry.parameter else lambda x: _spelled(np.asarray(x).tolist())
        value = show(entry.value)
        if isinstance(typed, dict) and all(map(_is_year, typed)) and name not in changed:
            value = _spelled(typed)
        value += f", from {_spelled(typed)}" if is_reference(typed) and name not in changed else ""
        meaning = entry.parameter.meaning if entry.parameter else entry.field.metadata["option"]
        yield name, value, source, str(meaning)


def _source(scenario: Scenario, name: str, typed: Any, is_read: bool) -> str:
    if typed is None and name in UNFITTED and _reproduces(scenario):
        return "assumed, until it is fitted"
    if typed is None:
        return "read" if is_read or name == "population.years" else "default"
    return scenario.mark(name) or ("read" if is_read else "assumed")


def _reproduces(scenario: Scenario) -> bool:
    return bool(scenario.table and scenario.table.section.reproduce)


def _totals(scenario: Scenario) -> dict[str, list[float]]:
    if scenario.table and scenario.table.section.reproduce:
        whole = scenario.table.flows
        totals = {
            "Value added": whole.value_added.sum(axis=1),
            "Labor income": whole.labor.sum(axis=1),
            "Household consumption": whole.spending(HOUSEHOLDS) - whole.product_taxes.sum(axis=1),
            "Government purchases": whole.spending(GOVERNMENT),
            "Investment": whole.spending(INVESTMENT),
            "Exports": whole.spending(EXPORTS),
            "Imports": whole.imports.sum(axis=1),
        }
        return {name: values.tolist() for name, values in totals.items()}
    if (flows := scenario.accounts) is None:
        return {}
    totals = {
        "Value added": flows.value_added,
        "Labor income": flows.labor_income,
        "Household consumption": flows.purchases["consumption"].sum(axis=0),
        "Investment": flows.purchases["investment"].sum(axis=0),
    }
    return {name: values.tolist() for name, values in totals.items() if values.any()}
