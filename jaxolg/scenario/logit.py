"""A scenario's `[population.logit]`, as counts by migration status."""

from typing import Any

import numpy as np

from jaxolg import blocks
from jaxolg.blocks.base import NON_NEGATIVE, REAL, SHARE, Domain, Parameter
from jaxolg.economy import names
from jaxolg.economy.logit_population import logit_probability, project_by_status
from jaxolg.economy.shapes import require_shape
from jaxolg.errors import InputError
from jaxolg.scenario.schema import LOGIT
from jaxolg.scenario.sections import Flow, Logit, TableReference, is_reference
from jaxolg.scenario.tables import ParameterTable
from jaxolg.scenario.validation import validate
from jaxolg.scenario.values import ValueReader, are_population_files, numbers


def base_population(reader: ValueReader, counts: Any) -> np.ndarray:
    """The people whom the rates apply to, by year, region and age."""
    given = isinstance(reader.economy.population, blocks.GivenPopulation)
    if not (given and are_population_files("population.counts", counts, reader.economy)):
        raise InputError(f"{LOGIT} needs a given population, with its counts in a file.")
    base = reader.population(counts, "population.counts", ("all",), dated=True)[:, :, 0]
    if np.any(np.diff(reader.economy.population.years) != 1):
        raise InputError(f"{LOGIT} needs population.counts for every year, without gaps.")
    return base


def projected_counts(reader: ValueReader, logit: Logit, base: np.ndarray) -> np.ndarray:
    """Counts by year, region, group and age."""
    movers = reader.economy.groups[1:]

    def marked(groups: list[str]) -> np.ndarray:
        found = [names.position(group, movers, "group of arrivals") for group in groups]
        return np.isin(range(len(movers)), found)

    profile = _by_age(reader, "age_profile", logit.age_profile, NON_NEGATIVE)
    arrivals = np.zeros((len(movers), len(profile)))
    for group, flow in logit.arrivals.items():
        arrivals[marked([group])] = profile * _rate(reader, logit, flow, f"arrivals.{group}")
    leaving = _rate(reader, logit, logit.departures, "departures") if logit.departures else 0.0
    departures = profile * leaving
    for name, rate in (("arrivals", arrivals.sum(axis=0)), ("departures", departures)):
        for at in np.flatnonzero(rate > 1)[:1]:
            raise InputError(
                f"{LOGIT}.{name} have a rate of {rate[at]:.3g} at age "
                f"{reader.economy.ages.all[at]}, but it must be at most 1. Lower the level."
            )
    survival = _by_age(reader, "survival", logit.survival, SHARE)
    status = marked(logit.permanent), marked(logit.replaced)
    return project_by_status(base, arrivals, departures, survival, *status)


def _by_age(reader: ValueReader, key: str, value: Any, domain: Domain) -> np.ndarray:
    name = f"{LOGIT}.{key}"
    about = Parameter("", ("age",), domain, "", False)
    is_file = is_reference(value)
    array = reader.read(name, value, about.axes, about) if is_file else numbers(name, value)
    if isinstance(array, dict):
        raise InputError(f"{name} cannot vary by year. Choose one, as in year = {min(array)}.")
    require_shape(reader.economy, name, about.axes, array.shape)
    if not domain.contains(array).all():
        raise InputError(f"{name} must be {domain.description}.")
    return np.broadcast_to(array, len(reader.economy.ages.all))


def _rate(reader: ValueReader, logit: Logit, flow: Flow, key: str) -> np.ndarray:
    name, terms = f"{LOGIT}.{key}.terms", flow.terms
    if is_reference(terms):
        terms = _read_terms(reader, name, terms)
    estimates = {term: numbers(f"{name}.{term}", value) for term, value in terms.items()}
    if any(value.ndim or np.isinf(value) for value in estimates.values()):
        raise InputError(f"{name} must give one finite number for each term.")
    ages = np.array(reader.economy.ages.all)
    return flow.level * logit_probability(estimates, ages, logit.at | flow.at)


def _read_terms(reader: ValueReader, name: str, keys: dict[str, Any]) -> dict[str, Any]:
    given = validate(keys, TableReference, name)
    usual = {"column": given.column or "estimate", "columns": {"term": "term"} | given.columns}
    table = ParameterTable(reader.find(given.file), given.model_copy(update=usual), ["term"])
    terms = table.labels("term")
    return dict(zip(terms, table.array(name, {"term": terms}, REAL), strict=True))
