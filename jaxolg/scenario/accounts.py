"""What a scenario takes from its `[accounts]`: sections, values, and guesses for a fit."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from jaxolg.economy import Economy, names
from jaxolg.errors import InputError
from jaxolg.readers.accounts import BUNDLES, AccountFlows, AccountsSection
from jaxolg.readers.accounts.ledger import Ledger, open_ledger
from jaxolg.readers.accounts.mapping import by_region
from jaxolg.readers.accounts.merging import by_sector
from jaxolg.readers.accounts.rest import with_rest
from jaxolg.readers.accounts.sectors import GOVERNMENT, SectorFlows
from jaxolg.readers.accounts.settling import settled
from jaxolg.scenario import estimates, shares

# What a table cannot say, and a scenario that reproduces one need not.
ASSUMED = {f"trade.{bundle}.elasticity": 2.0 for bundle in BUNDLES} | {
    "world.export_elasticity": 4.0,
    "world.interest_rate": 0.025,
    "capital_market.premium": 0.02,
    "budget.debt": 0.0,
    "firm.depreciation": 0.06,
    "household.risk_aversion": 2.0,
}


@dataclass(frozen=True, eq=False)
class Table:
    """A scenario's accounts. Plain ones, without sectors or `reproduce`, have `by_region`."""

    ledger: Ledger
    sectors: tuple[str, ...]
    by_region: AccountFlows | None

    @property
    def section(self) -> AccountsSection:
        return self.ledger.section

    @cached_property
    def flows(self) -> SectorFlows:
        """Ready for the model, unless the accounts are plain: then they are only for comparing."""
        flows = by_sector(self.ledger, self.sectors)
        if self.by_region is not None:
            return flows
        flows, rest, size = settled(flows), self.ledger.rest, self.section.rest_size
        return flows if rest is None or size is None else with_rest(flows, rest, size)

    @property
    def notes(self) -> list[str]:
        return (self.by_region or self.flows).notes

    def sections(self) -> list[str]:
        """Several regions invest what the table says only if capital can move between them."""
        if not self.section.reproduce:
            return []
        needed = {
            "world": self.flows.has_world,
            "budget": self.flows.spending(GOVERNMENT).any(),
            "capital_market": len(self.flows.regions) > 1,
        }
        return [name for name in needed if needed[name]]

    def assumed(self, economy: Economy) -> dict[str, Any]:
        known = names.entries(economy)
        usual = {name: np.array(x) for name, x in ASSUMED.items() if name in known}
        if economy.capital_market is None:
            usual.pop("world.interest_rate", None)
        return usual if self.section.reproduce else {}

    def read(self, economy: Economy) -> dict[str, np.ndarray]:
        """The values that follow from the table, at the economy's elasticities and people."""
        if (plain := self.by_region) is not None:
            found = {
                "firm.capital_share": plain.capital_share,
                "firm.input_share": plain.input_share,
            }
            for bundle in BUNDLES if len(plain.regions) > 1 else ():
                elasticity = getattr(economy.trade, bundle).elasticity
                found[f"trade.{bundle}.weights"] = plain.weights(bundle, elasticity)
            return found
        if not self.section.reproduce:
            return shares.production(self.flows.closed(), economy)
        size = shares.value(economy, "world.size", 1.0)
        people = estimates.people(economy, economy.time.first_year).sum()
        found = shares.production(self.flows, economy)
        found |= shares.public_and_foreign(self.flows, size * people)
        return found | estimates.direct_taxes(self.flows, economy.assigned(found))

    def guessed(self, economy: Economy) -> dict[str, np.ndarray]:
        return estimates.guesses(self.flows, economy) if self.section.reproduce else {}

    def require(self, typed: Collection[str]) -> None:
        """A fault in the table is none if what it would spoil is typed."""
        needs = {"firm.capital_share": "factors", "firm.input_share": "output"}
        needs |= {f"trade.{bundle}.weights": bundle for bundle in BUNDLES}
        if self.by_region is not None:
            self.by_region.require(*(part for name, part in needs.items() if name not in typed))
        elif "firm.capital_share" not in typed and not (
            self.flows.labor.any(axis=1).all() and self.flows.capital.any(axis=1).all()
        ):
            raise InputError(
                f"{self.flows.source}: labor and capital must both earn something in each region. "
                "Check [accounts.roles], or give firm.capital_share."
            )


def open_table(
    section: AccountsSection, regions: tuple[str, ...], sectors: tuple[str, ...]
) -> Table:
    ledger = open_ledger(section, Path(), regions)
    if not (sectors or section.reproduce):
        return Table(ledger, sectors, by_region(ledger))
    if section.prices:
        raise InputError(
            "accounts.prices says that the cells are quantities, but sectors and `reproduce` "
            "need values. Remove it, and give a table of values."
        )
    return Table(ledger, sectors, None)
