"""The policy values that a search may choose, and their bounds."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from jaxolg.economy import Economy, Policy, names
from jaxolg.errors import InputError


class Control(NamedTuple):
    """One number of the policy. It is fixed if its bounds are equal."""

    name: str
    year: int | None
    low: float
    high: float


class Controls:
    """From {name: (low, high)}, or {name: {year: (low, high)}} for a path. A number is fixed."""

    def __init__(self, economy: Economy, given: Mapping[str, Any]) -> None:
        self.all = [each for name, value in given.items() for each in _read(economy, name, value)]
        self.chosen = [control for control in self.all if control.low < control.high]
        if not self.chosen:
            raise InputError("There is nothing to choose. Give some value as (low, high).")
        self.low = np.array([control.low for control in self.chosen])
        self.high = np.array([control.high for control in self.chosen])

    def values(self, x: np.ndarray) -> np.ndarray:
        """From a point of the unit box, exactly on the bounds at its faces."""
        return np.clip((1 - x) * self.low + x * self.high, self.low, self.high)

    def policy(self, x: np.ndarray) -> dict[str, Any]:
        return self.policy_with(self.values(x).tolist())

    def policy_with(self, values: Any) -> dict[str, Any]:
        """From the chosen values themselves, which may be traced."""
        chosen = dict(zip(self.chosen, values, strict=True))
        policy: dict[str, Any] = {}
        for control in self.all:
            value = chosen.get(control, control.low)
            if control.year is None:
                policy[control.name] = value
            else:
                policy.setdefault(control.name, {})[control.year] = value
        return policy

    def gradient(self, slopes: Policy) -> np.ndarray:
        """In the chosen values, from the derivatives of the policy that `policy` gives."""
        every = np.concatenate([change.value for change in slopes.changes], axis=None)
        return every[[control.low < control.high for control in self.all]]

    def start(self, economy: Economy, given: Mapping[str, Any]) -> np.ndarray:
        """In the unit box. By default, as near to the economy's own values as the bounds allow."""
        known = [control.name for control in self.chosen]
        for name in given.keys() - {control.name for control in self.all}:
            raise InputError(f"start: {name!r} is not a control.{names.suggestion(name, known)}")
        values = []
        for name, year, low, high in self.chosen:
            value = given.get(name)
            value = value.get(year) if isinstance(value, Mapping) else value
            if value is not None and not low <= value <= high:
                raise InputError(f"start: {name} is {value:g}, outside {low:g} to {high:g}.")
            own = economy.get(name) if value is None else value
            values.append((low + high) / 2 if own is None else np.asarray(own).mean())
        return np.clip((np.array(values) - self.low) / (self.high - self.low), 0, 1)


def _read(economy: Economy, name: str, given: Any) -> list[Control]:
    known = names.entries(economy)
    about = known[names.split(name, known)[0]].parameter
    if about is None:
        raise InputError(f"{name} is a discrete option, which a search cannot choose. Sweep it.")
    if isinstance(given, Mapping) and not (given and all(isinstance(y, Integral) for y in given)):
        raise InputError(f"{name}: a path's keys are years. Put labels after the name instead.")
    if isinstance(given, Mapping) and not about.by_year:
        raise InputError(f"{name} cannot vary by year. Give it one (low, high).")
    knots = sorted(given.items()) if isinstance(given, Mapping) else [(None, given)]
    controls = [Control(name, year, *_bounds(name, bounds)) for year, bounds in knots]
    for control in controls:
        if not about.domain.contains(np.array([control.low, control.high])).all():
            raise InputError(
                f"{name} has bounds {control.low:g} and {control.high:g}, "
                f"but must be {about.domain.description}."
            )
    return controls


def _bounds(name: str, given: Any) -> tuple[float, float]:
    try:
        low, high = (float(given),) * 2 if np.ndim(given) == 0 else map(float, given)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be (low, high) or a fixed number, not {given!r}.") from None
    if low > high:
        raise InputError(f"{name} has a lower bound, {low:g}, above its upper bound, {high:g}.")
    return low, high
