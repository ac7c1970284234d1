"""The shares and tax rates at which a table's flows are chosen, when every good costs 1."""

from typing import Any

import numpy as np

from jaxolg.economy import Economy, names
from jaxolg.readers.accounts import BUNDLES
from jaxolg.readers.accounts.sectors import (
    EXPORTS,
    FINAL,
    GOVERNMENT,
    HOUSEHOLDS,
    INVESTMENT,
    SectorFlows,
    shares,
)

NEARLY_ALL = 1 - 1e-9  # for a share that may not be 1
_USERS = {
    "inputs": slice(None, -FINAL),
    "consumption": slice(HOUSEHOLDS, INVESTMENT),
    "investment": slice(INVESTMENT, EXPORTS),
}


def value(economy: Economy, name: str, otherwise: Any = None) -> Any:
    """A parameter with all of its axes, or an option, if the economy has it."""
    entry = names.entries(economy).get(name)
    if entry is None or entry.value is None:
        return otherwise
    about = entry.parameter
    if about is None:
        return entry.value
    shape = economy.shape(about.axes)
    return entry.value if np.ndim(entry.value) > len(shape) else np.full(shape, entry.value)


def production(flows: SectorFlows, economy: Economy) -> dict[str, np.ndarray]:
    """Firms, baskets and trade. A region that lacks a sector sells none of its good."""
    output = np.where(flows.output > 0, flows.output, np.inf)
    usual = flows.capital.sum(axis=1, keepdims=True) / flows.value_added.sum(axis=1, keepdims=True)
    factors = shares(np.stack([flows.capital, flows.labor]), axis=0, otherwise=usual)
    found = {"firm.capital_share": np.minimum(factors[0], NEARLY_ALL)}
    tariff = flows.tariffs / np.where(flows.imports > 0, flows.imports, np.inf)
    if flows.output_taxes.any():
        found["firm.output_tax"] = flows.output_taxes / output
    if flows.has_world:
        found["world.tariff"] = tariff
    input_price = np.ones_like(output)
    for bundle in BUNDLES:
        bought = flows.uses[..., _USERS[bundle]].sum(axis=-1)
        if flows.has_world:
            elasticity = value(economy, f"trade.{bundle}.elasticity")
            share, price = _imported(shares(bought, axis=0)[-1].T, tariff, elasticity)
            found[f"trade.{bundle}.import_share"] = share
            input_price = price if bundle == "inputs" else input_price
        if len(flows.regions) > 1:
            found[f"trade.{bundle}.weights"] = _weights(bought[:-1], flows.output)
    inputs = flows.inputs / input_price[:, :, None] / output[:, None]
    if not flows.sectors:
        alone = {name: x[0] if name.endswith("weights") else x[:, 0] for name, x in found.items()}
        return alone | {"firm.input_share": inputs[:, 0, 0]}
    spent = flows.uses.sum(axis=0).transpose(2, 1, 0)  # [user, region, good]
    households = shares(spent[HOUSEHOLDS], otherwise=shares(flows.value_added))
    bands = len(value(economy, "baskets.first_ages") or [0])
    return found | {
        "firm.inputs": inputs,
        "baskets.households": np.repeat(households[:, None], bands, axis=1),
        "baskets.government": shares(spent[GOVERNMENT], otherwise=households),
        "baskets.investment": shares(spent[INVESTMENT], otherwise=households),
    }


def _imported(
    spent: np.ndarray, tariff: np.ndarray, elasticity: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The weight m on imports at which they take this share of spending, and the bundle's price."""
    spent, log_cost = np.minimum(spent, NEARLY_ALL), np.log1p(tariff)
    extra = np.expm1((elasticity - 1) * log_cost)
    curved = np.log1p(spent * extra) / np.where(elasticity == 1, 1, elasticity - 1)
    log_price = np.where(elasticity == 1, spent * log_cost, curved)
    return spent * (1 + extra) / (1 + spent * extra), np.exp(log_price)


def _weights(bought: np.ndarray, output: np.ndarray) -> np.ndarray:
    """By good, seller and buyer. Who buys none of a good is given its own, or else its makers'."""
    own = np.eye(len(output))[:, None]
    makers = shares(output[..., None], axis=0, otherwise=own)
    return shares(bought, axis=0, otherwise=np.where(output.T > 0, own, makers)).transpose(1, 0, 2)


def public_and_foreign(flows: SectorFlows, people: float) -> dict[str, np.ndarray]:
    """The government's rates, exports for each of so many people, and the transfers."""
    spending = {user: flows.spending(user) for user in (HOUSEHOLDS, GOVERNMENT, INVESTMENT)}
    found = {"government.spending_share": spending[GOVERNMENT] / flows.value_added.sum(axis=1)}
    taxes = flows.product_taxes[:, HOUSEHOLDS]
    if np.any(np.abs(taxes) > 1e-12 * flows.gdp):
        found["government.consumption_tax"] = taxes / (spending[HOUSEHOLDS] - taxes)
    deficit = (sum(spending.values()) - flows.gdp) / flows.gdp.sum()
    if flows.has_world:
        exports = flows.uses[..., EXPORTS].sum(axis=0).T / people
        found["world.exports"] = exports if flows.sectors else exports[:, 0]
        found["trade.transfers"] = deficit
    elif len(deficit) > 1:
        found["trade.transfers"] = deficit - deficit.mean()
    return found
