"""The keys of a prior and of the sampler, written alike in Python and in a scenario."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from calibrate.fitting.settings import Settings
from jaxolg.errors import InputError
from jaxolg.scenario.document import spelled
from jaxolg.scenario.sections import Number, Whole

Sampler = Literal["laplace", "nuts"]
EXAMPLE = '{ family = "normal", mean = 2, sd = 0.5 }'


def _folded(word: Any) -> Any:
    return spelled(word.lower().replace(" ", "_")) if isinstance(word, str) else word


def _flat(value: Any) -> Any:
    return None if value is None else np.ravel(np.array(value, dtype=object)).tolist()


Numbers = Annotated[list[Number] | None, BeforeValidator(_flat)]


class Sampling(Settings):
    """How to draw from the posterior."""

    sampler: Annotated[Sampler, BeforeValidator(_folded)] = "laplace"
    draws: Whole = Field(default=1000, ge=100, le=1_000_000)
    chains: Whole = Field(default=4, ge=2, le=100)
    warmup: Whole = Field(default=300, ge=40)
    target_acceptance: Number = Field(default=0.8, gt=0, lt=1)


class Prior(Settings):
    """Each number stands for all the entries that the prior is of, and a list has one for each."""

    family: Annotated[str, BeforeValidator(_folded)]
    mean: Numbers = None
    sd: Numbers = None
    low: Numbers = None
    high: Numbers = None
    concentration: Numbers = None


def by_parameter(priors: Any) -> dict[str, dict[str, Any]]:
    """TOML reads a dotted name as one key if it is quoted, and otherwise as nested tables."""
    if not isinstance(priors, Mapping) or not priors:
        raise InputError(f'priors must be a table, as in "household.risk_aversion" = {EXAMPLE}.')
    found: dict[str, dict[str, Any]] = {}
    for (*name, key), value in _leaves(priors, ()):
        if not name or (len(name) == 1 and "." not in name[0]):
            given = ".".join([*name, key])
            raise InputError(f"the prior of {given} must be a table, such as {EXAMPLE}.")
        found.setdefault(".".join(name), {})[key] = value
    return found


def _leaves(table: Mapping, above: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping) and value:
            yield from _leaves(value, (*above, str(key)))
        else:
            yield (*above, str(key)), value
