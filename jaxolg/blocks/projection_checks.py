"""Reasons why a projected population has no steady state."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from jaxolg.blocks.base import Whole, is_traced
from jaxolg.blocks.numerics import reachable

ONE_RATE = (
    "immigration.rate must end the same in every region where people enter by birth "
    "alone. Otherwise one region outgrows the others, and there is no steady state"
)


def projection_problems(economy: Whole) -> Iterator[str]:
    population = economy.population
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
                where = economy.place(("region",), tuple(index))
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
        yield ONE_RATE
    if population.entrants is None and not is_traced((births, rate)) and not np.any(rate):
        yield from _separate_lines(economy, births, [group not in late for group in economy.groups])


def _separate_lines(economy: Whole, births: Any, parents: list[bool]) -> Iterator[str]:
    size = len(economy.groups)
    mobility = np.eye(size) if births.mobility is None else births.mobility
    descendants = reachable(np.broadcast_to(mobility, (size, size)) > 0)
    if not descendants[parents].all(axis=0).any():
        yield (
            "population.births.mobility must give all groups descendants in some one group. "
            "Otherwise the groups' shares in a steady state are not pinned down"
        )
