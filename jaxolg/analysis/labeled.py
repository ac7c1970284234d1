"""A solution as labeled data (xarray), which is all that files, plots and pages are made from."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol

import jax
import numpy as np

from jaxolg.blocks.base import is_traced
from jaxolg.economy import Economy, names
from jaxolg.equilibrium.households import Persons
from jaxolg.equilibrium.variables import Variable, declared
from jaxolg.errors import InputError
from jaxolg.storage.output import provenance
from jaxolg.storage.results import file_attributes

if TYPE_CHECKING:
    import xarray as xr

CHECKS = {
    "residual": Variable("The largest residual of any equation in any year", "ratio"),
    "walras_gap": Variable("The largest Walras gap in any year", "share of national output"),
    "newton_steps": Variable("Newton steps", "count"),
    "jacobian_products": Variable("Jacobian products", "count"),
    "winding_number": Variable("0 where exactly one bounded path exists", "count"),
    "horizon_gap": Variable("The last year's distance from the long run", "logs, or a rate"),
    "horizon_error": Variable("A rough bound on its effect on reported years", "logs, or a rate"),
}
TREND = Variable("Trend growth, which all amounts leave out", "share a year")
GAIN = "The gain from the policy", "share of consumption"


class Solved(Protocol):
    """What is read of a `Solution`."""

    @property
    def solve(self) -> str: ...
    @property
    def policy(self) -> str: ...
    @property
    def name(self) -> str: ...
    @property
    def reported_years(self) -> tuple[int, ...]: ...
    @property
    def record(self) -> Any: ...
    @property
    def checks(self) -> Any: ...
    def table(self, variable: str, by_group: bool = False) -> tuple[Any, Mapping[str, Any]]: ...


def require_known(result: Any) -> None:
    if is_traced(result):
        raise InputError(
            "Results have no values yet inside jax.jit, jax.grad or jax.vmap. "
            "Use get() there, and save, tabulate or plot them outside."
        )


def attributes(about: Variable) -> dict[str, str]:
    return {"long_name": about.meaning, "units": about.unit}


def with_units(axes: Sequence[str], values: Any, meaning: str, unit: str) -> tuple:
    """One variable of a dataset, as xarray takes it."""
    return list(axes), np.asarray(values), attributes(Variable(meaning, unit))


def trend_growth(economy: Economy) -> float:
    return float(economy.firm.trend_growth)


def as_array(economy: Economy, name: str, values: Any, axes: Mapping[str, Any]) -> xr.DataArray:
    """One of the economy's variables, with its meaning and unit."""
    import xarray as xr

    labels = {axis: list(own) for axis, own in axes.items()}
    return xr.DataArray(np.array(values), labels, [*labels], name, _described(economy)[name])


def solution_dataset(solution: Solved, all_years: bool = False) -> xr.Dataset:
    """Every variable and check. A mean over workers is there in total, and as NAME_by_group."""
    import xarray as xr

    require_known(solution)
    economy, found = solution.record.economy, {}
    labels: dict[str, Any] = {"policy": solution.policy}
    for by_group in (False, True) if len(economy.groups) > 1 else (False,):
        for name, about in _described(economy).items():
            values, axes = solution.table(name, by_group)
            axes = _with_kinds(economy, axes, by_group and "kind" not in found[name][0])
            if not by_group or [*axes] != found[name][0]:
                found[name + by_group * "_by_group"] = [*axes], np.array(values), about
                labels |= {axis: list(own) for axis, own in axes.items()}
    for name, value in solution.checks._asdict().items():
        if value is not None and name in CHECKS:
            found[f"check_{name}"] = (), float(value), attributes(CHECKS[name])
    found["trend_growth"] = (), trend_growth(economy), attributes(TREND)
    if solution.solve == "steady_state":
        labels["year"] = solution.reported_years[0]
    about = file_attributes(solution.name, _provenance(solution.record))
    dataset = xr.Dataset(found, labels, about | {"part": solution.solve})
    if all_years or solution.solve != "transition":
        return dataset
    return dataset.sel(year=list(solution.reported_years))


def persons_dataset(persons: Persons, people: Any, axes: Mapping[str, Any]) -> xr.Dataset:
    """The people of these cells, by state and by point of the grid."""
    import xarray as xr

    shares, both = np.asarray(persons.shares), [*axes, "state", "point"]
    counted = np.asarray(people)[..., None, None] * shares
    found = {"people": with_units(both, counted, "People", "units of the population table")}
    if persons.consumption_equivalent is not None:
        found["consumption_equivalent"] = with_units(both, persons.consumption_equivalent, *GAIN)
    owned = "Assets at the start of the year", "capital per participant"
    labels: dict[str, Any] = {axis: list(own) for axis, own in axes.items()}
    labels["state"] = 1 + np.arange(shares.shape[-2])
    labels["assets"] = with_units([*axes, "point"], persons.assets, *owned)
    return xr.Dataset(found, labels)


def narrowed(array: xr.DataArray, **picks: Any) -> xr.DataArray:
    """Only the picked labels, with every axis kept."""
    for axis, pick in picks.items():
        if pick is not None and axis in array.dims:
            labels, picked = array[axis].values.tolist(), list(pick) if np.ndim(pick) else [pick]
            array = array.isel({axis: [names.position(label, labels, axis) for label in picked]})
    return array


def _described(economy: Economy) -> dict[str, dict[str, str]]:
    return {name: attributes(about) for name, about in declared(economy).items()}


def _with_kinds(economy: Economy, axes: Mapping[str, Any], of_groups: bool) -> dict[str, Sequence]:
    """Skills and age bands are not household groups, so their axis is `kind`."""
    kinds = not of_groups and "age" not in axes and "group" in axes
    kinds = kinds and list(axes["group"]) == list(economy.labels("skill"))
    return {"kind" if kinds and axis == "group" else axis: own for axis, own in axes.items()}


def _provenance(record: Any) -> dict[str, Any]:
    """A solution knows no files, so its input is the values that it was solved for."""
    digest = hashlib.sha256()
    for leaf in jax.tree.leaves((record.economy, record.paths, record.start)):
        digest.update(np.ascontiguousarray(leaf).tobytes())
    return provenance() | {"inputs": {"parameters": digest.hexdigest()}}
