"""What the model takes from the accounts: one good a region, and who buys it."""

from dataclasses import dataclass, field

import numpy as np

from jaxolg.errors import InputError
from jaxolg.readers.accounts.section import Bundle

BUNDLES: tuple[Bundle, ...] = ("inputs", "consumption", "investment")


@dataclass(frozen=True, eq=False)
class AccountFlows:
    """Arrays by region, in the table's units and net of taxes on products and production."""

    regions: tuple[str, ...]
    purchases: dict[Bundle, np.ndarray]  # [seller, buyer]
    output: np.ndarray
    value_added: np.ndarray
    labor_income: np.ndarray
    prices: np.ndarray  # of each seller; ones when the table holds values
    unpriced_weights: tuple[Bundle, ...] = ()
    notes: list[str] = field(default_factory=list)
    faults: dict[str, str] = field(default_factory=dict)  # in "factors", "output" or a bundle

    def require(self, *parts: str) -> None:
        """A fault matters only if that part of the table is used."""
        for part in parts:
            if part in self.faults:
                raise InputError(self.faults[part])

    @property
    def input_share(self) -> np.ndarray:
        """z: inputs per unit of gross output."""
        return self.purchases["inputs"].sum(axis=0) / self.output

    @property
    def capital_share(self) -> np.ndarray:
        """α = 1 - labor income / value added."""
        return 1 - self.labor_income / self.value_added

    def spending_shares(self, bundle: Bundle) -> np.ndarray:
        """Each seller's share of each buyer's spending on a bundle: d p, scaled to sum to 1."""
        return _column_shares(self.purchases[bundle] * self.prices[:, None])

    def weights(self, bundle: Bundle, elasticity: float | np.ndarray) -> np.ndarray:
        """The Armington weights at which these purchases are chosen: d p^s, scaled to sum to 1."""
        if bundle in self.unpriced_weights:
            return _column_shares(self.purchases[bundle])
        relative = self.prices / self.prices.mean()
        return _column_shares(self.purchases[bundle] * relative[:, None] ** np.asarray(elasticity))


def _column_shares(purchases: np.ndarray) -> np.ndarray:
    """Shares of each column. A region that buys none of a bundle is given its own good."""
    total = purchases.sum(axis=0)
    return np.divide(purchases, total, out=np.eye(len(total)), where=total > 0)
