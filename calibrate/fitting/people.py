"""What a fit takes from an economy's population table."""

from typing import Any

import numpy as np

from jaxolg.blocks import GivenPopulation
from jaxolg.economy import Economy


def base_people(economy: Economy) -> np.ndarray | None:
    """The base year's people by region, group and age, if a table gives them."""
    population: Any = economy.population
    if population.counts is None:
        return None
    if not isinstance(population, GivenPopulation):
        return _by_age(economy, "population.counts")
    return _in_year(economy, economy.time.base_year)


def final_workers(economy: Economy) -> np.ndarray:
    """Each age's share of a group's workers in the long run, by region, group and age.

    A projected population is taken as stationary.
    """
    population, ages = economy.population, economy.ages
    at_work = (ages.since_entry(economy.groups).T >= 0) & ages.working
    if isinstance(population, GivenPopulation):
        people = _in_year(economy, population.years[-1])
    else:
        survival = _by_age(economy, "population.survival")
        people = np.cumprod(np.insert(survival[..., :-1], 0, 1.0, axis=-1), axis=-1)
    # The solver gives each age of an empty group one person.
    workers = at_work * np.where((people * at_work).any(axis=-1, keepdims=True), people, 1.0)
    return workers / workers.sum(axis=-1, keepdims=True)


def _by_age(economy: Economy, name: str) -> np.ndarray:
    every_age = economy.parameters[name].axes[-1]
    values = np.full(economy.shape(("region", "group", every_age)), economy.get(name))
    return economy.population.of_model_ages(economy, values)


def _in_year(economy: Economy, year: int) -> np.ndarray:
    population: Any = economy.population
    counts = np.full(economy.shape(("year", "region", "group", "age")), population.counts)
    shares = [np.interp(year, population.years, unit) for unit in np.eye(len(counts))]
    return np.tensordot(shares, counts, axes=1)
