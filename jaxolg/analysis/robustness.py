"""What would change a run's conclusions: the assumptions that drive them, and a fit's errors."""

from __future__ import annotations

import csv
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jax
import numpy as np

from jaxolg.analysis import adjoint, entries
from jaxolg.analysis.run import Results
from jaxolg.analysis.sensitivity import BASELINE
from jaxolg.analysis.solution import Solution
from jaxolg.analysis.solve import transition
from jaxolg.analysis.welfare import welfare
from jaxolg.blocks.numerics import ratio
from jaxolg.economy import Economy
from jaxolg.errors import HorizonWarning, InputError
from jaxolg.report import gains
from jaxolg.report.indicators import indicators
from jaxolg.report.study import About, Study

if TYPE_CHECKING:
    import xarray as xr

STEP = 1e-3  # in standard errors
Headline = Callable[[Solution, Solution], Any]


def gdp_effect(baseline: Solution, path: Solution) -> Any:
    """The report's effect on real GDP per person in the last year, in percent, but traceable."""
    first, last = baseline.reported_years[0], baseline.reported_years[-1]

    def added(solution: Solution, year: int) -> Any:
        if "sector_output" not in baseline.variables:
            return solution.get("value_added_per_head", year) * solution.get("population", year)
        unit = ratio(*(baseline.get(x, first) for x in ("sector_value_added", "sector_output")))
        return (solution.get("sector_output", year) * unit).sum(axis=-1)

    def per_person(solution: Solution) -> Any:
        trend = (1 + solution.record.economy.firm.trend_growth) ** (last - first)
        return trend * (prices @ added(solution, last)) / solution.get("population", last).sum()

    prices = baseline.get("gdp", first) / added(baseline, first)
    return 100 * (per_person(path) / per_person(baseline) - 1)


def mean_gain(baseline: Solution, path: Solution) -> Any:
    return 100 * welfare(baseline, path).mean()


def drivers(results: Results) -> xr.Dataset:
    """Each policy's headline effects, and their change for 1% more of each whole parameter."""
    import xarray as xr

    (baseline, *paths), found = results.paths, {}
    names = list(results.economy.continuous())
    for name, headline in {"gdp_per_person": gdp_effect, "mean_gain": mean_gain}.items():
        pairs = [_changes(results.economy, baseline, path, headline, names) for path in paths]
        values, changes = zip(*pairs, strict=True)
        found[name] = "policy", list(values), {"units": "%"}
        found[f"{name}_change"] = ("policy", "parameter"), list(changes), {"units": "points"}
    return xr.Dataset(found, {"policy": [path.policy for path in paths], "parameter": names})


def _changes(
    economy: Economy, baseline: Solution, path: Solution, headline: Headline, names: Sequence[str]
) -> tuple[float, list[float]]:
    value, seeds = adjoint.value_and_seeds(partial(headline, baseline), path)
    under, _ = adjoint.pull_back((economy, economy.policy(path.policy)), path, seeds)
    _, seeds = adjoint.value_and_seeds(lambda solved: headline(solved, path), baseline)
    without, _ = adjoint.pull_back((economy, BASELINE), baseline, seeds)
    slopes = entries.merged(jax.tree.map(np.add, under, without), BASELINE)
    values = entries.merged(economy, BASELINE)
    return value, [float((slopes[name] * values[name]).sum()) / 100 for name in names]


def read_covariance(path: Path) -> tuple[list[str], np.ndarray]:
    """Each row has the names of two estimates, and their covariance."""
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            _, *rows = csv.reader(file)
        cells = {(one, other): float(value or "nan") for one, other, value in rows}
        names = list(dict.fromkeys(one for one, _ in cells))
        return names, np.array([[cells[one, other] for other in names] for one in names])
    except (ValueError, KeyError, csv.Error):
        raise InputError(
            f"{path} is not the covariance that `jaxolg calibrate` wrote. Fit again, or remove it."
        ) from None


def uncertainty(
    results: Results, about: About, fitted: Sequence[str], covariance: np.ndarray
) -> xr.Dataset:
    """The standard errors of the report's figures, by the delta method.

    Each direction of the covariance takes one more solve of each path, which compiles nothing.
    """
    import xarray as xr

    economy, sizes = results.economy, np.sqrt(np.diag(covariance))
    sizes = np.where(sizes > 0, sizes, 1)  # so that no parameter's unit decides what is negligible
    variances, directions = np.linalg.eigh(covariance / np.outer(sizes, sizes))
    steps = (STEP * sizes[:, None] * directions * np.sqrt(abs(variances))).T[variances > 1e-12]
    center = _figures(results, about)
    total = xr.zeros_like(center)
    places = [entries.find(economy, BASELINE, name) for name in fitted]
    for step in steps:
        values = {x.parameter: np.array(economy.get(x.parameter)) for own in places for x in own}
        for own, size in zip(places, step, strict=True):
            values[own[0].parameter].flat[[entry.position for entry in own]] += size
        total = total + (_figures(_again(results, economy.set(values)), about) - center) ** 2
    return total**0.5 / STEP


def _again(results: Results, economy: Economy) -> Results:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", HorizonWarning)  # the run itself has given them
        paths = [transition(economy, path.policy, guess=path) for path in results.paths]
    comparisons = [welfare(paths[0], path) for path in paths[1:]]
    return replace(results, steady_states=[], paths=paths, comparisons=comparisons)


def _figures(results: Results, about: About) -> xr.Dataset:
    import xarray as xr

    study, found = Study(results.parts, about), {}
    for name, each in indicators(study).items():
        found |= {name: each.path, f"{name}_effect": each.effects.path}
    if study.policies:
        mean = gains.mean(study.living, "consumption_equivalent", "policy")
        found["mean_gain"] = mean.reindex(policy=study.cases).fillna(0)
    return xr.Dataset(found).drop_attrs()
