"""Mincer slopes and earnings gaps by group, as targets for human capital.

Everyone in a cell of the model has the same schooling, so no regression can be run on it. The
slope's counterpart is the gain in log human capital from a whole year of study.
"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array
from pydantic import BeforeValidator, Field

from calibrate.fitting.people import base_people
from calibrate.targets.base import Built, Context, Measure, Solve, Target, source_of
from calibrate.targets.cells import suffix
from jaxolg.analysis.solution import Solution
from jaxolg.economy import Economy, names
from jaxolg.errors import InputError
from jaxolg.scenario.sections import Whole, listed

if TYPE_CHECKING:
    from calibrate.estimators.earnings_results import MincerMoments

Part = Literal["relative_slopes", "slopes", "gaps"]


class Returns(Measure):
    parts: tuple[str, ...] = eqx.field(static=True)
    region: int = eqx.field(static=True)
    year: int | None = eqx.field(static=True)  # a position on a path

    def __call__(self, solution: Solution) -> Array:
        slopes, gaps = self._slopes(solution), self._earnings(solution)
        found = {
            "slopes": slopes,
            "relative_slopes": jnp.log(slopes[1:] / slopes[0]),
            "gaps": gaps[1:] - gaps[0],
        }
        return jnp.concatenate([found[part] for part in self.parts])

    def _slopes(self, solution: Solution) -> Array:
        """log(1 + B (m K/L)^φ h^(-φ) / (1 - δ_h)), averaged with the same weights in all groups."""
        learner, ages = solution.record.economy.human_capital, _ages(solution)[:-1]
        assert learner is not None
        ratio, stock, people = (
            self._read(solution, name)[() if self.year is None else self.year]
            for name in ("capital_ratio", "human_capital_by_age", "population_by_age")
        )
        gain = (
            learner.learning(jnp.log(ratio))[:, None]
            * stock[:, ages] ** -learner.capital_elasticity
        )
        weights = people[:, ages].sum(axis=0)
        return jnp.log1p(gain / (1 - learner.depreciation)) @ weights / weights.sum()

    def _earnings(self, solution: Solution) -> Array:
        """Mean log earnings over the working life of the cohort that enters in the year."""
        earnings, ages = self._read(solution, "earnings_by_age"), _ages(solution)
        life = earnings[:, ages].T if self.year is None else earnings[self.year + ages, :, ages]
        return jnp.log(life).mean(axis=0)

    def _read(self, solution: Solution, variable: str) -> Array:
        return solution.get(variable, region=solution.record.economy.regions[self.region])


def _ages(solution: Solution) -> np.ndarray:
    """The positions of the ages at which every group works."""
    economy = solution.record.economy
    present = (economy.ages.since_entry(economy.groups) >= 0).all(axis=1)
    return np.flatnonzero(economy.ages.working & present)


class Mincer(Target):
    """The output of `jaxolg mincer`: its folder, or its coefficients.csv.

    `groups` gives the data's name for each of the model's groups, where they differ. With
    `shortcut`, the fit starts from `human_capital_shortcut`, at the economy's own means.
    """

    file: str | Path
    match: Annotated[list[Part], BeforeValidator(listed), Field(min_length=1)] = [
        "relative_slopes",
        "gaps",
    ]
    groups: dict[str, str] = {}
    region: str | None = None
    solve: Solve = "transition"
    year: Whole | None = None
    shortcut: bool = False

    def build(self, context: Context) -> Built:
        from calibrate.estimators.earnings_results import read_mincer

        economy, groups = context.economy, context.economy.groups
        if economy.human_capital is None:
            raise InputError('Mincer targets need human capital: household.time_use = "education".')
        renamed = {groups[names.position(g, groups, "group")]: x for g, x in self.groups.items()}
        data = read_mincer(context.find(self.file), {g: renamed.get(g, g) for g in groups})
        measure = self._measure(economy)
        rows = [row for part in measure.parts for row in _observed(data, part)]
        if not rows:
            raise InputError('one group has no gaps or relative slopes. Set match = "slopes".')
        labels, values, slopes = (np.array(column) for column in zip(*rows, strict=True))
        covariance = None if data.covariance is None else slopes @ data.covariance @ slopes.T
        where = f" in {economy.regions[measure.region]}" if len(economy.regions) > 1 else ""
        when = f" in {self.year}" if self.solve == "transition" and self.year is not None else ""
        named = [f"{label}{where}{when}{suffix(measure.source)}" for label in labels]
        # These are logs or rates already, so without errors they are not scaled by their size.
        weights = self.weights(np.ones_like(values), covariance)
        starts = _shortcut(economy, data) if self.shortcut else {}
        return Built(measure, named, values, weights, covariance, starts)

    def _measure(self, economy: Economy) -> Returns:
        regions, years, year = economy.regions, economy.time.years, None
        if self.region is None and len(regions) > 1:
            raise InputError(f"region is missing. Name one of: {', '.join(regions)}.")
        if self.solve == "transition":
            year = 0 if self.year is None else names.position(self.year, years, "year")
            if year + economy.ages.working.sum() > len(years):
                raise InputError(
                    f"the entrants of {years[year]} work beyond the horizon. Raise time.horizon."
                )
        region = names.position(self.region or next(iter(regions)), regions, "region")
        source = source_of(economy, self.solve, None, self.year)
        return Returns(source, tuple(dict.fromkeys(self.match)), region, year)


def _observed(data: "MincerMoments", part: str) -> list[tuple[str, float, np.ndarray]]:
    """Each target's name, value, and derivative in the slopes and dummies."""
    groups, slopes, count = data.groups, data.slopes, len(data.groups)
    unit = np.eye(2 * count)
    if part == "slopes":
        return [(f"slope[{groups[g]}]", slopes[g], unit[g]) for g in range(count)]
    if part == "gaps":
        return [
            (f"earnings gap[{groups[g]}]", data.dummies[g], unit[count + g])
            for g in range(1, count)
        ]
    if slopes.min() <= 0:
        raise InputError(
            f"the slope of {groups[slopes.argmin()]} is {slopes.min():.3g}, which is out of reach: "
            "study cannot lower earnings in the model. Merge that group with another."
        )
    return [
        (
            f"log relative slope[{groups[g]}]",
            np.log(slopes[g] / slopes[0]),
            unit[g] / slopes[g] - unit[0] / slopes[0],
        )
        for g in range(1, count)
    ]


def _shortcut(economy: Economy, data: "MincerMoments") -> dict[str, np.ndarray]:
    from calibrate.estimators.shortcut import human_capital_shortcut

    people = base_people(economy)
    shares = data.shares if people is None else people.sum(axis=(0, 2)) / people.sum()
    if shares is None:
        raise InputError("the shortcut needs the groups' sizes: population.counts or samples.csv.")
    efficiency, transmission = (
        float((shares * np.asarray(economy.get(f"human_capital.{name}"))).sum())
        for name in ("efficiency", "transmission")
    )
    return human_capital_shortcut(
        data.slopes,
        data.dummies,
        shares,
        mean_efficiency=efficiency,
        mean_transmission=transmission,
    )
