"""An economy with a scenario's blocks and options, whose parameters are yet to be filled in."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np
from pydantic import BaseModel

from jaxolg.blocks.base import Block
from jaxolg.economy import Economy, checks, names
from jaxolg.errors import InputError
from jaxolg.scenario.schema import VARIANTS, fields, inner_block, join
from jaxolg.scenario.sections import is_reference
from jaxolg.scenario.validation import BadKey


def skeleton(scenario: BaseModel) -> Economy:
    """Parameters have their defaults, or NaN. Only the sizes and labels are checked."""
    defaults = {field.name: field.default for field in dataclasses.fields(Economy)}
    given = _arguments("", Economy, scenario)
    # An Economy checks itself as it is made, and this one is not yet whole.
    economy = object.__new__(Economy).replaced(**defaults | {"added": {}} | given)
    ages = economy.ages
    size = ages.last - ages.first + 1
    checks.check_size(len(economy.regions), len(economy.groups), size, economy.time.horizon)
    for problem in ages.problems():
        raise InputError(f"ages.{problem}.")
    for problem in checks.label_problems(economy):
        raise InputError(f"{problem}.")
    return economy


def _arguments(section: str, block: type[Block], given: BaseModel | None) -> dict[str, Any]:
    arguments: dict[str, Any] = {}
    for name, field in fields(block).items():
        key, value = join(section, name), getattr(given, name, None)
        required = field.default is dataclasses.MISSING
        if (inner := inner_block(field)) and (required or value is not None):
            arguments[name] = _block(key, inner, value)
        elif "parameter" in field.metadata and required:
            arguments[name] = np.nan
        elif "option" in field.metadata and value is not None:
            arguments[name] = field.metadata["converter"](value)
        elif required:
            raise BadKey(key, f"{key} is missing: {_lowered(field.metadata['option'])}")
    return arguments


def _block(section: str, block: type[Block], given: BaseModel | None) -> Block:
    if section in VARIANTS:
        key, choices = VARIANTS[section]
        word = getattr(given, key, next(iter(choices)))
        block = choices[word]
        for name in sorted(given.model_fields_set - fields(block).keys()) if given else ():
            for owner in (other for other in choices if name in fields(choices[other])):
                raise BadKey(
                    join(section, name),
                    f'{section}.{name} belongs to {section}.{key} = "{owner}", but the {key} here '
                    f'is "{word}". Change that, or remove {name}.',
                )
    arguments = _arguments(section, block, given)
    if section == "risk" and isinstance(levels := getattr(given, "levels", None), list | dict):
        if is_reference(levels) and "states" not in arguments:
            raise BadKey("risk.levels", "risk.levels is in a file, so give risk.states too.")
        arguments.setdefault("states", len(levels))  # which its other values are read against
    return block(**arguments)


def typed_values(scenario: BaseModel, economy: Economy) -> Iterator[tuple[str, Any]]:
    """The parameters that the scenario gives, as it gives them."""
    entries = names.entries(economy)
    # Counts from birth say which ages there are, so they come before the rates at those ages.
    first = ["population.counts"] if "population.oldest" in entries else []
    for name, entry in (dict.fromkeys(first, entries["population.counts"]) | entries).items():
        value: Any = scenario
        for part in name.split("."):
            value = getattr(value, part, None)
        if entry.parameter is not None and value is not None:
            yield name, value


def require_values(economy: Economy) -> None:
    """Refuse a parameter that is still NaN, in whole or in part."""
    for name, entry in names.entries(economy).items():
        if entry.parameter is None or entry.value is None or not np.isnan(entry.value).any():
            continue
        if not entry.value.ndim:
            raise BadKey(name, f"{name} is missing: {_lowered(entry.parameter.meaning)}")
        axes = entry.parameter.axes[-entry.value.ndim :]
        place = economy.place(axes, tuple(np.argwhere(np.isnan(entry.value))[0]))
        raise BadKey(name, f"{name} has no value{place}. Add one.")


def _lowered(sentence: str) -> str:
    return sentence[:1].lower() + sentence[1:]
