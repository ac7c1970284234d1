"""Which entries of which parameters a fit may move."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field

from calibrate.fitting.people import base_people
from calibrate.fitting.settings import Settings
from jaxolg.economy import Economy, names
from jaxolg.errors import InputError
from jaxolg.scenario.sections import Labels, Number


def _as_list(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value


class Free(Settings):
    """A parameter to fit, with more to say than its name.

    `fixed` lists the labels of entries to leave alone. `mean` is held throughout the fit, weighted
    by `mean_weights`. `low` and `high` narrow the domain, and `penalty` replaces the fit's own.
    A value that the economy holds as one number is fitted as one, unless `separately` is true.
    """

    name: str
    fixed: Labels = []
    separately: bool = False
    mean: Number | None = None
    mean_weights: Annotated[
        Literal["population", "equal"] | list[Number] | dict[str, Number], BeforeValidator(_as_list)
    ] = "population"
    low: Number | None = None
    high: Number | None = None
    penalty: Number | None = Field(default=None, ge=0)

    def __init__(self, /, name: str | None = None, **keys: Any) -> None:
        super().__init__(**keys, **({} if name is None else {"name": name}))


class Tied(Free):
    """A parameter whose logarithms move only along some directions: a row for each, by entry."""

    directions: Any


class Selection(NamedTuple):
    """One parameter's value, and for each entry whether and how it moves."""

    name: str
    value: np.ndarray
    moves: np.ndarray
    low: np.ndarray
    high: np.ndarray
    penalty: np.ndarray
    mean: float | None
    mean_weights: np.ndarray | None
    directions: np.ndarray | None = None


def select(economy: Economy, parameters: Sequence[str | Free], penalty: float) -> list[Selection]:
    """In the order first named. Several entries of one parameter may be named one by one."""
    known = names.entries(economy)
    requests: dict[str, list[tuple[str, Free]]] = {}
    for item in [parameters] if isinstance(parameters, str | Free) else parameters:
        if not isinstance(item, str | Free):
            raise InputError(f"A parameter to fit is a dotted name, not {item!r}.")
        free = Free(item) if isinstance(item, str) else item
        name, labels = names.split(free.name, known)
        if known[name].parameter is None:
            raise InputError(f"{name} is a discrete option, so it cannot be fitted.")
        if known[name].value is None:
            raise InputError(f"{name} has no value to start from. Give it one.")
        requests.setdefault(name, []).append((labels, free))
    if not requests:
        raise InputError("There are no parameters to fit. Name at least one.")
    return [_merge(economy, name, asked, penalty) for name, asked in requests.items()]


def _merge(economy: Economy, name: str, asked: list[tuple[str, Free]], penalty: float) -> Selection:
    entry = names.entries(economy)[name]
    assert entry.parameter is not None
    axes, value = entry.parameter.axes, np.asarray(entry.value)
    held = [free for _, free in asked if free.mean is not None]
    tied = next((free.directions for _, free in asked if isinstance(free, Tied)), None)
    labeled = tied is not None or any(
        labels or free.fixed or free.separately for labels, free in asked
    )
    if labeled or held or entry.parameter.domain.sums_over:
        value = np.full(economy.shape(axes), value)
    moves = np.zeros(value.shape, dtype=bool)
    low, high, pull = (np.full(value.shape, x, dtype=float) for x in (-np.inf, np.inf, penalty))
    for labels, free in asked:
        picked = _mask(economy, name, axes, [labels], value.shape)
        picked &= ~_mask(economy, name, axes, free.fixed, value.shape)
        if (picked & moves).any():
            raise InputError(f"{free.name} is named twice among the parameters. Remove one.")
        moves |= picked
        for array, given in ((low, free.low), (high, free.high), (pull, free.penalty)):
            array[picked] = array[picked] if given is None else given
    if len({free.mean for free in held}) > 1:
        raise InputError(f"{name} is given two different means. Remove one.")
    if not held:
        return Selection(name, value, moves, low, high, pull, None, None, tied)
    weights = _mean_weights(economy, name, axes, held[0].mean_weights)
    return Selection(name, value, moves, low, high, pull, held[0].mean, weights)


def _mask(
    economy: Economy, name: str, axes: tuple[str, ...], labels: Iterable[str], shape: tuple
) -> np.ndarray:
    mask = np.zeros(shape, dtype=bool)
    for label in labels:
        mask[_index(economy, name, axes, label)] = True
    return mask


def _index(economy: Economy, name: str, axes: tuple[str, ...], label: str) -> tuple[int, ...]:
    parts = label.split(">") if label else []
    if len(parts) > len(axes):
        varies = f"only by {' and '.join(axes)}" if axes else "by nothing"
        raise InputError(f"{name} has no entry {label!r}: it varies {varies}.")
    try:
        pairs = zip(parts, axes, strict=False)
        return tuple(names.position(part, economy.labels(axis), axis) for part, axis in pairs)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _mean_weights(economy: Economy, name: str, axes: tuple[str, ...], given: Any) -> np.ndarray:
    weights = np.ones(economy.shape(axes))
    if given == "population":
        people = base_people(economy)
        if people is None or axes not in (("region",), ("group",)):
            raise InputError(
                f"The mean of {name} cannot be weighted by a population table. "
                'Give mean_weights as numbers, or as "equal".'
            )
        weights = people.sum(axis=(1, 2) if axes == ("region",) else (0, 2))
    elif isinstance(given, dict):
        weights *= np.nan
        for label, weight in given.items():
            weights[_index(economy, name, axes, label)] = weight
    elif isinstance(given, list):
        weights = np.reshape(given, weights.shape) if len(given) == weights.size else weights * 0
    if not (np.all(weights >= 0) and weights.any()):
        raise InputError(
            f"mean_weights of {name} must have a number of 0 or more for each of its "
            f"{weights.size} entries, and not all 0."
        )
    return weights / weights.sum()
