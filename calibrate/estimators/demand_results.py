"""An estimated demand system: its tables, and the baskets by age that it gives an economy."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from calibrate.estimators.baskets import Bridge, with_baskets
from calibrate.estimators.result import Result
from jaxolg.analysis.spending import AlmostIdealDemand
from jaxolg.economy import Economy
from jaxolg.storage.csv_writer import write_csv
from jaxolg.storage.output import output_folder


@dataclass(frozen=True, repr=False, eq=False)
class ConsumerDemand(Result):
    """`system` holds the coefficients. `shares` are by category and group, at the geometric means
    of each group's `spending` and of the `prices`.
    """

    groups: tuple[str, ...]
    categories: tuple[str, ...]
    system: AlmostIdealDemand
    coefficients: pd.DataFrame
    spending: np.ndarray
    prices: np.ndarray
    shares: np.ndarray
    notes: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        """The layout of coefficients.csv."""
        return self.coefficients.copy()

    def elasticities(self) -> pd.DataFrame:
        """The percent change in a quantity when spending, or one price, rises by 1%."""
        income, effects = np.asarray(self.system.income_effects), self.system.price_effects
        effects = np.asarray(effects)
        index = np.asarray(self.system.intercepts).T + effects @ np.log(self.prices)
        shares = np.where(self.shares > 0, self.shares, np.nan).T[..., None]
        by_price = (effects - income[:, None] * index[:, None]) / shares - np.eye(len(income))
        values = np.concatenate([1 + income[:, None] / shares, by_price], axis=-1)
        causes = ["spending", *(f"price of {name}" for name in self.categories)]
        keys = pd.MultiIndex.from_product(
            [self.groups, self.categories, causes], names=["group", "category", "to"]
        )
        return pd.DataFrame({"elasticity": values.ravel()}, keys).reset_index()

    def set_baskets(self, economy: Economy, bridge: Bridge = None) -> Economy:
        """A new economy whose households have these bands of ages and shares, in every region.

        `bridge` gives a category's sector, or its shares by sector: as a mapping, or as a table
        with the columns category, sector and share. Otherwise it is the sector of its name.
        """
        return with_baskets(self.shares, self.categories, self.groups, economy, bridge)

    def save(self, folder: Path | str) -> None:
        """Write the files of `jaxolg consumer-demand`."""
        with output_folder(folder, "consumer-demand") as staging:
            self.write_files(staging.path)

    # The rest serves the command, and is not part of the public interface.

    def write_files(self, folder: Path) -> None:
        keys = pd.MultiIndex.from_product(
            [self.groups, self.categories], names=["group", "category"]
        )
        write_csv(self.coefficients, folder / "coefficients.csv")
        write_csv(self.elasticities(), folder / "elasticities.csv")
        shares = pd.DataFrame({"share": self.shares.T.ravel()}, keys).reset_index()
        write_csv(shares, folder / "shares.csv")
        (folder / "notes.txt").write_text("\n".join(self.notes) + "\n", encoding="utf-8")
