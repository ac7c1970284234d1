"""Values given beside a scenario, as by `--set`, and where in it they belong."""

import copy
import os
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from jaxolg.errors import InputError
from jaxolg.readers import limits
from jaxolg.scenario import schema, sections
from jaxolg.scenario.document import spelled
from jaxolg.scenario.validation import keys_of, model_in, respell, unknown_key

Key = tuple[Any, ...]  # names in tables, and positions in lists
_TOKEN = re.compile(r"""("(?:[^"\\]|\\.)*"|'[^']*'|[^\s\[\]{},="'][^\[\]{},=]*)(\s*=)?""")
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_REFERENCES = (sections.TableReference, sections.PopulationReference, sections.LifeTableReference)


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """`["NAME=VALUE", ...]` as a dict. Values are TOML, but words need no quotes; none is None."""
    values: dict[str, Any] = {}
    for assignment in assignments:
        name, equals, text = (part.strip() for part in assignment.partition("="))
        if not (name and equals and text):
            raise InputError(
                f"--set {assignment!r} must be NAME=VALUE, as in household.discount=0.99."
            )
        values.pop(name, None)  # the last one counts, and is applied last
        values[name] = _value(name, text)
    return values


def _value(name: str, text: str) -> Any:
    if text.lower() == "none":
        return None
    if re.fullmatch(r"[-+\d.\s]+(,[-+\d.\s]+)+", text):
        raise InputError(
            f"--set {name}={text}: write a number with a decimal point, as in 0.5, "
            "and a list in brackets, as in [0.5,0.4]."
        )
    if text[0] not in "[{\"'" and not _NUMBER.fullmatch(text):
        return {"true": True, "false": False}.get(text.lower(), text)
    try:
        (value,) = tomllib.loads(f"value = {_TOKEN.sub(_as_toml, text)}").values()
    except (ValueError, RecursionError):
        raise InputError(
            f"--set {name}: cannot read {text[:60]!r}. Write a list as [0.5,0.4], "
            "and a table as {IL=0.5,OH=0.4}."
        ) from None
    limits.check_nesting(f"--set {name}", value)
    return value


def _as_toml(token: re.Match[str]) -> str:
    word, equals = token[1].strip(), token[2] or ""
    if word[0] in "\"'":
        return word + equals
    if not equals and word.lower() in ("true", "false"):
        return word.lower()
    if not equals and _NUMBER.fullmatch(word):
        return str(int(word)) if word.lstrip("+-").isdigit() else repr(float(word))
    return f"'{word}'{equals}"


class Overrides(NamedTuple):
    edits: dict[Key, Any]  # to the scenario's data, before its tables are read. None removes a key
    parameters: dict[str, Any]  # to the economy, afterwards, as by `Economy.set`


def sort_overrides(overrides: Mapping[str, Any], data: dict[str, Any]) -> Overrides:
    result = Overrides({}, {})
    for name, value in overrides.items():
        key, rest = _split(name)
        value = _from_here(_plain(value))
        old = look_up(data, key)
        if sections.is_reference(old) and (inside := _key_in_reference(rest)):
            result.edits[(*key, *inside)] = _from_here({inside[-1]: value})[inside[-1]]
        elif ".".join(key) in schema.parameter_names() and value is not None:
            result.parameters[schema.join(*key, rest)] = value
            if look_up(data, key[:-1]) is None:
                result.edits.setdefault(key[:-1], {})
        elif ".".join(key) in schema.parameter_names() and rest:
            raise InputError(f"{name} needs a number. Only a whole parameter can be none.")
        else:
            key = (*key, *rest.split(".")) if rest else key
            result.edits[key] = _from_here({key[-1]: value})[key[-1]]
            result.edits.update(dict.fromkeys(_left_behind(key, value, data)))
    return result


def _split(name: str) -> tuple[Key, str]:
    """The keys that the format knows, and whatever follows them."""
    model, parts, key = schema.scenario_model(), name.split("."), []
    while parts and model:
        part = spelled(parts[0])
        if part not in keys_of(model):
            raise unknown_key(name, model, ".".join(key))
        key, parts, model = [*key, part], parts[1:], model_in(keys_of(model)[part])
    if key == ["format"]:
        raise InputError("format describes the file, so it cannot be set.")
    return tuple(key), ".".join(parts)


def _key_in_reference(rest: str) -> Key:
    head, *others = rest.split(".")
    return (head, *others) if any(head in keys_of(model) for model in _REFERENCES) else ()


def _plain(value: Any) -> Any:
    """Arrays and tuples as the lists that TOML would give."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value


def _from_here(value: Any) -> Any:
    """A file named beside a scenario is relative to the working folder."""
    if not isinstance(value, dict):
        return value
    return {
        key: os.path.abspath(os.path.expanduser(item))
        if spelled(key) == "file" and isinstance(item, str)
        else _from_here(item)
        for key, item in value.items()
    }


def _left_behind(key: Key, value: Any, data: dict[str, Any]) -> Iterator[Key]:
    """The keys of other variants, which go when a variant is chosen."""
    variants = schema.VARIANTS.get(key[0])
    if not variants or key[1:] != (variants.key,) or spelled(value) not in variants.blocks:
        return
    kept = schema.fields(variants.blocks[spelled(value)])
    others = {name for block in variants.blocks.values() for name in schema.fields(block)}
    yield from ((key[0], name) for name in sorted(others - kept.keys()))
    if key[0] == "household" and spelled(value) != "education" and "human_capital" in data:
        yield ("human_capital",)


def look_up(data: Any, key: Key) -> Any:
    for part in key:
        if isinstance(data, list) and isinstance(part, int):
            data = data[part]
        else:
            data = data.get(_as_typed(data, part)) if isinstance(data, Mapping) else None
    return data


def _as_typed(table: Mapping[str, Any], part: str) -> str:
    return part if part in table else next((x for x in table if spelled(x) == spelled(part)), part)


def put(data: Any, key: Key, value: Any) -> None:
    """Set a key in nested tables, however they spell it. None removes it."""
    if value is None and look_up(data, key) is None:
        return
    for part, following in pairwise(key):
        if isinstance(following, str) and not isinstance(look_up(data, (part,)), Mapping):
            data[_as_typed(data, part)] = {}
        data = look_up(data, (part,))
    if value is None:
        del data[_as_typed(data, key[-1])]
    else:
        data[_as_typed(data, key[-1])] = value


def edited(data: dict[str, Any], edits: Mapping[Key, Any]) -> dict[str, Any]:
    """A copy of a scenario's data with these edits."""
    result = respell(copy.deepcopy(data), schema.scenario_model())
    for key, value in edits.items():
        put(result, key, copy.deepcopy(value))
    return respell(result, schema.scenario_model())
