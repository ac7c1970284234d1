"""The Solution: a steady state or a path, and the ways to read it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import jax
import numpy as np
from jaxtyping import Array

from jaxolg.analysis import labeled
from jaxolg.blocks.base import is_traced, local
from jaxolg.economy import Economy, names
from jaxolg.equilibrium import diagnosis, variables
from jaxolg.equilibrium.accounts import accounts
from jaxolg.equilibrium.distribution import distribution, persons_in
from jaxolg.equilibrium.outline import outline
from jaxolg.equilibrium.record import Record
from jaxolg.equilibrium.stages import Guesses, Stages
from jaxolg.errors import InputError
from jaxolg.report import display
from jaxolg.report.charts import percent_change
from jaxolg.report.solution_plots import plot_variable
from jaxolg.storage.result_rows import ACCOUNTS, solution_frame
from jaxolg.storage.results import write_netcdf

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.axes import Axes

Pick = names.Label | Sequence[names.Label] | None
_STATIC = {"static": True}


class Labeled(NamedTuple):
    """A variable's values, with the labels of each axis in order."""

    values: Any
    axes: dict[str, Sequence[names.Label]]


# Not an equinox module, whose checks on each new one would take a tenth of a small solve.
@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """The result of `steady_state`, `long_run` or `transition`. It is a JAX pytree."""

    solve: str = field(metadata=_STATIC)
    policy: str = field(metadata=_STATIC)
    name: str = field(metadata=_STATIC)
    years: tuple[int, ...] = field(metadata=_STATIC)
    reported_years: tuple[int, ...] = field(metadata=_STATIC)
    record: Record
    guesses: Guesses
    steady_state: "Solution | None" = None  # that a path starts from, unless a table replaces it
    long_run: "Solution | None" = None  # that a path tends to
    winding_number: Array | None = None
    horizon_gap: Array | None = None
    stages: Stages | None = None

    @property
    def converged(self) -> Array:
        """Whether this is an equilibrium. Only inside `jax.jit` or `jax.vmap` can it be false."""
        return self.record.status.converged

    @property
    def checks(self) -> diagnosis.Checks:
        """The largest residual and Walras gap, the winding number, and the horizon's adequacy."""
        status, gap = self.record.status, self.horizon_gap
        spare = len(self.years) - len(self.reported_years), len(self.record.economy.ages.all)
        return diagnosis.Checks(
            abs(local(status.residual)).max(axis=(-2, -1)),
            abs(self.table("walras_gap").values).max(),
            status.newton_steps,
            status.products,
            self.winding_number,
            gap,
            None if gap is None else diagnosis.horizon_error(gap, *spare),
        )

    @property
    def variables(self) -> list[str]:
        """The names that `get` accepts."""
        return list(variables.declared(self.record.economy))

    def get(
        self,
        variable: str,
        year: Pick = None,
        region: Pick = None,
        group: Pick = None,
        age: Pick = None,
        sector: Pick = None,
    ) -> Array:
        """A variable, by year, region, group, age and sector, less the axes picked by one label.

        A list of labels keeps its axis. Where labor has kinds, `group` picks a skill or age band
        of `wage`, `labor` and `skill_efficiency`. Means over workers are for all groups together,
        unless `group` is given. A path has every year up to its horizon.
        """
        table = self.table(variable, by_group=group is not None)
        picks = {"year": year, "region": region, "group": group, "age": age, "sector": sector}
        for axis in picks.keys() - table.axes.keys():
            require_harmless(
                self.record.economy, variable, axis, picks[axis], self.solve, self.years
            )
        return select(table, **picks)

    def to_frame(self, all_years: bool = False) -> "pd.DataFrame":
        """The reported years in the layout of results.csv. Profiles by age are left out."""
        return solution_frame(self.to_xarray(all_years))

    def to_xarray(self, all_years: bool = False) -> "xr.Dataset":
        """Every variable over the reported years, with labeled axes and units."""
        return labeled.solution_dataset(self, all_years)

    def accounts(self) -> "pd.DataFrame":
        """The layout of accounts.csv: in the first year, each `column` pays its `row` a `value`."""
        import pandas as pd

        self._require_results()
        return pd.DataFrame(accounts(self.record), columns=list(ACCOUNTS))

    def by_person(self, year: int | None = None) -> "xr.Dataset":
        """With risk: a year's people (or the first's) by region, group, age, state and assets."""
        self._require_results()
        economy = self.record.economy
        if "share_at_limit" not in self.variables:
            raise InputError("Without [risk], a cell's people are all alike. Read assets_by_age.")
        people = self.get("population_by_age", year)
        place = 0 if year is None else names.position(year, self.years, "year")
        axes = {"region": economy.regions, "group": economy.groups, "age": economy.ages.all}
        persons = persons_in(self.record, np.array(place))
        return labeled.persons_dataset(persons, people[0] if people.ndim > 3 else people, axes)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a netCDF file, atomically. `jaxolg.open_results` reads it."""
        self._require_results(f"Cannot save {path}: this solve")
        dataset = self.to_xarray()
        write_netcdf(Path(path), {self.solve: dataset}, dataset.attrs)

    def plot(
        self,
        variable: str,
        *,
        year: Pick = None,
        region: Pick = None,
        group: Pick = None,
        sector: Pick = None,
        relative: "Solution | bool" = False,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Lines over the reported years, profiles over age, or bars for a single year.

        `relative` gives the percent change from the first year (True) or from another solution.
        """
        picks = {"region": region, "group": group, "sector": sector}
        shown = self._picked(variable, year, **picks)
        if relative is True and self.solve != "transition":
            raise InputError("A steady state has no first year. Give relative another solution.")
        if relative is not False:
            other = self if relative is True else relative
            when = shown.year.values.tolist() if "year" in shown.dims else None
            when = self.years[:1] if relative is True else when
            base = other._picked(variable, when if other.solve == "transition" else None, **picks)
            unit = f"% change from {self.years[0] if relative is True else other.policy}"
            shown = percent_change(
                shown, shown.copy(data=np.broadcast_to(base.values, shown.shape)), unit
            )
        trend = labeled.trend_growth(self.record.economy)
        return plot_variable(shown, self.policy, trend, relative is not False, ax)

    def __repr__(self) -> str:
        span = f", {self.years[0]} to {self.years[-1]}" if len(self.years) > 1 else ""
        return f"<Solution: {self.solve} of {self.name or 'an economy'}, {self.policy}{span}>"

    def _repr_html_(self) -> str:
        heading = repr(self)[1:-1]
        if is_traced(self) or np.ndim(self.converged):
            return display.text_html(f"{heading}. It is traced or a batch: read it with get().")
        if not self.converged:
            return display.text_html(f"{heading}. It did not converge, so it has no results.")
        return display.solution_html(self.to_xarray(), heading)

    def _picked(self, variable: str, year: Pick, **picks: Pick) -> "xr.DataArray":
        self._require_results()
        table = self.table(variable, by_group=picks["group"] is not None)
        self.get(variable, year, **picks)  # refuses what the variable does not vary by
        if year is None:
            year = self.reported_years[:1] if "age" in table.axes else self.reported_years
        whole = labeled.as_array(self.record.economy, variable, *table)
        return labeled.narrowed(whole, year=year, **picks)

    # The rest serves tables and plots, and is not part of the public interface.

    def table(
        self, variable: str, by_group: bool = False, statistics: dict[str, Any] | None = None
    ) -> Labeled:
        """A whole variable, in NumPy unless it is traced. `statistics` replace `distribution`."""
        economy = self.record.economy
        kind = variables.require(economy, variable).kind
        axes = variables.axes(economy, variable, by_group)
        if kind == "aggregate":
            packed = self.record.outputs.values
            if packed.ndim != 2:
                raise InputError("This is a batch of solutions. Read it inside jax.vmap.")
            values = outline(economy).reports.take(local(packed), variable)
            values = values.transpose(-1, *range(len(axes)))
        else:
            known = statistics if statistics and kind != "profile" else self.distribution()
            values = part_of(local(known[variable]), kind, by_group)
        if self.solve == "transition":
            return Labeled(values, {"year": self.years} | axes)
        return Labeled(values[0], axes)

    def distribution(self) -> dict[str, Any]:
        """Sorting for the Gini costs a fifth of a solve, so it waits until it is asked for."""
        found = self.__dict__.get("_distribution_cache")
        if found is None:
            found = {name: local(value) for name, value in distribution(self.record).items()}
            if not is_traced(found):
                object.__setattr__(self, "_distribution_cache", found)
        return found

    def _require_results(self, lead: str = "This solve") -> None:
        labeled.require_known(self)
        if not self.converged:
            raise InputError(f"{lead} did not converge, so it has no results.")


