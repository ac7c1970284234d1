"""A table added up by region and sector: who buys what from where, and what producers pay."""

from dataclasses import dataclass, field, replace

import numpy as np

# The users after the sectors. Sales to the rest of the country end once that is a region.
HOUSEHOLDS, GOVERNMENT, INVESTMENT, EXPORTS, TO_REST = range(-5, 0)
FINAL = 5
FINAL_NAMES = ("household spending", "government purchases", "investment", "exports", "sales")


@dataclass(frozen=True, eq=False)
class SectorFlows:
    """In the table's money. Goods are at their producers' prices, and imports include tariffs."""

    source: str
    regions: tuple[str, ...]
    sectors: tuple[str, ...]
    uses: np.ndarray  # [seller, good, region, user]. The last seller is the world
    product_taxes: np.ndarray  # [region, final user]
    tariffs: np.ndarray  # [region, good]
    labor: np.ndarray  # [region, sector], as are the next two
    capital: np.ndarray
    output_taxes: np.ndarray  # with the taxes on inputs
    wage_taxes: np.ndarray  # [region]
    capital_taxes: np.ndarray
    accounts: dict[str, str] = field(default_factory=dict)  # each role's labels, for messages
    notes: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)  # reasons why it cannot be reproduced

    @property
    def inputs(self) -> np.ndarray:
        """[region, good, sector]"""
        return self.uses[..., :-FINAL].sum(axis=0).transpose(1, 0, 2)

    @property
    def value_added(self) -> np.ndarray:
        return self.labor + self.capital

    @property
    def output(self) -> np.ndarray:
        """[region, sector], as the sum of its costs."""
        return self.inputs.sum(axis=1) + self.value_added + self.output_taxes

    @property
    def sales(self) -> np.ndarray:
        return self.uses[:-1].sum(axis=(2, 3))

    @property
    def imports(self) -> np.ndarray:
        """[region, good], before tariffs."""
        return self.uses[-1].sum(axis=-1).T - self.tariffs

    @property
    def gdp(self) -> np.ndarray:
        by_sector = self.value_added + self.output_taxes + self.tariffs
        return by_sector.sum(axis=1) + self.product_taxes.sum(axis=1)

    @property
    def has_world(self) -> bool:
        return bool(self.uses[-1].any() or self.uses[..., EXPORTS].any())

    def spending(self, user: int) -> np.ndarray:
        """A final user's spending in each region, at purchasers' prices."""
        return self.uses[..., user].sum(axis=(0, 1)) + self.product_taxes[:, user]

    def closed(self) -> "SectorFlows":
        """Without taxes or the world: a region pays for its imports with its own good."""
        uses, own = self.uses.copy(), np.arange(len(self.regions))
        uses[own, :, own] += uses[-1].transpose(1, 0, 2)
        uses[-1], uses[..., EXPORTS] = 0, 0
        names = "product_taxes", "tariffs", "output_taxes", "wage_taxes", "capital_taxes"
        return replace(self, uses=uses, **{name: 0 * getattr(self, name) for name in names})


def shares(amounts: np.ndarray, axis: int = -1, otherwise: np.ndarray | float = 0.0) -> np.ndarray:
    """Parts of a sum along an axis, and `otherwise` where the sum is 0."""
    total = amounts.sum(axis=axis, keepdims=True)
    return np.where(total != 0, amounts / np.where(total != 0, total, 1), otherwise)
