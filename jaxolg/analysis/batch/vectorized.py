"""Batches: one compiled call for many parameter sets, in chunks that are spread over devices."""

import functools
import math
import os
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import jax
import numpy as np
from jax.sharding import Mesh, PartitionSpec

from jaxolg.economy import Economy, names, require_economy
from jaxolg.errors import InputError

BYTES_A_CELL = 4_000  # for each age, region, group and cohort: a generous allowance for a gradient
MEMORY_SHARE = 0.5
USUAL_MEMORY = 8 * 2**30


class Batch(NamedTuple):
    """The first axis of every array is the member."""

    values: Any  # what the function returns; NaN for a member that failed
    converged: np.ndarray
    errors: list[str]  # empty where converged


def batch(
    function: Callable[[Economy], Any],
    economy: Economy,
    values: Mapping[str, Any],
    *,
    chunk_size: int | None = None,
) -> Batch:
    """`function(economy.set(member))` for each member, where `values` lists each name's values.

    The function returns arrays, and is compiled once. A member whose values are refused, or whose
    results are not all finite, is flagged. `chunk_size` is the most members in memory at once.
    """
    columns = _columns(require_economy(economy), values)
    count = len(next(iter(columns.values())))
    errors = [_refusal(economy, columns, member) for member in range(count)]
    valid = np.flatnonzero([not error for error in errors])
    if not len(valid):
        raise InputError(f"No member of the batch is valid. In the first, {errors[0]}")
    if chunk_size is not None and chunk_size < 1:
        raise InputError(f"chunk_size must be at least 1, not {chunk_size}.")
    devices = _devices()[: min(len(valid), chunk_size or len(valid))]
    size = _even_size(len(valid), chunk_size or _fitting(economy, devices), len(devices))
    mapped = _mapped(function, tuple(columns), devices)
    parts = []
    for first in range(0, len(valid), size):
        members = np.resize(valid[first : first + size], size)  # one shape compiles once
        parts.append(jax.device_get(mapped(economy, [a[members] for a in columns.values()])))
    solved = jax.tree.map(lambda *arrays: np.concatenate(arrays)[: len(valid)], *parts)
    converged = np.zeros(count, dtype=bool)
    finite = [np.isfinite(a).reshape(len(a), -1).all(axis=1) for a in jax.tree.leaves(solved)]
    converged[valid] = np.all(finite, axis=0)
    for member in valid[~converged[valid]]:
        errors[member] = "There is no equilibrium, or a result is not finite."

    def spread(array: np.ndarray) -> np.ndarray:
        blank = np.nan if np.issubdtype(array.dtype, np.inexact) else 0
        full = np.full((count, *array.shape[1:]), blank, dtype=array.dtype)
        full[converged] = array[converged[valid]]
        return full

    return Batch(jax.tree.map(spread, solved), converged, errors)


@functools.lru_cache(maxsize=16)
def _mapped(function: Callable, varied: tuple[str, ...], devices: tuple[Any, ...]) -> Callable:
    def one(economy: Economy, member: list[Any]) -> Any:
        return function(economy.set(dict(zip(varied, member, strict=True))))

    many = jax.vmap(one, in_axes=(None, 0))
    if len(devices) == 1:
        return jax.jit(many)
    # Each device runs its own loops, so that none waits at every step for another's members.
    mesh, split = Mesh(np.array(devices), ("member",)), PartitionSpec("member")
    specs = PartitionSpec(), split
    return jax.jit(jax.shard_map(many, mesh=mesh, in_specs=specs, out_specs=split, check_vma=False))


def _columns(economy: Economy, values: Mapping[str, Any]) -> dict[str, np.ndarray]:
    known = names.entries(economy)
    for name in values:
        if known[names.split(name, known)[0]].parameter is None:
            raise InputError(f"{name} is a discrete option, which a batch cannot vary. Sweep it.")
    try:
        columns = {name: np.array(values[name], dtype=float) for name in values}
        (count,) = {len(column) for column in columns.values()}
    except (TypeError, ValueError):
        count = 0
    if not count:
        raise InputError("Give each name a list of values, one for each member, all as long.")
    return columns  # pyright: ignore[reportPossiblyUnboundVariable]


def _refusal(economy: Economy, columns: dict[str, np.ndarray], member: int) -> str:
    """Traced values are not checked, so each member is checked here."""
    try:
        economy.set({name: column[member] for name, column in columns.items()})
    except InputError as error:
        return str(error)
    return ""


def _devices() -> tuple[Any, ...]:
    chosen = jax.config.jax_default_device  # pyright: ignore[reportAttributeAccessIssue]
    return tuple(jax.local_devices(backend=getattr(chosen, "platform", chosen)))


def _even_size(count: int, most: int, devices: int) -> int:
    """A multiple of the devices that takes the fewest chunks, and leaves the least to pad."""
    chunks = math.ceil(count / max(most // devices * devices, devices))
    return math.ceil(count / chunks / devices) * devices


def _fitting(economy: Economy, devices: tuple[Any, ...]) -> int:
    cohorts = economy.time.horizon + len(economy.ages.all)
    cells = math.prod(economy.shape(("age", "region", "group"))) * cohorts
    memory = sum((device.memory_stats() or {}).get("bytes_limit", 0) for device in devices)
    if not memory and hasattr(os, "sysconf"):
        memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return int(MEMORY_SHARE * (memory or USUAL_MEMORY) / (BYTES_A_CELL * cells))
