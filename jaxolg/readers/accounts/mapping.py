"""From a table's accounts to the model's regions, each of which makes one good."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from jaxolg.errors import InputError
from jaxolg.readers.accounts.flows import BUNDLES, AccountFlows
from jaxolg.readers.accounts.ledger import Ledger
from jaxolg.readers.accounts.section import AccountsSection, Bundle
from jaxolg.readers.accounts.table import amount
from jaxolg.readers.tables import fold, listing

_BUYERS: dict[Bundle, list[str]] = {
    "inputs": ["activities"],
    "consumption": ["households", "government"],
    "investment": ["investment"],
}


def by_region(ledger: Ledger) -> AccountFlows:
    def total(row: np.ndarray | None, otherwise: np.ndarray) -> np.ndarray:
        return otherwise if row is None else ledger.by_producing_region(row)

    section, notes = ledger.section, list(ledger.accounts.notes)
    income = ledger.by_producing_region(ledger.paid_to("labor", "capital"))
    origins = _origins(ledger)
    purchases: dict[Bundle, np.ndarray] = {
        b: _purchases(ledger, origins, b, notes) for b in BUNDLES
    }
    value_added = total(ledger.given_row("value_added"), income)
    flows = AccountFlows(
        regions=ledger.regions,
        purchases=purchases,
        output=total(ledger.given_row("output"), purchases["inputs"].sum(axis=0) + value_added),
        value_added=value_added,
        labor_income=ledger.by_producing_region(ledger.paid_to("labor")),
        prices=_prices(section, ledger.regions),
        unpriced_weights=tuple(section.unpriced_weights),
        notes=notes,
    )
    if ledger.rest is not None:
        flows = _with_rest(flows, ledger, origins)
    return replace(flows, faults=_faults(flows, ledger.accounts.source))


def _origins(ledger: Ledger) -> np.ndarray:
    """Of a unit paid to each row, what reaches each region's producers and, last, imports."""
    roles, accounts = ledger.row_roles, ledger.accounts
    made = ledger.row_regions * (roles == "activities")[:, None]
    origins = np.column_stack([made, roles == "rest_of_world"])
    origins[roles == "rest_of_country", -1 if ledger.rest is None else ledger.rest] = 1
    # A commodity passes what it is paid on to its suppliers, some of which are commodities.
    goods = np.flatnonzero(roles[: accounts.size] == "commodities")
    if goods.size and not made.any():
        raise InputError(
            f"{accounts.source}: there are commodities but no activities. List the accounts that "
            "pay for labor and capital in accounts.roles.activities."
        )
    supply = accounts.values[:, goods]
    shares = np.divide(
        supply, supply.sum(axis=0), out=np.zeros_like(supply), where=supply.sum(axis=0) != 0
    ).T
    try:
        origins[goods] = np.linalg.solve(np.eye(len(goods)) - shares[:, goods], shares @ origins)
    except np.linalg.LinAlgError:
        raise InputError(
            f"{accounts.source}: some commodities buy only from each other. "
            "Check accounts.roles.commodities."
        ) from None
    return origins


def _purchases(ledger: Ledger, origins: np.ndarray, bundle: Bundle, notes: list[str]) -> np.ndarray:
    buyers = np.flatnonzero(np.isin(ledger.column_roles, _BUYERS[bundle]))
    paid = ledger.accounts.values[:, buyers]
    if ledger.accounts.kind == "sam" and bundle != "inputs" and ledger.section.roles.commodities:
        # Imports come through commodities here, so a direct payment abroad is a transfer.
        paid = paid * np.isin(ledger.row_roles, ["activities", "commodities"])[:, None]
    bought, homes = origins.T @ paid, ledger.column_regions[buyers]
    national = ~homes.any(axis=1) & bought.any(axis=0)
    if national.any():
        income = ledger.by_producing_region(ledger.paid_to("labor", "capital"))
        homes[national] = income / (income.sum() or 1)
        notes.append(
            f"{listing(ledger.accounts.columns[i].label for i in buyers[national])}: in no "
            "region, so these purchases are shared among the regions by value added."
        )
    bought = bought @ homes
    return bought[:-1] + np.diag(bought[-1])  # a region pays for its imports with its own good


def _prices(section: AccountsSection, regions: Sequence[str]) -> np.ndarray:
    prices = {fold(region): price for region, price in section.prices.items()}
    if prices and set(prices) != {fold(region) for region in regions}:
        raise InputError(
            f"accounts.prices has {listing(section.prices)}, but needs one price for each of "
            f"{listing(regions)}."
        )
    return np.array([prices.get(fold(region), 1.0) for region in regions])


def _with_rest(flows: AccountFlows, ledger: Ledger, origins: np.ndarray) -> AccountFlows:
    """Fill in the rest of the country as a scaled copy of the table, which buys its exports."""
    rest, size = ledger.rest, ledger.section.rest_size or 0.0
    is_rest = np.arange(len(flows.regions)) == rest
    sold = ledger.accounts.values[:, ledger.column_roles == "rest_of_country"].sum(axis=1)
    exports = np.where(is_rest, 0, (sold @ origins)[:-1])
    spending = {bundle: size * bought.sum() for bundle, bought in flows.purchases.items()}
    total = sum(spending.values())
    if exports.sum() >= total > 0:
        raise InputError(
            f"{ledger.accounts.source}: at accounts.rest_size = {size:g}, the rest of the country "
            f"spends {amount(total)} in all, yet the table sells it {amount(exports.sum())}. "
            f"The size must be above {size * exports.sum() / total:.3g}."
        )
    sources = np.where(is_rest, total - exports.sum(), exports) / (total or 1)
    return replace(
        flows,
        purchases={
            b: flows.purchases[b] + spending[b] * np.outer(sources, is_rest) for b in BUNDLES
        },
        output=flows.output + is_rest * size * flows.output.sum(),
        value_added=flows.value_added + is_rest * size * flows.value_added.sum(),
        labor_income=flows.labor_income + is_rest * size * flows.labor_income.sum(),
    )


def _faults(flows: AccountFlows, source: str) -> dict[str, str]:
    faults = {}
    for i, region in enumerate(flows.regions):
        start = f'{source}: region "{region}" '
        if not 0 < flows.labor_income[i] < flows.value_added[i]:
            faults["factors"] = (
                f"{start}has value added of {amount(flows.value_added[i])}, of which labor earns "
                f"{amount(flows.labor_income[i])}. Labor and capital must both earn something: "
                "check [accounts.roles] and [accounts.regions], or give firm.capital_share."
            )
        if flows.purchases["inputs"][:, i].sum() >= flows.output[i]:
            faults["output"] = f"{start}uses up its output as inputs. Check accounts.roles.output."
        for bundle, bought in flows.purchases.items():
            if bought[:, i].min() < 0:
                faults[bundle] = (
                    f"{start}buys {amount(bought[:, i].min())} of {bundle} from "
                    f'"{flows.regions[bought[:, i].argmin()]}", and a weight cannot be negative. '
                    "Merge regions, or move changes in stocks to accounts.roles.ignore."
                )
            if not bought[:, i].any() and len(flows.regions) > 1:
                flows.notes.append(
                    f'"{region}" buys no {bundle} in the table, so it is assumed '
                    "to use only its own good for that."
                )
    return faults
