"""The keys of a scenario, taken from the blocks' own fields so that none is listed twice."""

import dataclasses
from collections.abc import Iterator
from functools import cache
from typing import Annotated, Any, Literal, NamedTuple, get_args, get_origin

from pydantic import BeforeValidator, Field, create_model

from jaxolg import blocks
from jaxolg.blocks.base import Block
from jaxolg.economy import Economy
from jaxolg.readers.accounts.section import AccountsSection
from jaxolg.scenario.document import FORMAT, spelled
from jaxolg.scenario.sections import Labels, Logit, Report, Run, Section, Whole, Years


class Variants(NamedTuple):
    """The key that chooses a section's block, and the choices. The first is the default."""

    key: str
    blocks: dict[str, type[Block]]


VARIANTS = {
    "population": Variants(
        "kind",
        {
            "given": blocks.GivenPopulation,
            "projected": blocks.ProjectedPopulation,
            "cohort_component": blocks.CohortComponent,
        },
    ),
    "household": Variants(
        "time_use",
        {"fixed": blocks.FixedTime, "leisure": blocks.Leisure, "education": blocks.Education},
    ),
    "pension": Variants(
        "rule",
        {
            "career_average": blocks.CareerAverage,
            "wage_linked": blocks.WageLinked,
            "flat": blocks.FlatPension,
        },
    ),
    "labor": Variants(
        "kind",
        {
            "uniform": blocks.UniformLabor,
            "two_skills": blocks.TwoSkills,
            "age_groups": blocks.AgeGroups,
        },
    ),
}
LOGIT = "population.logit"
_OTHER_KEYS: dict[str, dict[str, Any]] = {
    "": {
        "format": (Whole, FORMAT),
        "description": (str, ""),
        "run": (Run, Field(default_factory=Run)),
        "report": (Report, Field(default_factory=Report)),
        "accounts": (AccountsSection | None, None),
        "vocabulary": (dict[str, Labels], {}),
        "baseline": (dict[str, Any], {}),
        "policies": (dict[str, dict[str, Any]], {}),
        "calibration": (dict[str, Any], {}),
        "provenance": (dict[str, Any], {}),
    },
    "population": {"logit": (Logit | None, None)},
}


def fields(block: type[Block]) -> dict[str, dataclasses.Field]:
    """A block's parameters, options and inner blocks."""
    return {field.name: field for field in dataclasses.fields(block) if _is_key(field)}


def _is_key(field: dataclasses.Field) -> bool:
    return bool({"parameter", "option"} & field.metadata.keys() or inner_block(field))


def inner_block(field: dataclasses.Field) -> type[Block] | None:
    kinds = get_args(field.type) or (field.type,)
    return next((x for x in kinds if isinstance(x, type) and issubclass(x, Block)), None)


def choices(section: str, block: type[Block]) -> list[type[Block]]:
    return list(VARIANTS[section].blocks.values()) if section in VARIANTS else [block]


def join(*parts: object) -> str:
    return ".".join(str(part) for part in parts if part != "")


def walk(section: str = "", block: type[Block] = Economy) -> Iterator[tuple[str, Any]]:
    """The dotted name and field of everything that any variant has."""
    for name, field in merged_fields(section, block).items():
        yield join(section, name), field
        if inner := inner_block(field):
            yield from walk(join(section, name), inner)


def merged_fields(section: str, block: type[Block]) -> dict[str, dataclasses.Field]:
    return {name: x for choice in choices(section, block) for name, x in fields(choice).items()}


@cache
def parameter_names() -> frozenset[str]:
    return frozenset(name for name, field in walk() if "parameter" in field.metadata)


def _word(value: Any) -> Any:
    return spelled(value) if isinstance(value, str) else value


def _one_of(words: tuple[str, ...]) -> Any:
    literal: Any = Literal
    return Annotated[literal[words], BeforeValidator(_word)]


def option_type(field: dataclasses.Field) -> Any:
    """How an option is written. Pairs, such as groups with their entry ages, are a table."""
    if field.type is str and field.metadata["choices"]:
        return _one_of(field.metadata["choices"])
    if get_origin(field.type) is tuple:
        item = get_args(field.type)[0]
        if get_origin(item) is tuple:
            return dict[str, Whole] if get_args(item)[1] is int else dict[str, str]
        return Years if item is int else Labels
    return Whole if field.type in (int, int | None) else field.type


@cache
def scenario_model(section: str = "", block: type[Block] = Economy) -> type[Section]:
    """Every key is optional here, since accounts and overrides can supply what a file lacks."""
    keys: dict[str, Any] = {}
    if section in VARIANTS:
        words = tuple(VARIANTS[section].blocks)
        keys[VARIANTS[section].key] = (_one_of(words), words[0])
    for name, field in merged_fields(section, block).items():
        if inner := inner_block(field):
            keys[name] = (scenario_model(join(section, name), inner) | None, None)
        else:
            keys[name] = (option_type(field) if "option" in field.metadata else Any, None)
    return create_model(block.__name__, __base__=Section, **keys, **_OTHER_KEYS.get(section, {}))
