"""What `labor_demand` returns: tidy tables and plots."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from calibrate.translog import plots, tables
from calibrate.translog.posterior import Posterior
from calibrate.translog.tables import Estimate
from jaxolg.errors import InputError
from jaxolg.readers.tables import suggest

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class LaborDemand:
    """Labor demand by group in each sector.

    The methods are cost_only, shares_only and joint (maximum likelihood), and the posteriors
    unrestricted, monotone and concave. A table with no method column is from the last, which is
    both monotone at every observation and concave at the mean. Intervals hold 95%.
    """

    def __init__(
        self,
        fits: Mapping[str, Sequence[Estimate]],
        posteriors: Sequence[Posterior],
        employment_is_counted: bool,
        notes: list[str],
        warnings: list[str],
    ) -> None:
        self._fits, self._counted = fits, employment_is_counted
        self._posteriors = {fit.system.sample.sector: fit for fit in posteriors}
        self.sectors, self.groups = list(self._posteriors), list(posteriors[0].system.sample.groups)
        self.notes, self.warnings = notes, warnings

    @cached_property
    def elasticities(self) -> pd.DataFrame:
        """The response of each group's employment to each wage, at the mean fitted shares."""
        return self._by_sector(tables.elasticity_table)

    @cached_property
    def elasticities_by_method(self) -> pd.DataFrame:
        """The same from every method."""
        return self._by_method(tables.elasticity_table)

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """Every coefficient from every method."""
        return self._by_method(tables.coefficient_table)

    @cached_property
    def diagnostics(self) -> pd.DataFrame:
        """Regularity, fit and convergence, for each sector and method."""
        return self._by_method(tables.diagnostic_table)

    @cached_property
    def shares(self) -> pd.DataFrame:
        """Observed and fitted shares of the wage bill, at every observation."""
        return self._by_sector(tables.share_table)

    def beta(self, sector: str | None = None) -> pd.DataFrame:
        """The second-order terms by group: one sector's, or their mean weighted by wage bill."""
        fits = [self._posteriors[name] for name in self._chosen(sector)]
        weights = [fit.system.sample.wage_bill for fit in fits]
        mean = np.average([fit.system.beta(fit.parameters) for fit in fits], 0, weights)
        return pd.DataFrame(mean, pd.Index(self.groups, name="group"), pd.Index(self.groups))

    def wage_cut(self, cut: float = 0.1) -> pd.DataFrame:
        """How employment in the last year responds if one group's wage falls by this fraction."""
        check_cut(cut)
        return self._by_sector(lambda fit: tables.wage_cut_table(fit, cut, self._counted))

    def to_frame(self) -> pd.DataFrame:
        """The elasticities."""
        return self.elasticities.copy()

    def summary(self) -> pd.DataFrame:
        """Own-wage elasticities by method: each group's median over the sectors."""
        own = self.elasticities_by_method.query("group == wage_of")
        table = own.pivot_table("estimate", "group", "method", aggfunc="median", sort=False)
        return table.rename_axis(columns=None)

    def plot_elasticities(self, sector: str | None = None, ax: Axes | None = None) -> Axes:
        """Own-wage elasticities by method: intervals for one sector, the spread over several."""
        return plots.own_elasticities(self._rows(self.elasticities_by_method, sector), ax)

    def plot_cross_elasticities(self, sector: str | None = None, ax: Axes | None = None) -> Axes:
        """Each group's response to the other groups' wages. Substitutes are above zero."""
        return plots.cross_elasticities(self._rows(self.elasticities, sector), ax)

    def plot_sectors(
        self, x: str | None = None, y: str | None = None, ax: Axes | None = None
    ) -> Axes:
        """Two groups' own-wage elasticities, sector by sector. By default, the first and last."""
        x, y = self.groups[0] if x is None else x, self.groups[-1] if y is None else y
        for group in (x, y):
            _check_name("group", group, self.groups)
        return plots.sector_elasticities(self.elasticities, x, y, ax)

    def plot_regularity(self, sector: str | None = None, ax: Axes | None = None) -> Axes:
        """The percentage of observations at which each method's estimate is regular."""
        return plots.regularity(self._rows(self.diagnostics, sector), ax)

    def plot_wage_cut(
        self, cut: float = 0.1, sector: str | None = None, ax: Axes | None = None
    ) -> Axes:
        """The change in total employment when each group's wage is cut."""
        return plots.wage_cut(self._rows(self.wage_cut(cut), sector), cut, ax)

    def plot_shares(self, sector: str | None = None, ax: Axes | None = None) -> Axes:
        """Observed and fitted shares by year, as plain means over units and sectors."""
        return plots.shares(self._rows(self.shares, sector), ax)

    def __repr__(self) -> str:
        return "\n".join([self._caption(), self.summary().round(3).to_string(), *self._remarks()])

    def _repr_html_(self) -> str:
        from jaxolg.report.display import table_html

        return table_html(self.summary().round(3), self._caption(), " ".join(self._remarks()))

    def _caption(self) -> str:
        scope = f" (medians of {len(self.sectors)} sectors)" if len(self.sectors) > 1 else ""
        return f"Own-wage elasticities of labor demand, by method{scope}"

    def _remarks(self) -> list[str]:
        return [*self.notes, *(f"Warning: {warning}" for warning in self.warnings)]

    def _chosen(self, sector: str | None) -> list[str]:
        if sector is None:
            return self.sectors
        _check_name("sector", str(sector), self.sectors)
        return [str(sector)]

    def _rows(self, table: pd.DataFrame, sector: str | None) -> pd.DataFrame:
        return table.loc[table["sector"].isin(self._chosen(sector))]

    def _by_sector(self, table: Callable[[Posterior], pd.DataFrame]) -> pd.DataFrame:
        return _stack({(name,): table(fit) for name, fit in self._posteriors.items()}, ["sector"])

    def _by_method(self, table: Callable[[Estimate], pd.DataFrame]) -> pd.DataFrame:
        parts = {
            (fit.system.sample.sector, method): table(fit)
            for method, fits in self._fits.items()
            for fit in fits
        }
        return _stack(parts, ["sector", "method"])


def check_cut(cut: float) -> None:
    """Refuse a wage cut that is not a fraction. A negative one is a raise."""
    if not -1 < cut < 1:
        raise InputError(f"The wage cut is {cut:g}, but must be a fraction, such as 0.1 for 10%.")


def _stack(parts: Mapping[tuple[str, ...], pd.DataFrame], names: list[str]) -> pd.DataFrame:
    stacked = pd.concat(list(parts.values()), keys=list(parts), names=names)
    return stacked.reset_index(level=names).reset_index(drop=True)


def _check_name(kind: str, name: str, known: list[str]) -> None:
    if name not in known:
        raise InputError(f'There is no {kind} "{name}". {suggest(name, known)}')
