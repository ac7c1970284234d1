"""Checking plain data against a section's model, with errors in the scenario's own words."""

import difflib
import re
from collections.abc import Iterator
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, TypeAdapter, ValidationError

from jaxolg.errors import InputError
from jaxolg.scenario.document import spelled
from jaxolg.scenario.schema import join, scenario_model, walk

Model = TypeVar("Model", bound=BaseModel)
_EXPECTED = {
    "int": "a whole number",
    "float": "a number",
    "bool": "true or false",
    "string": "text in quotes",
    "list": "a list in square brackets",
    "tuple": "a list in square brackets",
    "dict": "a table",
    "model": "a table",
}


class BadKey(InputError):
    """An error that knows its key, so that the caller can find the line."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


def keys_of(model: type[BaseModel]) -> dict[str, Any]:
    return {field.alias or name: field.annotation for name, field in model.model_fields.items()}


def model_in(annotation: Any) -> type[BaseModel] | None:
    """The model of a section, which may be optional."""
    kinds = () if get_origin(annotation) is dict else get_args(annotation) or (annotation,)
    return next((x for x in kinds if isinstance(x, type) and issubclass(x, BaseModel)), None)


def respell(data: Any, annotation: Any, place: str = "") -> Any:
    """A copy with the format's own spelling of keys, and "a.b" as a table. Labels are kept."""
    if not isinstance(data, dict):
        return data
    model = model_in(annotation)
    if model is None:
        inner = get_args(annotation)[1] if get_origin(annotation) is dict else Any
        return {key: respell(value, inner, join(place, key)) for key, value in data.items()}
    known = keys_of(model)
    result: dict[str, Any] = {}
    for key, value in data.items():
        head, dot, rest = str(key).partition(".")
        name = spelled(head)
        if name not in known:
            raise unknown_key(join(place, key), model, place)
        inner = respell({rest: value} if dot else value, known[name], join(place, name))
        _merge(result, {name: inner}, place)
    return result


def _merge(into: dict[str, Any], more: dict[str, Any], place: str) -> None:
    for key, value in more.items():
        if key not in into:
            into[key] = value
        elif isinstance(value, dict) and isinstance(into[key], dict):
            _merge(into[key], value, join(place, key))
        else:
            raise BadKey(join(place, key), f"{join(place, key)} is given twice. Remove one.")


def unknown_key(name: str, model: type[BaseModel], place: str) -> BadKey:
    key = spelled(name[len(place) :].lstrip("."))
    beside = list(keys_of(model))
    near = [join(place, x) for x in difflib.get_close_matches(key, beside, n=1, cutoff=0.7)]
    near = near or [
        other
        for other, field in walk()
        if (about := field.metadata.get("parameter"))
        and about.symbol.lower() == key
        and other.startswith(place)
    ]
    everywhere = list(_all_keys(scenario_model()))
    near = near or [other for other in everywhere if f".{other}".endswith(f".{key}")]
    near = near or difflib.get_close_matches(join(place, key), everywhere, n=1, cutoff=0.85)
    hint = f"Did you mean {' or '.join(near)}?" if near else f"The keys are: {', '.join(beside)}."
    return BadKey(name, f"there is no key {name[:200]!r}. {hint}")


def _all_keys(model: type[BaseModel], place: str = "") -> Iterator[str]:
    for name, annotation in keys_of(model).items():
        yield join(place, name)
        if inner := model_in(annotation):
            yield from _all_keys(inner, join(place, name))


def validate(data: Any, model: type[Model], place: str = "") -> Model:
    try:
        return model.model_validate(respell(data, model, place))
    except ValidationError as error:
        raise _explain(error, place) from None


def validate_value(value: Any, annotation: Any, place: str) -> Any:
    try:
        return TypeAdapter(annotation).validate_python(value)
    except ValidationError as error:
        raise _explain(error, place) from None


def _explain(error: ValidationError, place: str) -> BadKey:
    first = error.errors()[0]
    # Pydantic also lists positions in lists, and the branches of a union that it tried.
    branch = re.compile(r"(str|int)$|function-|list\[|constrained-")
    name = join(place, *(x for x in first["loc"] if isinstance(x, str) and not branch.match(x)))
    if first["type"] == "missing":
        return BadKey(name, f"{name} is missing. Add it.")
    expected = _EXPECTED.get(first["type"].split("_")[0])
    wanted = f"must be {expected}" if expected else first["msg"]
    wanted = wanted.replace("Input should", "must").removeprefix("Value error, ")
    return BadKey(name, f"{name} is {shown(first['input'])}, but {wanted}.")


def shown(value: Any) -> str:
    """A value for a message: short, and much as it was typed."""
    text = str(value).lower() if isinstance(value, bool) else repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."
