"""A Chicago scenario's path beside the baseline's, over the years that the paper reports."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

import jaxolg
from calibrate.replication.compare import Comparison, labeled, percent_change
from jaxolg import Economy, Solution

FIRST, LAST = 2005, 2070
OPENING = slice(2006, 2034)  # the text's "initial period", which lasts to the mid-2030s
TEXT = Comparison("chicago", "Text", "out of sample", relative=0.05)
TRADE = (
    "Chicago's price, wage and size depend on the Armington elasticity and on the population. The "
    "paper prints neither, so ours are assumed."
)


class Run(NamedTuple):
    path: Solution
    baseline: Solution

    def __call__(self, variable: str, region: Any = "Chicago") -> xr.DataArray:
        values = labeled(self.path, variable).sel(year=slice(FIRST, LAST))
        return values.sel(region=region) if "region" in values.dims else values

    def national(self, variable: str, price: str) -> xr.DataArray:
        return (self(variable, slice(None)) * self(price, slice(None))).sum("region")

    def share(self) -> xr.DataArray:
        """Chicago's percentage of the value of national output."""
        return 100 * self("output") * self("price") / self.national("output", "price")

    def effect(self, variable: str, region: str = "Chicago") -> xr.DataArray:
        return self(variable, region) - Run(self.baseline, self.baseline)(variable, region)

    def at_first(self, variable: str) -> float:
        return float(self.effect(variable).loc[OPENING].mean())

    def income(self) -> float:
        """The percentage change in output per head over the reported years."""
        return float(percent_change(*self("output_per_head").loc[[LAST, FIRST]]))

    def growth(self) -> float:
        ratio = self("output").loc[LAST] / self("output").loc[FIRST]
        return 100 * (float(ratio) ** (1 / (LAST - FIRST)) - 1)

    def final_contribution(self) -> float:
        assert self.path.long_run is not None
        return float(labeled(self.path.long_run, "contribution_rate"))

    def immigration(self, region: str = "Chicago") -> float:
        """The rate in its first year, from the arrivals aged 35, who are a fifteenth of them."""
        oldest = self("population_by_age", region).loc[FIRST + 1, "i35", 35]
        return float(15 * oldest / self("population", region).loc[FIRST])

    def gains(self, region: str = "Chicago") -> xr.DataArray:
        """Natives' consumption equivalents, by their age in the first year."""
        welfare = jaxolg.welfare(self.baseline, self.path)
        values = np.asarray(welfare.get(region=region, group="native"))
        return xr.DataArray(values, [(f"age in {FIRST}", list(welfare.ages))])


def solve_runs(economy: Economy) -> dict[str, Run]:
    """The baseline and the three scenarios, in that order."""
    paths = {name: jaxolg.transition(economy, name) for name in ("baseline", *economy.policies)}
    return {name: Run(path, paths["baseline"]) for name, path in paths.items()}
