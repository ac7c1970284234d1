"""Who bears each of the public sector's payments.

The ledger says how much is paid. The rules here say how much of that falls on each age, and
whatever they leave, such as all of a new block's payment, stays apart as not assigned.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jaxolg.analysis.solution import Solution
from jaxolg.blocks.protocol import Asset, Payment
from jaxolg.equilibrium.ledger import PUBLIC, Ledger
from jaxolg.equilibrium.outline import outline
from jaxolg.equilibrium.years import dated

TITLES = {
    "pension_spending": "pensions",
    "government_lump_sums": "lump sums",
    "government_purchases": "purchases",
    "subsidies": "education subsidies",
}


class Flow(NamedTuple):
    """Above 0 where the public sector receives it."""

    title: str
    total: np.ndarray  # by year and region
    by_age: np.ndarray | None  # by year, region, group and age, if it has a rule


def public_flows(path: Solution, book: Ledger) -> Iterator[Flow]:
    """Each payment between the public sector and others, but for the service of its debt."""
    rules, borne = path.record.economy.rules(), _borne(path, book)
    service = {f"{a.name}_{part}" for a in rules.of(Asset) for part in ("interest", "repaid")}
    for name, payer, payee, _ in rules.of(Payment):
        sign = (payee in PUBLIC) - (payer in PUBLIC)
        if sign and name not in service:
            by_age = sign * borne[name] if name in borne else None
            yield Flow(TITLES.get(name, name.replace("_", " ")), sign * book.payments[name], by_age)


def _borne(path: Solution, book: Ledger) -> dict[str, np.ndarray]:
    """Each rate times its base, for all the people of each year, region, group and age."""
    participants = profile(path, "participants")
    bands = path.record.economy.rules().bands[1]

    def rate(name: str) -> np.ndarray:
        values = book.rates[name]
        return values.reshape(len(values), -1, 1, 1)

    def total(name: str) -> np.ndarray:
        return participants * profile(path, name)

    earnings = total("earnings")
    interest = rate("portfolio_return") * rate("investment_price") * total("assets")
    price = book.rates["band_price"][:, bands].swapaxes(1, 2)[:, :, None]
    borne = {
        "wage_taxes": rate("wage_tax") * earnings,
        "capital_taxes": rate("capital_tax") * interest,
        "consumption_taxes": rate("consumption_tax") * price * total("consumption"),
        "contributions": rate("contribution_rate") * earnings,
        "pension_spending": total("pension"),
    }
    if "surtax_by_age" in path.variables:
        borne["wage_taxes"] = borne["wage_taxes"] + total("surtax")
    # A payment that is named like one of a person's incomes is that income's total.
    incomes = outline(path.record.economy).counted_incomes
    borne |= {name: total(name) for name in incomes if name in book.payments}
    if "government_lump_sums" in book.payments:
        shares = participants / participants.sum(axis=(2, 3), keepdims=True)
        borne["government_lump_sums"] = (
            book.payments["government_lump_sums"][..., None, None] * shares
        )
    if "subsidies" in book.payments:
        subsidy = np.moveaxis(book.rates["subsidy"][:, bands], 1, -1)
        borne["subsidies"] = subsidy * (total("human_capital") - total("labor"))
        borne["education_taxes"] = rate("education_tax") * (earnings + interest)
    if path.record.economy.budget is not None:
        borne["government_purchases"] = _purchases_by_age(path, book)
    return borne


def _purchases_by_age(path: Solution, book: Ledger) -> np.ndarray:
    record, people = path.record, profile(path, "population")
    weights = np.asarray(dated(record.economy, record.paths, "budget.spending_by_age"))
    per_person = book.rates["value_added"] / (people.sum(axis=(2, 3)) + book.children)
    return per_person[..., None, None] * np.moveaxis(weights, -1, 0)[:, :, None] * people


def profile(path: Solution, name: str) -> np.ndarray:
    return np.asarray(path.table(f"{name}_by_age").values)
