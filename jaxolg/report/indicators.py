"""What a reader asks about, in a reader's units, for all regions together or for each.

An indicator is one sum over another, so that regions add up rightly. A run has those whose
variables it stores.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from jaxolg.report.charts import percent_change, year_name
from jaxolg.report.study import Study
from jaxolg.report.tables import NOISE

if TYPE_CHECKING:
    import xarray as xr

SCALES = {"trillion": 1e12, "billion": 1e9, "million": 1e6, "thousand": 1e3}
STILL = 5e-4  # a smaller relative range does not show in three digits

# Money and wages grow with the trend. Those and people change in percent, the rest in points.
Kind = Literal["money", "money a head", "wage", "people", "percent", "number"]


class Definition(NamedTuple):
    words: str
    kind: Kind
    needs: str
    sums: Callable[[xr.Dataset], tuple[Any, Any]]
    unit: str = ""


def _mean(words: str, name: str, weight: str, unit: str) -> Definition:
    kind = "percent" if unit.startswith(("%", "percent")) else "number"
    return Definition(words, kind, name, lambda x: (x[name] * x[weight], x[weight]), unit)


def _of_gdp(words: str, name: str) -> Definition:
    return Definition(words, "percent", name, lambda x: (x[name], x.nominal), "% of GDP")


def _dependents(x: xr.Dataset) -> tuple[Any, Any]:
    working = x.population / (1 + x.dependency_ratio)
    return 100 * x.dependency_ratio * working, working


def _earnings(x: xr.Dataset) -> tuple[Any, Any]:
    kinds = [axis for axis in x.wage.dims if axis == "kind"]
    return (x.wage * x.labor).sum(kinds) / x.consumption_price, x.labor.sum(kinds)


def _premium(x: xr.Dataset) -> tuple[Any, Any]:
    return x.population * x.wage.sel(kind="high") / x.wage.sel(kind="low"), x.population


SHARES = {
    "share_at_limit": ("the share without assets", "% of people, at the year's end"),
    "assets_bottom_50": ("the poorer half's share of assets", "% of all assets"),
    **{
        f"assets_top_{x}": (f"the richest {x}%'s share of assets", "% of all assets")
        for x in (20, 10, 1)
    },
    **{f"income_top_{x}": (f"the top {x}%'s share of income", "% of all income") for x in (10, 1)},
}
DEFINITIONS = {
    "gdp_per_person": Definition(
        "real GDP per person", "money a head", "output", lambda x: (x.volume, x.population)
    ),
    "real_gdp": Definition("real GDP", "money", "output", lambda x: (x.volume, None)),
    "consumption": Definition(
        "consumption per person",
        "money a head",
        "consumption",
        lambda x: (x.consumed, x.population),
    ),
    "wage": Definition("the real wage", "wage", "wage", _earnings),
    "skill_premium": Definition(
        "the skill premium", "number", "skill_efficiency", _premium, "high over low wage"
    ),
    "interest_rate": _mean("the return on capital", "interest_rate", "capital", "% a year"),
    "population": Definition(
        "the population", "people", "population", lambda x: (x.population, None)
    ),
    "total_population": Definition(
        "the whole population",
        "people",
        "total_population",
        lambda x: (x.total_population, None),
        "of all ages",
    ),
    "children": Definition(
        "the number of children",
        "people",
        "children",
        lambda x: (x.children, None),
        "below the first age",
    ),
    "dependency_ratio": Definition(
        "the dependency ratio",
        "number",
        "population",
        _dependents,
        "retired per 100 of working age",
    ),
    "migration_rate": _mean("migration", "migration_rate", "population", "% of workers a year"),
    "contribution_rate": _mean(
        "the pension contribution", "contribution_rate", "nominal", "% of earnings"
    ),
    "benefit_factor": _mean(
        "the level of pensions", "benefit_factor", "nominal", "% of what the rule promises"
    ),
    "pension_spending": _of_gdp("pension spending", "pension_spending"),
    "debt_ratio": _mean("public debt", "debt_ratio", "nominal", "% of GDP"),
    "primary_balance": _mean("the primary balance", "primary_balance", "nominal", "% of GDP"),
    "adjustment": _mean(
        "the change in the debt rule's instrument", "adjustment", "nominal", "percentage points"
    ),
    "revenue": _of_gdp("tax revenue", "revenue"),
    "government_purchases": _of_gdp("government spending", "government_purchases"),
    "exports": _of_gdp("the value of exports", "exports"),
    "imports": _of_gdp("the value of imports", "imports"),
    "foreign_assets_ratio": _mean(
        "the net foreign position", "foreign_assets_ratio", "nominal", "% of GDP"
    ),
    "bond_rate": _mean("the interest rate on bonds", "bond_rate", "nominal", "% a year"),
    "hours": _mean("time at work", "hours", "population", "% of the year"),
    "education_time": _mean("time in education", "education_time", "population", "% of the year"),
    "human_capital": _mean(
        "workers' human capital", "human_capital", "population", "efficiency units"
    ),
    "gini_income": _mean("the Gini of income, over people", "gini_income", "population", "index"),
    "gini_assets": _mean("the Gini of assets, over people", "gini_assets", "population", "index"),
    "gini_income_by_cohort": _mean(
        "the Gini of income, over cohorts", "gini_income_by_cohort", "population", "index"
    ),
    "gini_assets_by_cohort": _mean(
        "the Gini of assets, over cohorts", "gini_assets_by_cohort", "population", "index"
    ),
    **{name: _mean(words, name, "population", unit) for name, (words, unit) in SHARES.items()},
    "mean_utility": _mean("mean utility", "mean_utility", "population", "utils"),
}


@dataclass(frozen=True, eq=False)
class Indicator:
    words: str
    unit: str
    kind: Kind
    path: xr.DataArray  # by policy and year, and perhaps by region
    long_run: xr.DataArray  # NaN where there is none
    grows: bool = False  # then only its effects have a long run

    @property
    def title(self) -> str:
        words = self.words.removeprefix("the ")
        return words[0].upper() + words[1:]

    @property
    def relative(self) -> bool:
        """Whether changes are given in percent."""
        return self.kind not in ("percent", "number")

    @property
    def moves(self) -> bool:
        values = np.append(self.path.values, self.long_run.values)
        values = values[np.isfinite(values)]
        return bool(values.size) and np.ptp(values) > max(
            STILL * np.abs(values).max(), 1e-9 * (self.kind == "percent")
        )

    @property
    def differing(self) -> list[str]:
        """The policies that change its path."""
        gaps = np.nan_to_num(np.abs(self.effects.path.values)).max(axis=1)
        return self.path.policy.values[gaps > NOISE].tolist()

    @cached_property
    def effects(self) -> Indicator:
        """Each case against the baseline."""

        def effect(x: xr.DataArray) -> xr.DataArray:
            base = x.isel(policy=0, drop=True)
            return percent_change(x, base) if self.relative else x - base

        unit = "%" if self.relative else "points" if self.kind == "percent" else "difference"
        return replace(
            self, unit=unit, path=effect(self.path), long_run=effect(self.long_run), grows=False
        )


@lru_cache(maxsize=2)  # several sections of one report ask for each
def indicators(study: Study, by_region: bool = False) -> Mapping[str, Indicator]:
    main = _with_volumes(study, study.main)
    final = _with_volumes(study, study.parts["long_run"]) if "long_run" in study.parts else None
    found = {}
    for name, definition in _definitions(main, by_region):
        path = _ratio(definition, main, by_region)
        has_end = final is not None and definition.kind not in ("money", "people")
        end = (
            _ratio(definition, final, by_region)
            if has_end
            else np.nan * path.isel(year=0, drop=True)
        )
        each = Indicator(definition.words, definition.unit, definition.kind, path, end)
        if each.relative:
            each = _in_units(study, _with_trend(study, each), _ratio(definition, main, False))
        found[name] = each
    return found


def _definitions(main: xr.Dataset, by_region: bool) -> Iterator[tuple[str, Definition]]:
    for name, each in DEFINITIONS.items():
        if each.needs in main and (not by_region or "region" in main[each.needs].dims):
            yield name, each


def _with_volumes(study: Study, part: xr.Dataset) -> xr.Dataset:
    """Goods are added up at the baseline's prices in the first year."""

    def added(x: xr.Dataset) -> xr.DataArray:
        if "sector_output" not in x:
            return x.value_added_per_head * x.population
        return (x.sector_output * first.sector_value_added / first.sector_output).sum("sector")

    def nominal(x: xr.Dataset) -> xr.DataArray:
        return x.gdp if "gdp" in x else x.price * added(x)

    first = study.main.isel(policy=0, year=0, drop=True)
    real = added(part) * nominal(first) / added(first)
    consumed = part.consumption * first.consumption_price
    if "benefit_factor" in part:  # a policy may be the only one to adjust it
        part = part.assign(benefit_factor=part.benefit_factor.fillna(1))
    return part.assign(nominal=nominal(part), volume=real, consumed=consumed)


