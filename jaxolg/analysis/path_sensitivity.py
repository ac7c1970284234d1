"""How a whole path responds to a few parameters, by forward mode."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import jax
import numpy as np

from jaxolg.analysis import adjoint, entries
from jaxolg.analysis.adjoint import Inputs
from jaxolg.analysis.outcome import Outcome, variable_tangent
from jaxolg.analysis.sensitivity import BASELINE, describe_policy, describe_trend, with_policy
from jaxolg.analysis.solution import Pick, narrow, select
from jaxolg.analysis.solve import PolicyLike, transition
from jaxolg.economy import Economy, names
from jaxolg.errors import InputError, SolveError
from jaxolg.report.display import table_html
from jaxolg.report.sensitivity_plots import ELASTICITY, path_lines

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

MOST_ENTRIES = 200  # each takes a linear solve


@dataclass(frozen=True, eq=False, repr=False)
class PathSensitivity:
    """A variable's `path` over the reported years, and its derivative in each of a few numbers."""

    result: str  # in words
    entries: tuple[entries.Entry, ...]
    values: np.ndarray  # of the entries
    axes: dict[str, Sequence[names.Label]]  # of the path
    path: np.ndarray
    derivatives: np.ndarray  # by entry, and then by the path's axes

    @property
    def elasticities(self) -> np.ndarray:
        """Shaped like `derivatives`, and NaN where the path is 0."""
        values = self.values.reshape(-1, *(1,) * self.path.ndim)
        return self.derivatives * values / np.where(self.path == 0, np.nan, self.path)

    def to_frame(self) -> "pd.DataFrame":
        """The columns of sensitivity.csv, and one for each of the path's axes."""
        import pandas as pd

        levels = [range(len(self.entries)), *self.axes.values()]
        frame = pd.MultiIndex.from_product(levels, names=["entry", *self.axes]).to_frame(False)
        number = frame.pop("entry").to_numpy()
        frame.insert(0, "parameter", [self.entries[i].parameter for i in number])
        frame.insert(1, "label", [self.entries[i].label for i in number])
        return frame.assign(
            value=self.values[number],
            derivative=self.derivatives.ravel(),
            elasticity=self.elasticities.ravel(),
        )

    def plot(self, elasticity: bool = True, ax: "Axes | None" = None) -> "Axes":
        """A line for each parameter: elasticities, or else derivatives."""
        import xarray as xr

        axes = {"entry": map(str, self.entries)} | self.axes
        unit = ELASTICITY if elasticity else "Derivative (per unit of the parameter)"
        values = self.elasticities if elasticity else self.derivatives
        slopes = xr.DataArray(values, [(axis, list(own)) for axis, own in axes.items()])
        return path_lines(slopes.assign_attrs(units=unit), self.result, ax)

    def __repr__(self) -> str:
        return f"<PathSensitivity of {self.result}, in {', '.join(map(str, self.entries))}>"

    def _repr_html_(self) -> str:
        return table_html(self.to_frame(), self.result, most_rows=20)


def path_sensitivity(
    economy: Economy,
    of: str,
    parameters: str | Sequence[str],
    *,
    region: Pick = None,
    group: Pick = None,
    age: Pick = None,
    sector: Pick = None,
    policy: PolicyLike = None,
    effect: bool = False,
) -> PathSensitivity:
    """The derivatives of a variable in every reported year, in each number of these parameters.

    Labels may follow a name, and "policy." before it means the policy's own value. `policy` and
    `effect` are as for `sensitivity`. Axes that are not picked are kept.
    """
    economy, chosen = with_policy(economy, policy)
    outcome = Outcome(of, economy.time.reported, region, group, age, sector)
    outcome.check(economy)
    if effect and chosen.name == "baseline":
        raise InputError("An effect needs a policy.")
    wanted = [parameters] if isinstance(parameters, str) else parameters
    found = [entry for name in wanted for entry in entries.find(economy, chosen, name)]
    if not 0 < len(found) <= MOST_ENTRIES:
        raise InputError(
            f"These parameters hold {len(found)} numbers, but a path takes 1 to {MOST_ENTRIES}. "
            "Pick some by their labels, or use jaxolg.sensitivity for one year in all of them."
        )
    axes, both = _path_and_derivatives((economy, chosen), outcome, found)
    if effect:
        both -= _path_and_derivatives((economy, BASELINE), outcome, found)[1]
    if not np.isfinite(both).all():
        raise SolveError(f"No finite derivatives of {of} were found at these parameters.")
    known = entries.merged(economy, chosen)
    values = np.array([known[entry.parameter].flat[entry.position] for entry in found])
    picked = [
        str(pick) for pick in (region, group, age, sector) if pick is not None and not np.ndim(pick)
    ]
    words = ", ".join([of, *picked]) + describe_policy(chosen, effect) + describe_trend(economy, of)
    return PathSensitivity(words, tuple(found), values, axes, both[0], both[1:])


def _path_and_derivatives(
    inputs: Inputs, outcome: Outcome, found: list[entries.Entry]
) -> tuple[dict[str, Sequence[names.Label]], np.ndarray]:
    path = transition(*inputs)
    rows = [path.get(outcome.variable, **outcome.picks)]
    for entry in found:
        tangent = adjoint.push_forward(inputs, path, _direction(inputs, entry))
        rows.append(select(variable_tangent(path, tangent, outcome), **outcome.picks))
    table = path.table(outcome.variable, outcome.group is not None)
    return narrow(table, **outcome.picks).axes, np.array(rows)


def _direction(inputs: Inputs, entry: entries.Entry) -> Inputs:
    direction = jax.tree.map(lambda leaf: np.zeros(leaf.shape), inputs)
    position = entry.position
    for part in entries.arrays(*direction).get(entry.parameter, []):
        if 0 <= position < part.size:
            part.flat[position] = 1
        position -= part.size
    return direction
