"""A solution's own social accounting matrix: who pays whom in its first year."""

from collections import defaultdict
from typing import Any

import jax
import numpy as np

from jaxolg.blocks.protocol import Payment, Pool
from jaxolg.economy import Economy
from jaxolg.equilibrium.record import Record
from jaxolg.equilibrium.years import Moment, Named, year_of
from jaxolg.runtime.stage import stage

NATION, WORLD = "nation", "world"  # the accounts that belong to no region
DUST = 1e-13  # of the largest payment

Account = tuple[str, int | None, int | None]  # its name, region and sector


@stage
def first_year_flows(record: Record) -> tuple[Named, Named]:
    """The payments, and what each kind of buyer spends by seller, buyer, good and own sector."""
    economy = record.economy.assigned({name: path[..., 0] for name, path in record.paths.items()})
    outputs, date = record.outputs, jax.tree.map(lambda by_year: by_year[0], record.dates)
    assert outputs.census is not None
    totals = {name: a[..., 0] for name, a in (outputs.totals | outputs.census.heads).items()}
    year = year_of(economy, record.base, Moment(record.x[:, 0], date, {}), totals, outputs.before)
    payments = {each.name: getattr(year, each.name) for each in year.rules.of(Payment)}
    return payments, year.purchases_by_seller


def accounts(record: Record) -> list[tuple[str, str, float]]:
    """Each account that receives, the one that pays it, and the amount. Every account balances."""
    economy, rules = record.economy, record.economy.rules()
    payments, purchases = jax.tree.map(np.asarray, first_year_flows(record))
    cells: dict[tuple[Account, Account], float] = defaultdict(float)
    for name, payer, payee, _ in rules.of(Payment):
        for (region, *sector), value in np.ndenumerate(payments[name]):
            cells[_account(payee, region, *sector), _account(payer, region, *sector)] += value
    for buyer, spent in purchases.items():
        for (seller, region, good, own), value in np.ndenumerate(spent):
            abroad = seller == len(economy.regions)
            source = _account("imports", region) if abroad else _account("firms", seller, good)
            cells[source, _account(buyer, region, own)] += value
    for (pooled,) in rules.of(Pool):
        for own in (_account(pooled, region) for region in range(len(economy.regions))):
            left = sum(v * ((row == own) - (column == own)) for (row, column), v in cells.items())
            cells[_account(NATION), own] += left
    least = DUST * max(map(abs, cells.values()))
    return [
        (_label(economy, row), _label(economy, column), float(value))
        for (row, column), value in cells.items()
        if not abs(value) <= least
    ]


def _account(name: str, region: Any = None, sector: Any = 0) -> Account:
    return name, None if name in (NATION, WORLD) else region, sector if name == "firms" else None


def _label(economy: Economy, account: Account) -> str:
    name, region, sector = account
    name = name.replace("_", " ")
    if sector is not None and economy.sectors:
        name = f"{name} ({economy.sectors[sector]})"
    return (
        name
        if region is None or len(economy.regions) == 1
        else f"{economy.regions[region]}: {name}"
    )