def _ratio(definition: Definition, part: Any, by_region: bool) -> xr.DataArray:
    top, bottom = definition.sums(part)
    axes = [] if by_region else ["region"]
    top = top.sum(axes, skipna=False) * (100 if definition.kind == "percent" else 1)
    found = top if bottom is None else top / bottom.sum(axes, skipna=False)
    return found.transpose("policy", ...)


def _with_trend(study: Study, indicator: Indicator) -> Indicator:
    """On a path the trend is put back. Steady states have no dates between which to grow."""
    growth = study.main.trend_growth
    if indicator.kind == "people" or not study.has_paths or not growth.any():
        return indicator
    path = indicator.path * (1 + growth) ** (study.main.year - study.years[0])
    end = indicator.long_run.where(growth == growth[0].item())  # or the gap widens for ever
    return replace(indicator, path=path, long_run=end, grows=True)


def _in_units(study: Study, indicator: Indicator, national: xr.DataArray) -> Indicator:
    """In persons and money where the scenario says what those are, and otherwise as an index."""
    (money, currency), people = _parsed(study.currency), study.about.people
    first, kind, who = national.values.flat[0], indicator.kind, indicator.unit or study.ages
    prices = f"at the prices of {year_name(study.years[0])}"
    if kind == "people" and people:
        factor, unit = _rounded(people, first, f"people {who}")
    elif kind == "people" and first >= SCALES["million"]:
        factor, unit = _rounded(1, first, f"{who}, in the population table's units")
    elif kind == "people":
        factor, unit = 1, f"{who}, in the population table's units"
    elif kind == "money" and currency:
        factor, unit = _rounded(money, first, f"{currency}, {prices}")
    elif kind == "money a head" and currency and people:
        factor, unit = money / people, f"{currency} per person {study.ages}, {prices}"
    else:
        whose = "all regions in " if "region" in indicator.path.dims else ""
        factor, unit = 100 / first, f"{whose}{year_name(study.years[0])} = 100"
    return replace(
        indicator, unit=unit, path=indicator.path * factor, long_run=indicator.long_run * factor
    )


def _parsed(currency: str) -> tuple[float, str]:
    """From "millions of dollars", 1e6 and "dollars"."""
    pattern = rf"\b({'|'.join(SCALES)})s?\b( of\b)?"
    scale = np.prod([SCALES[word.lower()] for word, _ in re.findall(pattern, currency, re.I)])
    return float(scale), re.sub(pattern, "", currency, flags=re.I).strip(
        " ,"
    ) or currency and "units"


def _rounded(factor: float, first: float, noun: str) -> tuple[float, str]:
    """In thousands, millions or more, as the first value calls for."""
    for word, scale in SCALES.items():
        if abs(factor * first) >= scale:
            return factor / scale, f"{word} {noun}"
    return factor, noun
