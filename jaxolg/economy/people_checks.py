"""Reasons why a population has no workers, or no steady state."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from jaxolg import blocks
from jaxolg.blocks.base import is_traced
from jaxolg.economy.names import place

if TYPE_CHECKING:
    from jaxolg.economy.model import Economy


def people_problems(economy: "Economy") -> Iterator[str]:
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
        yield f"population.counts{place(economy, axes, tuple(index))} is before the entry age"
    kinds = economy.labor.kinds(economy.ages)
    kind_of = economy.labor.kind_of(economy.ages, economy.groups)[economy.labor.bands(economy.ages)]
    for kind, label in enumerate(kinds):
        workers = (counts * ((kind == kind_of.T) & economy.ages.working)).sum(axis=(-2, -1))
        who = f" in the {label!r} kind of labor" if len(kinds) > 1 else ""
        for index in np.argwhere(workers <= 0):
            where = place(economy, axes[:-2], tuple(index))
            yield f"population.counts{where} has nobody of working age{who}"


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
                where = place(economy, ("region",), tuple(index))
                yield f"population.entrants{where} end at 0, which leaves no long run"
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
    if population.entrants is None and not is_traced((births, rate)) and not np.any(rate):
        yield from _separate_lines(economy, births, [group not in late for group in economy.groups])


def _separate_lines(
    economy: "Economy", births: blocks.Births, parents: list[bool]
) -> Iterator[str]:
    size = len(economy.groups)
    mobility = np.eye(size) if births.mobility is None else births.mobility
    descendants = reachable(np.broadcast_to(mobility, (size, size)) > 0)
    if not descendants[parents].all(axis=0).any():
        yield (
            "population.births.mobility must give all groups descendants in some one group. "
            "Otherwise the groups' shares in a steady state are not pinned down"
        )


def reachable(links: np.ndarray) -> np.ndarray:
    """Whether each row leads to each column, in any number of links."""
    links = links | np.eye(len(links), dtype=bool)
    for _ in range(len(links).bit_length()):
        links = links.astype(float) @ links > 0
    return links
