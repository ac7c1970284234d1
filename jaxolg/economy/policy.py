"""Changes to an economy's parameters: for good, or along a path of years."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from numbers import Integral
from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np

from jaxolg.blocks.base import Whole, as_float64, is_traced
from jaxolg.blocks.cohort_component import LIFE_AGE
from jaxolg.economy import names
from jaxolg.economy.shapes import require_shape
from jaxolg.errors import InputError, ModelWarning


class Change(eqx.Module):
    """A new value for a parameter, or for the part of it that `index` picks."""

    name: str = eqx.field(static=True)
    index: tuple[int, ...] = eqx.field(static=True)
    years: tuple[int, ...] = eqx.field(static=True)  # if any, the value's first axis
    value: Any

    def apply(self, old: Any, shape: tuple[int, ...], year: np.ndarray) -> Any:
        """The parameter in each of these years, from its `old` values in them."""
        xp = jnp if is_traced((old, self.value)) else np
        if self.years:
            weights = [np.interp(year, self.years, unit) for unit in np.eye(len(self.years))]
            new = xp.tensordot(np.transpose(weights), self.value, axes=1)
        else:
            new = xp.broadcast_to(self.value, (len(year), *self.value.shape))
        rank = len(shape) if self.index else max(new.ndim, old.ndim) - 1
        picked = np.zeros(shape[len(shape) - rank :], dtype=bool)
        picked[self.index] = True
        new, old = (a.reshape(-1, *(1,) * (rank + 1 - a.ndim), *a.shape[1:]) for a in (new, old))
        return xp.where(picked, new, old)


class Policy(eqx.Module):
    """A set of changes, with its name in the scenario."""

    name: str = eqx.field(static=True)
    changes: tuple[Change, ...] = ()
    options: tuple[tuple[str, Any], ...] = eqx.field(static=True, default=())
    description: str = eqx.field(static=True, default="")

    @classmethod
    def parse(
        cls, economy: Whole, values: Mapping[str, Any], name: str, description: str = ""
    ) -> "Policy":
        """From {name: value}. A value may be a mapping by label, or by year for a path."""
        known = names.entries(economy)
        changes: list[Change] = []
        options: list[tuple[str, Any]] = []
        for key, value in values.items():
            field, labels = names.split(str(key), known)
            entry = known[field]
            if entry.parameter is not None and value is not None:
                path = tuple(labels.split(">")) if labels else ()
                changes += _changes(economy, field, entry, path, value)
            else:
                options.append((field, _option(key, entry, labels, value)))
        return cls(name, tuple(changes), tuple(options), description)

    @property
    def paths(self) -> list[str]:
        """The parameters that it makes vary by year."""
        return [change.name for change in self.changes if change.years]

    @property
    def changed(self) -> list[str]:
        """The options and parameters that it changes."""
        return [*dict(self.options), *(change.name for change in self.changes)]

    def over(self, earlier: "Policy") -> "Policy":
        """This policy on top of another, whose changes hold where this one has none."""
        own = dict(self.options)
        whole = own.keys() | {change.name for change in self.changes if not change.index}
        kept = tuple(change for change in earlier.changes if change.name not in whole)
        options = {name: value for name, value in earlier.options if name not in whole} | own
        return Policy(self.name, kept + self.changes, tuple(options.items()), self.description)

    def values(self, economy: Whole, year: np.ndarray) -> dict[str, Any]:
        """The parameters that it changes, with a first axis for these years."""
        known = names.entries(economy)
        result: dict[str, Any] = {}
        for change in self.changes:
            old, about = known[change.name].value, known[change.name].parameter
            assert about is not None
            before = result.get(change.name, np.full(1, np.nan) if old is None else old[None])
            result[change.name] = change.apply(before, economy.shape(about.axes), year)
        return result

    def final(self, economy: Whole, year: float = np.inf) -> Whole:
        """The economy once every path has reached its last value, or in a year, unchecked."""
        economy = economy.assigned(dict(self.options))
        values = self.values(economy, np.array([year]))
        return economy.assigned({name: value[0, ...] for name, value in values.items()})


def _option(key: str, entry: names.Entry, labels: str, value: Any) -> Any:
    if labels:
        raise InputError(f"{key} is not a parameter: {key[: -len(labels) - 1]} has no labels.")
    if entry.parameter is not None and entry.field.default is not None:
        raise InputError(f"{key} needs a value.")
    if is_traced(value):
        raise InputError(f"{key} is a discrete option, so it cannot be traced or differentiated.")
    return entry.field.metadata["converter"](value)


def are_ages(economy: Whole, axes: tuple[str, ...], keys: Iterable[int]) -> bool:
    """Whether whole numbers that stand for years could only have been meant as ages."""
    by_age = bool(axes) and axes[-1] in ("age", LIFE_AGE) and economy.time.base_year > 1000
    return by_age and max(keys, default=np.inf) <= economy.labels(axes[-1])[-1] + 100


def _changes(
    economy: Whole, name: str, entry: names.Entry, labels: tuple[Any, ...], value: Any
) -> Iterator[Change]:
    about = entry.parameter
    assert about is not None
    if len(labels) > len(about.axes):
        varies = f"only by {' and '.join(about.axes)}" if about.axes else "by nothing"
        raise InputError(f"{name} has no entry {'>'.join(map(str, labels))!r}: it varies {varies}.")
    left = about.axes[len(labels) :]
    by_year = isinstance(value, Mapping) and all(isinstance(key, Integral) for key in value)
    by_year = by_year and not (left and left[0] in ("age", "year"))
    if isinstance(value, Mapping) and not by_year:
        _warn_of_spikes(name, left, value)
        for label, part in value.items():
            yield from _changes(economy, name, entry, (*labels, *str(label).split(">")), part)
        return
    if by_year and are_ages(economy, left, value):
        raise InputError(
            f"{name} is given for {min(value)} to {max(value)}, which look like ages, but would be "
            f"read as years. Give a value for every age, or name the {left[0]} first."
        )
    if by_year and not about.by_year:
        raise InputError(f"{name} cannot vary by year. Give it one value.")
    if by_year and not value:
        raise InputError(f"{name} has an empty path. Give a value for at least one year.")
    years = tuple(sorted(int(year) for year in value)) if by_year else ()
    if by_year and any(isinstance(part, Mapping) for part in value.values()):
        if all(isinstance(label, Integral) for label in _by_label(value)):
            raise InputError(f"{name} has years within years. Give one value for each year.")
        yield from _changes(economy, name, entry, labels, _by_label(value))
        return
    try:
        pairs = zip(labels, about.axes, strict=False)
        index = tuple(names.position(label, economy.labels(axis), axis) for label, axis in pairs)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    parts = [_array(economy, name, left, value[year]) for year in years]
    xp = jnp if is_traced(parts) else np
    array = xp.stack(xp.broadcast_arrays(*parts)) if by_year else _array(economy, name, left, value)
    yield Change(name, index, years, array)


def _warn_of_spikes(name: str, axes: tuple[str, ...], value: Mapping[Any, Any]) -> None:
    ages = sorted(int(age) for age in value if isinstance(age, Integral))
    if axes == ("age",) and len(ages) > 1 and np.diff(ages).min() > 1:
        warnings.warn(
            f"{name} is set at the ages {', '.join(map(str, ages))} alone, and other ages keep "
            "their values. For a profile through them, give every age, as numpy.interp does.",
            ModelWarning,
            stacklevel=2,
        )


def _by_label(path: Mapping[int, Any]) -> dict[Any, dict[int, Any]]:
    """{year: {label: value}} as {label: {year: value}}."""
    labels = [label for part in path.values() if isinstance(part, Mapping) for label in part]
    return {
        label: {
            year: part[label] if isinstance(part, Mapping) else part
            for year, part in path.items()
            if not isinstance(part, Mapping) or label in part
        }
        for label in labels
    }


def _array(economy: Whole, name: str, axes: tuple[str, ...], value: Any) -> Any:
    try:
        if isinstance(value, str | bool):
            raise TypeError
        array = as_float64(value)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number or a list of numbers, not {value!r}.") from None
    require_shape(economy, name, axes, array.shape)
    return array
