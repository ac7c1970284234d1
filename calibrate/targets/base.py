"""What every kind of target has: its keys, its data, and the model's counterpart."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import equinox as eqx
import numpy as np
from jaxtyping import Array
from pydantic import Field

from calibrate.fitting.settings import Settings
from calibrate.fitting.solves import Solves
from jaxolg.analysis.solution import Solution
from jaxolg.economy import Economy
from jaxolg.errors import InputError
from jaxolg.scenario.accounts import Table
from jaxolg.scenario.locate import find_table
from jaxolg.scenario.sections import Number

Solve = Literal["steady_state", "long_run", "transition"]


class Source(eqx.Module):
    """The solve that a moment is read from."""

    solve: str = eqx.field(static=True)
    policy: str | None = eqx.field(static=True, default=None)
    year: int | None = eqx.field(static=True, default=None)  # of a steady state

    def __call__(self, solves: Solves) -> Solution:
        if self.solve == "steady_state":
            return solves.steady_state(self.year)
        return (solves.long_run if self.solve == "long_run" else solves.transition)(self.policy)


class Measure(eqx.Module):
    """Some moments of one solve."""

    source: Source

    def __call__(self, solution: Solution) -> Array:
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Built:
    measure: Measure
    names: list[str]
    values: np.ndarray
    weights: np.ndarray
    covariance: np.ndarray | None = None
    starts: dict[str, np.ndarray] = field(default_factory=dict)  # that the data suggest


@dataclass(frozen=True, eq=False)
class Context:
    economy: Economy
    folder: Path
    table: Table | None = None
    inputs: list[Path] = field(default_factory=list)

    def find(self, name: str | Path) -> Path:
        self.inputs.append(find_table(str(name), self.folder))
        return self.inputs[-1]


class Target(Settings):
    weight: Number = Field(default=1.0, ge=0)

    def build(self, context: Context) -> Built:
        raise NotImplementedError

    def weights(self, values: np.ndarray, covariance: np.ndarray | None) -> np.ndarray:
        """Errors count in standard errors, or else relative to the target, unless that is 0."""
        scale = np.where(values == 0, 1.0, values**2)
        if covariance is not None:
            scale = np.where(np.diag(covariance) > 0, np.diag(covariance), scale)
        return self.weight / scale


def source_of(economy: Economy, solve: str, policy: str | None, year: Any) -> Source:
    policy = None if economy.policy(policy).name == "baseline" else policy
    if solve == "steady_state" and policy:
        raise InputError("a policy has a long_run and a transition, but no steady_state.")
    if solve == "long_run" and year is not None:
        raise InputError("the long run has no year. Remove it, or solve the transition.")
    if solve != "steady_state":
        return Source(solve, policy)
    if not isinstance(year, int | None):
        raise InputError("a steady state has one year. Give each year a target of its own.")
    return Source(solve, None, None if year == economy.time.base_year else year)
