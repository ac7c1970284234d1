"""Refusing an economy up front, with the field and the reason. Traced values are not checked."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import chain
from numbers import Integral
from typing import Any

import jax
import numpy as np

from jaxolg.blocks.base import Parameter, Whole, is_traced, local
from jaxolg.economy import names
from jaxolg.economy.shapes import require_shape
from jaxolg.errors import InputError
from jaxolg.solvers.tracers import constant

SUM_TOLERANCE = 1e-3  # printed shares are rounded; the blocks rescale them to sum to exactly 1
TABLES: dict[Any, type] = {tuple[tuple[str, int], ...]: int, tuple[tuple[str, str], ...]: str}
MAX_AGES = 200
MAX_HORIZON = 5_000
MAX_REGIONS = 500
MAX_GOODS = 500
MAX_CELLS = 50_000_000  # regions x groups x ages x cohorts
MAX_UNKNOWNS = 3_000  # in one year


def check(economy: Whole) -> None:
    """Raise an InputError for the first problem."""
    for problem in _problems(_known(economy)):
        raise InputError(f"{problem}.")


def check_years(economy: Whole, paths: Mapping[str, Any], years: np.ndarray) -> None:
    """Likewise in each of these years, for which `paths` has some parameters' values."""
    economy = _known(economy)
    known = {name: local(path) for name, path in constant(paths).items() if not is_traced(path)}
    for i, year in enumerate(years):
        then = economy.assigned({name: path[i, ...] for name, path in known.items()})
        changed = {name: entry for name, entry in names.entries(then).items() if name in known}
        # Some of a population's conflicts are with values at the end only.
        others = (block for block in then.parts().values() if block is not then.population)
        conflicts = (problem for block in others for problem in block.conflicts(then))
        for problem in chain(_values(then, changed), conflicts):
            raise InputError(f"In {year}, {problem}.")


def check_size(regions: int, groups: int, ages: int, horizon: int) -> None:
    """Refuse a model past the stated limits, before anything of its size is allocated."""
    for asked, limit, what in (
        (ages, MAX_AGES, "ages"),
        (horizon, MAX_HORIZON, "years (time.horizon)"),
        (regions, MAX_REGIONS, "regions"),
        (regions * (groups + 3), MAX_UNKNOWNS, "unknowns a year (regions x (groups + 3))"),
        (
            regions * groups * ages * (horizon + ages),
            MAX_CELLS,
            "cells (regions x groups x ages x (horizon + ages))",
        ),
    ):
        if asked > limit:
            raise InputError(f"The model asks for {asked:,} {what}, and the limit is {limit:,}.")


def _known(economy: Whole) -> Whole:
    """Under a bare gradient, values are known, and can be checked."""
    return jax.tree.map(local, constant(economy))


def _problems(economy: Whole) -> Iterator[str]:
    entries = names.entries(economy)
    yield from _options(entries)
    yield from label_problems(economy)
    ages = economy.ages.last - economy.ages.first + 1
    check_size(len(economy.regions), len(economy.groups), ages, economy.time.horizon)
    if (goods := len(economy.regions) * len(economy.sectors)) > MAX_GOODS:
        yield f"The model asks for {goods:,} goods (regions x sectors); the limit is {MAX_GOODS}"
    yield from (f"ages.{problem}" for problem in economy.ages.problems())
    yield from _values(economy, entries)
    yield from _conflicts(economy)


def _options(entries: Mapping[str, names.Entry]) -> Iterator[str]:
    for name, (value, field, _) in entries.items():
        choices = field.metadata.get("choices")
        if choices and not any(value == c and isinstance(value, type(c)) for c in choices):
            listed = ", ".join(str(choice).lower() for choice in choices)
            yield f"{name} is {value!r}, but must be one of: {listed}"
        if field.type in TABLES and not _is_table(value, TABLES[field.type]):
            yield f"{name} is {value!r}, but must be a table with one value for each of its names"
        whole = isinstance(value, Integral) and not isinstance(value, bool)
        if field.type in (int, int | None) and not (whole or value is field.default is None):
            yield f"{name} is {value!r}, but must be a whole number"


def label_problems(economy: Whole) -> Iterator[str]:
    for axis in ("regions", "groups", *["sectors"] * bool(economy.sectors)):
        labels = getattr(economy, axis)
        if isinstance(labels, str) or not labels:
            yield f"{axis} must be a list of at least one name"
        for label, count in Counter(labels).items():
            if count > 1:
                yield f"{axis} lists {label!r} {count} times"
            if not isinstance(label, str) or not label.strip() or ">" in label:
                yield f"{axis} has the name {label!r}, but a name must be text without '>'"
    partners = economy.migration.partners if economy.migration else ()
    for name, used, known in (
        ("ages.entry", [group for group, _ in economy.ages.entry], economy.groups),
        ("labor.high_skilled", getattr(economy.labor, "high_skilled", ()), economy.groups),
        ("immigration.groups", getattr(economy.immigration, "groups", ()), economy.groups),
        ("migration.partners", [name for pair in partners for name in pair], economy.regions),
    ):
        for label in used:
            if label not in known:
                hint = names.suggestion(label, known).rstrip(".")
                yield f"{name} names {label!r}, which does not exist.{hint}"
    if economy.migration and (not partners or any(a == b for a, b in partners)):
        yield "migration.partners must give each origin another region as its partner"


def _is_table(pairs: Any, kind: type) -> bool:
    try:
        table = dict(pairs)
    except (TypeError, ValueError):
        return False
    return len(table) == len(pairs) and all(isinstance(value, kind) for value in table.values())


def _values(economy: Whole, entries: Mapping[str, names.Entry]) -> Iterator[str]:
    for name, entry in entries.items():
        if entry.parameter is None or entry.value is None:
            continue
        if "year" in entry.parameter.axes and not economy.population.years:
            yield f"population.years must list the years of {name}"
        require_shape(economy, name, entry.parameter.axes, entry.value.shape)
        if not is_traced(entry.value):
            yield from _domain(economy, name, entry.parameter, np.asarray(entry.value))
    for prefix, block in names.blocks(economy):
        if prefix and not is_traced(block):
            yield from (prefix + problem for problem in block.problems())


def _domain(economy: Whole, name: str, about: Parameter, value: np.ndarray) -> Iterator[str]:
    domain = about.domain
    inside = domain.contains(value)
    if not inside.all():
        index = tuple(np.argwhere(~inside)[0])
        where = economy.place(about.axes[len(about.axes) - value.ndim :], index)
        yield f"{name}{where} is {value[index]:g}, but must be {domain.description}"
    if domain.sums_over is not None:
        sums = np.broadcast_to(value, economy.shape(about.axes))
        sums = sums.sum(axis=about.axes.index(domain.sums_over))
        others = tuple(axis for axis in about.axes if axis != domain.sums_over)
        for index in np.argwhere(np.abs(sums - 1) > SUM_TOLERANCE):
            where = economy.place(others, tuple(index))
            yield f"{name}{where} sum to {sums[tuple(index)]:.6g}, but must sum to 1"


def _conflicts(economy: Whole) -> Iterator[str]:
    for block in economy.parts().values():
        yield from block.conflicts(economy)
