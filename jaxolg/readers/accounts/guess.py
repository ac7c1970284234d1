"""Guessing each account's role, from its name and from whom it pays."""

import numpy as np

from jaxolg.readers.accounts.labels import Account
from jaxolg.readers.accounts.role_words import suggested_roles
from jaxolg.readers.accounts.supply_use import PRODUCT
from jaxolg.readers.accounts.table import Accounts
from jaxolg.readers.accounts.tracing import ABROAD

Guess = tuple[Account, str, str]  # with its role, and what that rests on
NAME, FLOWS, NOTHING = "their names", "their flows", "nothing: check them"
_FACTORS, _GOODS = ("labor", "capital"), ("activities", "commodities")
_BUYERS = ("households", "government", "investment", *ABROAD)


def guess_roles(accounts: Accounts) -> list[Guess]:
    """For every account that needs a role."""
    if accounts.kind == "sam":
        return _of_sam(accounts)
    rows = ("tariffs", "taxes", *ABROAD, *_FACTORS, "value_added")
    found = [_named(row, rows, "capital") for row in accounts.rows[accounts.size :]]
    columns = (*_BUYERS, "tariffs", "taxes")
    found += [_named(column, columns, "households") for column in accounts.columns[accounts.size :]]
    if any(role == "labor" for _, role, _ in found):  # then it is what is left of value added
        found = [(a, "capital" if role == "value_added" else role, why) for a, role, why in found]
    return [guess for guess in found if not guess[0].name.endswith(PRODUCT)]


def _named(account: Account, possible: tuple[str, ...], otherwise: str) -> Guess:
    for role in suggested_roles(account):
        if role in possible:
            return account, role, NAME
    return account, otherwise, NOTHING


def _of_sam(accounts: Accounts) -> list[Guess]:
    """Names such as "Government services" mislead, so a name counts only if the flows allow it."""
    flows, words = np.abs(accounts.values), [suggested_roles(row) for row in accounts.rows]
    named = np.array([next((x for x in each if x in _GOODS), [*each, ""][0]) for each in words])
    named = np.where(named == "value_added", "capital", named).astype(object)

    def pays(to: np.ndarray) -> np.ndarray:
        return flows[to].sum(axis=0) / np.maximum(flows.sum(axis=0), 1e-300)

    def gets(of: np.ndarray) -> np.ndarray:
        return flows[:, of].sum(axis=1) / np.maximum(flows.sum(axis=1), 1e-300)

    owners = np.isin(named, ["households", "enterprises", "government", *ABROAD])
    factors = np.isin(named, _FACTORS) & (pays(owners | np.isin(named, _FACTORS)) > 0.5)
    factors &= gets(np.isin(named, ["households", "investment"])) < 0.2
    earning = gets(factors) > 0
    taxed = gets(np.isin(named, ["taxes", "tariffs"])) > 0
    abroad = np.isin(named, ABROAD) & (pays(factors) < 0.2)
    made = (pays(factors) > 0) & ~(earning | factors | abroad | taxed) | (named == "activities")
    # Without commodities it is final buyers who pay activities, but they sell them nothing.
    possible, unnamed = ~(made | earning | factors | abroad | taxed), named == ""
    goods = named == "commodities"
    if goods.any() or np.any(possible & unnamed & (pays(made) > 0) & (gets(made) > 0)):
        goods = goods | (possible & (pays(made) > np.where(unnamed, 0, 0.5)))
    producers = made | goods
    unnamed = ~producers & (unnamed | (np.isin(named, _FACTORS) & ~factors))
    stray_tariff = (named == "tariffs") & (gets(producers) < 0.5)
    bought = gets(producers | np.isin(named, _BUYERS)) > 0.5
    roles = np.select(
        [
            made,
            goods,
            ~unnamed & ~stray_tariff,
            earning & (pays(producers) > 0),
            earning,
            (pays(named == "government") > 0.99) & ~stray_tariff,
            (gets(made) > 0.9) & (pays(owners) > 0.5),
            goods.any() & bought & (gets(producers) > 0) & (pays(goods | abroad) > 0.5),
        ],
        [*_GOODS, named, "households", "enterprises", "taxes", "capital", "commodities"],
        "ignore",
    )
    reasons = np.where(roles == named, NAME, np.where(roles == "ignore", NOTHING, FLOWS))
    return list(zip(accounts.rows, roles.tolist(), reasons.tolist(), strict=True))
