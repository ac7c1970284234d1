"""A run as its report sees it: the parts of results.nc, and what its scenario says in words."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from jaxolg.report.charts import year_name
from jaxolg.report.style import PALETTE
from jaxolg.storage.results import COHORT

if TYPE_CHECKING:
    import xarray as xr

MOST_YEARS = 5  # in a table, unless the scenario chooses them
BASELINE_COLOR = "#3d454d"


class About(NamedTuple):
    """It is stored with the results, as JSON."""

    title: str = ""
    description: str = ""
    scope: str = ""  # who lives in the model, and what was solved
    currency: str = ""
    in_table_money: bool = False  # whether the model reproduces a table of accounts
    people: float | None = None  # persons in a unit of the population table
    years: Sequence[int] = ()
    policies: Mapping[str, Sequence[str]] = {}  # each one's description, and its changes
    instruments: Mapping[str, str] = {}  # what follows the debt rule, in each case
    fiscal_gaps: Mapping[str, Sequence[str]] = {}  # each case's in words, and its definition
    assumptions: Sequence[Sequence[str]] = ()  # name, value, source and meaning
    accounts: Mapping[str, Sequence[float]] = {}  # the table's totals, by region
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()

    def to_json(self) -> str:
        return json.dumps(self._asdict())

    @classmethod
    def from_json(cls, text: str) -> About:
        return cls(**{key: x for key, x in json.loads(text).items() if key in cls._fields})


@dataclass(frozen=True, eq=False)
class Study:
    parts: Mapping[str, xr.Dataset]  # the main one first. Its first policy is the baseline
    about: About = field(default_factory=About)

    @property
    def main(self) -> xr.Dataset:
        """The paths, or the steady states if there are none. Both have a policy and a year axis."""
        return next(iter(self.parts.values()))

    @property
    def has_paths(self) -> bool:
        return "transition" in self.parts

    @property
    def draws_years(self) -> bool:
        """A line between two steady states would pass for a path."""
        return len(self.years) > (1 if self.has_paths else 2)

    @cached_property
    def years(self) -> list[int]:
        return self.main.year.values.tolist()

    @cached_property
    def cases(self) -> list[str]:
        """The baseline, and then the policies."""
        return self.main.policy.values.tolist()

    @property
    def policies(self) -> list[str]:
        return self.cases[1:]

    @property
    def colors(self) -> dict[str, str]:
        return dict(zip(self.cases, (BASELINE_COLOR, *PALETTE * len(self.cases)), strict=False))

    @property
    def shown_years(self) -> list[int]:
        return sorted({*self.about.years} & {*self.years}) or round_years(self.years)

    @property
    def trend(self) -> float:
        """The baseline's trend growth."""
        return float(self.main.trend_growth.values.flat[0])

    @property
    def has_fiscal_gap(self) -> bool:
        """Not where every case's is 0, as for a government that never borrows."""
        gaps = self.parts.get("fiscal_gap")
        if gaps is None or gaps.sizes["policy"] < len(self.cases):
            return bool(self.about.fiscal_gaps)
        return bool(abs(gaps.share_of_gdp).max() >= 5e-5)

    def fiscal_gap(self, case: str) -> float:
        """In percent of all regions' GDP, or NaN where none is shown."""
        gaps = self.parts.get("fiscal_gap")
        if gaps is None or case not in gaps.policy or not self.has_fiscal_gap:
            return np.nan
        shares = gaps.share_of_gdp.sel(policy=case).values
        return 100 * float(np.average(shares, weights=self.main.gdp.values[0, 0]))

    @property
    def currency(self) -> str:
        return self.about.currency or "units of the accounts' money" * self.about.in_table_money

    @property
    def ages(self) -> str:
        return f"aged {self.main.age.values[0]} to {self.main.age.values[-1]}"

    @cached_property
    def living(self) -> xr.Dataset:
        """The welfare of those alive in the first year."""
        return self.parts["welfare"].sel({COHORT: self.main.age.values})

    @cached_property
    def divisions(self) -> list[str]:
        """The axes by which to tell gains apart. Groups may be empty in the baseline."""
        people = self.parts["welfare"].people
        heads = {x: people.sum([y for y in people.dims if y != x]) for x in ("group", "region")}
        return [axis for axis, each in heads.items() if np.count_nonzero(each) > 1]

    @cached_property
    def sets_of_people(self) -> dict[str, xr.Dataset]:
        """The welfare of all alive, of each age band, group and region, and of later cohorts."""
        living, whole, ages = self.living, self.parts["welfare"], self.main.age.values
        sets, width = {"All alive": living}, 15 if len(ages) > 30 else max(1, len(ages) // 3)
        # A few ages that are left over join the last band, or they would often be named as losers.
        for band in np.split(ages, range(width, len(ages) - width // 2, width)):
            sets[f"Aged {band[0]} to {band[-1]}"] = living.sel({COHORT: band})
        for axis in self.divisions:
            sets |= {f"In {axis} {x}": living.sel({axis: [x]}) for x in living[axis].values}
        sets[f"Entering by {year_name(self.years[-1])}"] = whole.sel(
            {COHORT: whole[COHORT] < ages[0]}
        )
        return {who: each for who, each in sets.items() if each.people.values.sum() > 0}


def round_years(years: Sequence[int]) -> list[int]:
    """The first and the last, and a few round ones between them."""
    if len(years) <= MOST_YEARS:
        return list(years)
    first, last = years[0], years[-1]
    steps = (5, 10, 20, 25, 50, 100, 250, 500, np.inf)
    step = next(step for step in steps if (last - first) / step <= MOST_YEARS - 0.8)
    inner = [
        year for year in years if year % step == 0 and min(year - first, last - year) > step / 3
    ]
    return [first, *inner, last]