def require_harmless(
    economy: Economy, variable: str, axis: str, pick: Pick, solve: str, years: Sequence[int] = ()
) -> None:
    """A national value holds in each region, and a steady state's in its own year."""
    if pick is None:
        return
    sole = {"year": years, "region": economy.regions}
    sole |= {"group": economy.groups} if len(economy.groups) == 1 else {}
    if not sole.get(axis):
        raise InputError(f"{variable} does not vary by {axis} in this {solve.replace('_', ' ')}.")
    _positions(pick, sole[axis], axis)


def part_of(values: Any, kind: str, by_group: bool) -> Any:
    """A mean is stored by group, with that of all groups last."""
    if kind != "mean":
        return values
    return values[..., :-1] if by_group else values[..., -1]


def select(table: Labeled, **picks: Pick) -> Array:
    values = narrow(table, **picks).values
    # For each new shape, jnp.asarray would compile a copy.
    return values if is_traced(values) else jax.device_put(values)


def narrow(table: Labeled, **picks: Pick) -> Labeled:
    """One label drops its axis, a list of labels keeps it, and None keeps all of it."""
    values, axes = local(table.values), dict(table.axes)
    for position, (axis, labels) in reversed(list(enumerate(table.axes.items()))):
        if picks.get(axis) is not None:
            found = _positions(picks[axis], labels, axis)
            values = values[(slice(None),) * position + (found,)]
            if isinstance(found, np.ndarray):
                axes[axis] = [labels[at] for at in found]
            else:
                del axes[axis]
    return Labeled(values, axes)


def _positions(pick: Any, labels: Sequence[names.Label], axis: str) -> int | np.ndarray:
    if is_traced(pick):
        raise InputError(f"The {axis} must be a plain label. Index the result to trace it.")
    if np.ndim(pick) == 0:
        return names.position(pick, labels, axis)
    return np.array([names.position(label, labels, axis) for label in pick], dtype=int)
