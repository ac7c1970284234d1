"""Refusing an economy up front, with the field and the reason. Traced values are not checked."""

from collections import Counter
from collections.abc import Iterator, Mapping
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxolg import blocks
from jaxolg.blocks.base import Parameter, is_traced
from jaxolg.economy import names
from jaxolg.errors import InputError

if TYPE_CHECKING:
    from jaxolg.economy.model import Economy

SUM_TOLERANCE = 1e-3  # printed shares are rounded; the blocks rescale them to sum to exactly 1
MAX_AGES = 200
MAX_HORIZON = 5_000
MAX_REGIONS = 500
MAX_CELLS = 50_000_000  # regions x groups x ages x cohorts
MAX_UNKNOWNS = 3_000  # in one year


def check(
    economy: "Economy", paths: Mapping[str, Any] | None = None, years: np.ndarray | None = None
) -> None:
    """Raise an InputError for the first problem. `paths` has other values for each of `years`."""
    if paths is None or years is None:
        for problem in _problems(economy):
            raise InputError(f"{problem}.")
        return
    known = {name: path for name, path in paths.items() if not is_traced(path)}
    for i, year in enumerate(years):
        then = names.assign(economy, {name: path[i, ...] for name, path in known.items()})
        for problem in _values(then, {name: names.entries(then)[name] for name in known}):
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


def _problems(economy: "Economy") -> Iterator[str]:
    entries = names.entries(economy)
    yield from _options(entries)
    yield from label_problems(economy)
    ages = economy.ages.last - economy.ages.first + 1
    check_size(len(economy.regions), len(economy.groups), ages, economy.time.horizon)
    yield from (f"ages.{problem}" for problem in economy.ages.problems())
    yield from _values(economy, entries)
    yield from _combinations(economy)
    yield from _people(economy)
    yield from _trade(economy)


def _options(entries: Mapping[str, names.Entry]) -> Iterator[str]:
    for name, (value, field) in entries.items():
        choices = field.metadata.get("choices")
        if choices and not any(value == c and isinstance(value, type(c)) for c in choices):
            listed = ", ".join(str(choice).lower() for choice in choices)
            yield f"{name} is {value!r}, but must be one of: {listed}"
        whole = isinstance(value, Integral) and not isinstance(value, bool)
        if field.type in (int, int | None) and not (whole or value is field.default is None):
            yield f"{name} is {value!r}, but must be a whole number"


def label_problems(economy: "Economy") -> Iterator[str]:
    for axis, labels in (("regions", economy.regions), ("groups", economy.groups)):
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


def _values(economy: "Economy", entries: Mapping[str, names.Entry]) -> Iterator[str]:
    for name, entry in entries.items():
        if entry.parameter is None or entry.value is None:
            continue
        if "year" in entry.parameter.axes and not economy.population.years:
            yield f"population.years must list the years of {name}"
        economy.require_shape(name, entry.parameter.axes, entry.value.shape)
        if not is_traced(entry.value):
            yield from _domain(economy, name, entry.parameter, np.asarray(entry.value))
    for prefix, block in names.blocks(economy):
        if prefix and not is_traced(block):
            yield from (prefix + problem for problem in block.problems())


def _domain(economy: "Economy", name: str, about: Parameter, value: np.ndarray) -> Iterator[str]:
    domain = about.domain
    inside = domain.contains(value)
    if not inside.all():
        index = tuple(np.argwhere(~inside)[0])
        place = _place(economy, about.axes[len(about.axes) - value.ndim :], index)
        yield f"{name}{place} is {value[index]:g}, but must be {domain.description}"
    if domain.sums_over is not None:
        sums = np.broadcast_to(value, economy.shape(about.axes))
        sums = sums.sum(axis=about.axes.index(domain.sums_over))
        others = tuple(axis for axis in about.axes if axis != domain.sums_over)
        for index in np.argwhere(np.abs(sums - 1) > SUM_TOLERANCE):
            place = _place(economy, others, tuple(index))
            yield f"{name}{place} sum to {sums[tuple(index)]:.6g}, but must sum to 1"


def _place(economy: "Economy", axes: tuple[str, ...], index: tuple[int, ...]) -> str:
    parts = [f"{axis} {economy.labels(axis)[i]}" for axis, i in zip(axes, index, strict=True)]
    return f" for {', '.join(parts)}" if parts else ""


def _nonzero(value: Any) -> bool:
    return not is_traced(value) and bool(np.any(np.asarray(value) != 0))


