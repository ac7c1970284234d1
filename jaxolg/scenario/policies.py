"""A scenario's `[baseline]` and `[policies.NAME]` tables."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from jaxolg.economy import Economy, names
from jaxolg.errors import InputError
from jaxolg.scenario.document import Document, spelled
from jaxolg.scenario.logit import projected_counts
from jaxolg.scenario.overrides import put
from jaxolg.scenario.schema import LOGIT, VARIANTS, join, option_type
from jaxolg.scenario.sections import Logit
from jaxolg.scenario.validation import validate, validate_value
from jaxolg.scenario.values import ValueReader


def with_policy(
    document: Document,
    reader: ValueReader,
    name: str | None,
    table: dict[str, Any],
    projection: tuple[Logit, np.ndarray] | None,
) -> Economy:
    """The reader's economy with one more policy, or without a name with its current law.

    `projection` is its logit and their base.
    """
    section, known = "baseline" if name is None else f"policies.{name}", reader.entries
    description, values, logit_edits, typed = "", {}, {}, set()
    for key, value in _flatten(table, known):
        with document.at(key, within=section):
            if key == "description":
                description = validate_value(value, str, key)
            elif key.startswith(f"{LOGIT}.") and projection:
                logit_edits[key] = value
            elif key in typed:
                raise InputError(f"{key} is given twice. Remove one.")
            else:
                typed.add(key)
                values[key] = _value(reader, key, value, known)
                values = reader.with_children(key) | values
    with document.at(within=section):
        if projection and logit_edits:
            logit = _edited(projection[0], logit_edits)
            values = {"population.counts": projected_counts(reader, logit, projection[1])} | values
        if name is None:
            return reader.economy.with_baseline(values)
        if not name.strip() or not name.isprintable():
            raise InputError("a policy needs a name of ordinary characters.")
        return reader.economy.with_policy(name, values, description)


def _flatten(
    table: Mapping[str, Any], known: Mapping[str, names.Entry], prefix: str = ""
) -> Iterator[tuple[str, Any]]:
    """Nested tables as dotted names. Labels after a name keep their spelling."""
    for key, value in table.items():
        parts = join(prefix, key).split(".")
        heads = [".".join(map(spelled, parts[: n + 1])) for n in range(len(parts))]
        if field := next((head for head in heads if head in known), None):
            yield join(field, *parts[heads.index(field) + 1 :]), value
        elif isinstance(value, dict) and value and not _is_file(value):
            yield from _flatten(value, known, join(prefix, key))
        else:
            yield heads[-1], value


def _is_file(table: Mapping[str, Any]) -> bool:
    return "file" in map(spelled, table)


def _value(reader: ValueReader, key: str, value: Any, known: Mapping[str, names.Entry]) -> Any:
    if any(key == f"{section}.{variants.key}" for section, variants in VARIANTS.items()):
        raise InputError(f"a policy cannot change {key}. Write another scenario.")
    field, labels = names.split(key, known)
    if known[field].parameter is not None:
        return reader.parameter(key, value, path=True)
    return value if labels else validate_value(value, option_type(known[field].field), key)


def _edited(logit: Logit, edits: Mapping[str, Any]) -> Logit:
    data = logit.model_dump()
    for key, value in edits.items():
        put(data, tuple(key.split(".")[2:]), value)
    return validate(data, Logit, LOGIT)
