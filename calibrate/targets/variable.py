"""Any reported variable as a target, or as a projection to put a band around."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from calibrate.fitting.settings import Settings
from calibrate.targets import cells as grid
from calibrate.targets.base import Built, Context, Solve, Source, Target, source_of
from jaxolg.blocks import TwoSkills
from jaxolg.economy import Economy, names
from jaxolg.equilibrium.variables import require
from jaxolg.errors import InputError
from jaxolg.scenario.sections import Labels, Whole

Wholes = Whole | list[Whole] | None


class Selected(NamedTuple):
    source: Source
    axes: grid.Axes
    picks: dict[str, Any]


class Pick(Settings):
    """A year means the transition, a policy with no year its long run, and neither the start."""

    variable: str
    over: str | None = None
    solve: Solve | None = None
    policy: str | None = None
    year: Wholes = None
    region: Labels | None = None
    sector: Labels | None = None
    group: Labels | None = None
    age: Wholes = None

    @property
    def title(self) -> str:
        return self.variable if self.over is None else f"{self.variable} over {self.over}"

    def among(self, economy: Economy, usual: str, by_group: bool = False) -> Selected:
        solve = self.solve or ("transition" if self.year is not None else usual)
        source = source_of(economy, solve, self.policy, self.year)
        axes = grid.axes_of(economy, source, self.variable, by_group or self.group is not None)
        picks = {axis: getattr(self, axis) for axis in grid.AXES}
        for axis in grid.AXES[1:]:
            if picks[axis] is not None and axis not in axes:
                raise InputError(f"{self.variable} does not vary by {axis}. Remove {axis}.")
        if self.over is not None:
            below = grid.axes_of(economy, source, self.over, False)
            grid.require_divisor(self.over, below, self.variable, axes)
        return Selected(source, axes, picks)


class Projection(Pick):
    """By default, the transition over the reported years."""

    def select(self, economy: Economy) -> tuple[grid.Cells, list[dict[str, Any]]]:
        """The measure, and the labels of each of its numbers."""
        source, axes, picks = self.among(economy, "transition")
        years = list(economy.time.reported) if self.year is None else self.year
        cells = grid.pick(axes, picks | {"year": years})
        measure = grid.Cells(
            source, self.variable, "group" in axes, grid.flat(axes, cells), None, self.over
        )
        return measure, [{axis: axes[axis][at] for axis, at in cell.items()} for cell in cells]


class Variable(Pick, Target):
    """Values of a reported variable, perhaps relative to one region, group, year or age.

    `value` and `standard_error` are a number, a list over the cells picked, or a mapping by label.
    With `over`, they are ratios to another variable, each as a value at the model's prices.
    A `file` has a column for each axis that is left open, and the values in `column`.
    """

    value: Any = None
    standard_error: Any = None
    file: str | Path | None = None
    column: str = "value"
    relative_to: str | None = None

    def build(self, context: Context) -> Built:
        economy = context.economy
        reproduced = context.table is not None and context.table.section.reproduce
        if reproduced and (self.solve, self.policy, self.year) == (None, None, None):
            return self.model_copy(update={"year": economy.time.first_year}).build(context)
        usual = "steady_state" if self.policy in (None, "baseline") else "long_run"
        source, axes, picks = self.among(economy, usual, self._names_groups(context))
        cells, values, errors = self._data(context, axes, picks)
        labels = [grid.describe(self.title, source, axes, cell) for cell in cells]
        reference = None
        if self.relative_to is not None:
            base = self._reference(axes)
            kept = [i for i, cell in enumerate(cells) if cell | base != cell or values[i] != 1]
            if own := [labels[i] for i in kept if cells[i] | base == cells[i]]:
                raise InputError(f"{own[0]} is relative to itself, so its value must be 1.")
            cells, values, errors = [cells[i] for i in kept], values[kept], errors[kept]
            labels = [f"{labels[i]} relative to {self.relative_to}" for i in kept]
            reference = grid.flat(axes, [cell | base for cell in cells])
        if not cells:
            raise InputError(f"the values of {self.variable} are missing: no cell has one.")
        if not np.all(errors >= 0):
            raise InputError(f"standard_error of {self.variable} must be a number of 0 or more.")
        covariance = np.diag(errors**2) if errors.any() else None
        index = grid.flat(axes, cells)
        measure = grid.Cells(source, self.variable, "group" in axes, index, reference, self.over)
        return Built(measure, labels, values, self.weights(values, covariance), covariance)

    def _names_groups(self, context: Context) -> bool:
        """Whether a mean over workers is given group by group."""
        if require(context.economy, self.variable).kind != "mean":
            return False
        if self.file is not None:
            from jaxolg.readers.tables import read_table

            return read_table(context.find(self.file), expect=[self.column]).has("group")
        labels = [*self.value] if isinstance(self.value, Mapping) else []
        return any(str(x).split(">")[-1] in context.economy.groups for x in labels)

    def _data(
        self, context: Context, axes: grid.Axes, picks: dict[str, Any]
    ) -> tuple[list[grid.Cell], np.ndarray, np.ndarray]:
        if (self.file is None) == (self.value is None):
            problem = "is missing" if self.file is None else "is given twice"
            raise InputError(f"the value of {self.variable} {problem}. Give value or file.")
        errors = None
        if self.file is not None:
            cells, values, errors = grid.read_cells(
                context.find(self.file), self.column, axes, picks
            )
            found = dict(enumerate(values))
        else:
            cells = grid.pick(axes, picks)
            if len(cells) > 1 and not isinstance(self.value, Mapping) and np.isscalar(self.value):
                many = [axis for axis in axes if cells[0][axis] != cells[-1][axis]]
                raise InputError(
                    f"{self.variable} varies by {' and '.join(many)}, but has one value. "
                    f"Name the {many[0]}, or give a value for each."
                )
            found = grid.by_label(axes, cells, self.value, "value")
        if self.standard_error is not None or errors is None:
            given = 0.0 if self.standard_error is None else self.standard_error
            spread = grid.by_label(axes, cells, given, "standard_error")
            errors = np.array([spread.get(i, 0.0) for i in range(len(cells))])
        return [cells[i] for i in found], np.array([*found.values()]), errors[[*found]]

    def _reference(self, axes: grid.Axes) -> grid.Cell:
        label = str(self.relative_to)
        for axis, labels in axes.items():
            if label.casefold() in (str(known).casefold() for known in labels):
                return {axis: names.position(label, labels, axis)}
        known = [str(x) for labels in axes.values() for x in labels]
        raise InputError(
            f"relative_to is {label!r}, which is no label of {self.variable}."
            + names.suggestion(label, known)
        )


class SkillPremium(Target):
    """The high-skilled wage over the low-skilled, per efficiency unit."""

    value: Any
    standard_error: Any = None
    solve: Solve | None = None
    policy: str | None = None
    year: Wholes = None
    region: Labels | None = None

    def build(self, context: Context) -> Built:
        if not isinstance(context.economy.labor, TwoSkills):
            raise InputError('a skill premium needs two skills: labor.kind = "two_skills".')
        ratio = {"variable": "wage", "group": "high", "relative_to": "low"}
        return Variable.model_validate(ratio | dict(self)).build(context)