def _combinations(economy: "Economy") -> Iterator[str]:
    studies = isinstance(economy.household, blocks.Education)
    if studies != (economy.human_capital is not None):
        yield "human_capital must be given if, and only if, households use time for education"
    if studies and _nonzero(economy.firm.trend_growth):
        yield "firm.trend_growth must be 0 with education time, which has no balanced growth path"
    if not studies and _nonzero(economy.government.education_subsidy):
        yield "government.education_subsidy needs households that use time for education"
    labor = economy.labor
    if isinstance(labor, blocks.TwoSkills) and set(labor.high_skilled) in (
        set(),
        {*economy.groups},
    ):
        yield "labor.high_skilled must name some of the groups, and not all of them"
    start = economy.start
    if start is not None and start.human_capital is not None and not is_traced(start):
        stock = np.broadcast_to(start.human_capital, economy.shape(("region", "group", "age")))
        for index in np.argwhere((stock <= 0) & economy.ages.working):
            place = _place(economy, ("region", "group", "age"), tuple(index))
            yield f"start.human_capital{place} is 0, but must be above 0 at working ages"


def _people(economy: "Economy") -> Iterator[str]:
    population = economy.population
    if isinstance(population, blocks.ProjectedPopulation):
        yield from _projection(economy, population)
    elif economy.immigration or economy.migration:
        yield "immigration and migration need a projected population, not a given one"
    if population.counts is None or is_traced(population.counts):
        return
    axes = economy.parameters["population.counts"].axes
    counts = np.broadcast_to(population.counts, economy.shape(axes))
    for index in np.argwhere((counts > 0) & (economy.ages.since_entry(economy.groups).T < 0)):
        yield f"population.counts{_place(economy, axes, tuple(index))} is before the entry age"
    kinds = economy.labor.kinds(economy.ages)
    kind_of = economy.labor.kind_of(economy.ages, economy.groups)[economy.labor.bands(economy.ages)]
    for kind, label in enumerate(kinds):
        workers = (counts * ((kind == kind_of.T) & economy.ages.working)).sum(axis=(-2, -1))
        who = f" in the {label!r} kind of labor" if len(kinds) > 1 else ""
        for index in np.argwhere(workers <= 0):
            place = _place(economy, axes[:-2], tuple(index))
            yield f"population.counts{place} has nobody of working age{who}"


def _projection(economy: "Economy", population: blocks.ProjectedPopulation) -> Iterator[str]:
    if economy.time.first_year != economy.time.base_year + 1:
        yield "time.first_year must follow time.base_year, from which the population is projected"
    late = {group for group, age in economy.ages.entry if age > economy.ages.first}
    births = population.births
    if population.entrants is not None:
        if economy.groups[0] in late:
            yield f"ages.entry cannot delay {economy.groups[0]!r}, the group that entrants join"
        if not is_traced(population.entrants):
            entrants = np.broadcast_to(population.entrants, economy.shape(("year", "region")))
            for index in np.argwhere(entrants[-1] <= 0):
                place = _place(economy, ("region",), tuple(index))
                yield f"population.entrants{place} end at 0, which leaves no long run"
    if births is None:
        return
    if not 0 < births.lag <= len(economy.ages.all):
        yield f"population.births.lag must be from 1 to the {len(economy.ages.all)} years of a life"
    if births.mobility is not None and not is_traced(births):
        mobility = np.broadcast_to(births.mobility, economy.shape(("group", "child")))
        parents = [group not in late for group in economy.groups]
        for group in late:
            if mobility[parents, economy.groups.index(group)].any():
                yield f"population.births.mobility sends children to {group!r}, which enters late"
    if population.entrants is None and economy.migration:
        yield (
            "migration needs population.entrants: with births alone, "
            "the regions' sizes in a steady state are not pinned down"
        )
    rate = economy.immigration.rate if economy.immigration else 0.0
    if population.entrants is None and not is_traced(rate) and np.ptp(np.asarray(rate)) > 0:
        yield (
            "immigration.rate must end the same in every region where people enter by birth "
            "alone. Otherwise one region outgrows the others, and there is no steady state"
        )


def _trade(economy: "Economy") -> Iterator[str]:
    """Relative prices exist only between regions that trade, directly or through others."""
    if len(economy.regions) == 1 or is_traced((economy.trade, economy.firm.input_share)):
        return
    trade = economy.trade
    linked = np.eye(len(economy.regions), dtype=bool)
    inputs = [trade.inputs] if _nonzero(economy.firm.input_share) else []
    for bundle in (trade.consumption, trade.investment, *inputs):
        if bundle.weights is not None:
            linked = linked | (np.asarray(bundle.weights) > 0)
    for _ in range(len(economy.regions).bit_length()):
        linked = linked.astype(float) @ linked > 0
    for seller, buyer in np.argwhere(~linked):
        yield (
            f"trade weights give {economy.regions[buyer]} no way to buy from "
            f"{economy.regions[seller]}, even through other regions, so their relative price "
            "is not determined"
        )
