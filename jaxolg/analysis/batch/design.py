"""The points of a sweep, and an order that keeps neighbors together."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from jaxolg.analysis.entries import POLICY
from jaxolg.economy import Economy, Policy, names
from jaxolg.errors import InputError

MOST_POINTS = 100_000
SHORTEST_CHUNK, LONGEST_CHUNK = 4, 25


class Design(NamedTuple):
    names: tuple[str, ...]
    points: np.ndarray  # by point and name
    discrete: np.ndarray  # by name: whether it is an option, whose values do not share code
    chunks: list[np.ndarray]  # the points' numbers, in the order of solving


def design(economy: Economy, vary: Any, draws: int | None, seed: int) -> Design:
    """Every combination of the listed values and the draws; or the rows of a data frame."""
    if not (isinstance(vary, Mapping) or hasattr(vary, "columns")) or not len(vary.keys()):
        raise InputError('Say what to vary, as in {"household.discount": [0.98, 0.99]}.')
    varied = tuple(map(str, vary.keys()))
    discrete = np.array([_is_option(economy, name) for name in varied])
    random = [name for name in varied if hasattr(vary[name], "ppf")]
    if bool(random) != (draws is not None):
        raise InputError("Random draws need both a distribution and the number of draws.")
    listed = {name: _listed(economy, name, vary[name]) for name in varied if name not in random}
    if isinstance(vary, Mapping):
        sizes = [*map(len, listed.values()), *([_count(draws)] if random else [])]
        require_few(math.prod(sizes))
        index = np.indices(sizes).reshape(len(sizes), -1)
        columns = {
            name: values[i] for (name, values), i in zip(listed.items(), index, strict=False)
        }
        if random:
            shares = _generator(seed).random((sizes[-1], len(random)))
            columns |= {n: vary[n].ppf(u)[index[-1]] for n, u in zip(random, shares.T, strict=True)}
    else:
        sizes, columns = None, listed
        require_few(len(vary))
    points = np.column_stack([columns[name] for name in varied])
    if not np.isfinite(points).all():
        raise InputError("A distribution gave draws that are not finite. Check its arguments.")
    for name in np.array(varied)[discrete]:
        if np.any(columns[name] % 1):
            raise InputError(f"{name} takes whole numbers only.")
    size = int(np.clip(math.ceil(len(points) / 8), SHORTEST_CHUNK, LONGEST_CHUNK))
    order = _snake(sizes) if sizes and not random else _tour(standardized(points), size)
    chunks = []
    kinds = np.unique(points[:, discrete], axis=0, return_inverse=True)[1].ravel()[order]
    for alike in (order[kinds == kind] for kind in range(kinds.max() + 1)):
        chunks += [alike[i : i + size] for i in range(0, len(alike), size)]
    return Design(varied, points, discrete, chunks)


def require_few(count: int) -> None:
    if count > MOST_POINTS:
        raise InputError(f"The sweep has {count:,} points, but the most is {MOST_POINTS:,}.")


def standardized(points: np.ndarray) -> np.ndarray:
    spread = np.ptp(points, axis=0)
    return (points - points.min(axis=0))[:, spread > 0] / spread[spread > 0]


def _is_option(economy: Economy, name: str) -> bool:
    known, own = names.entries(economy), name.removeprefix(POLICY)
    field = names.split(own, known)[0]
    if known[field].parameter is None and (
        type(known[field].value) is not int or field.startswith("time.")
    ):
        raise InputError(f"A sweep cannot vary {name}. Run one sweep for each of its values.")
    Policy.parse(economy, {own: 0}, "")  # which refuses a wrong label
    return known[field].parameter is None


def _listed(economy: Economy, name: str, given: Any) -> np.ndarray:
    try:
        values = np.array(given, dtype=float)
    except (TypeError, ValueError):
        values = np.array([])
    if values.ndim != 1 or not len(values) or not np.isfinite(values).all():
        raise InputError(f"{name} needs a list of finite numbers, or a scipy.stats distribution.")
    known = names.entries(economy)
    about = known[names.split(name.removeprefix(POLICY), known)[0]].parameter
    if about is not None:
        for value in values[~about.domain.contains(values)]:
            raise InputError(f"{name} cannot be {value:g}: it must be {about.domain.description}.")
    return values


def _count(draws: Any) -> int:
    if not isinstance(draws, int | np.integer) or draws < 1:
        raise InputError(f"The number of draws must be a whole number above 0, not {draws!r}.")
    return int(draws)


def _generator(seed: Any) -> np.random.Generator:
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"The seed must be a whole number, 0 or more, not {seed!r}.")
    return np.random.default_rng(seed)


def _snake(sizes: list[int]) -> np.ndarray:
    """To and fro along the grid's longest axis, so that each step is to a neighbor."""
    numbers = np.arange(math.prod(sizes)).reshape(sizes).transpose(np.argsort(sizes, stable=True))

    def lay(block: np.ndarray) -> np.ndarray:
        if block.ndim == 1:
            return block
        return np.concatenate([lay(part)[:: (-1) ** i] for i, part in enumerate(block)])

    return lay(numbers)


def _tour(points: np.ndarray, size: int) -> np.ndarray:
    """Halve the cloud along its widest side, down to chunks, and go to the nearest within each."""
    if not points.shape[1]:
        return np.arange(len(points))
    order = np.argsort(points[:, np.ptp(points, axis=0).argmax()], stable=True)
    if len(points) > size:
        halves = np.split(order, [size * math.ceil(len(points) / size / 2)])
        return np.concatenate([half[_tour(points[half], size)] for half in halves])
    visited, left = [order[0]], list(order[1:])
    while left:
        distances = np.linalg.norm(points[left] - points[visited[-1]], axis=1)
        visited.append(left.pop(distances.argmin()))
    return np.array(visited)
