"""Editing a scenario's text, so that its comments and order are kept."""

import tomllib
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import tomlkit
from tomlkit import items
from tomlkit.exceptions import TOMLKitError

from jaxolg.scenario.overrides import Key, edited, look_up, put
from jaxolg.scenario.schema import parameter_names


def rewritten(text: str, edits: Mapping[Key, Any]) -> str:
    """The text with these edits. Comments are given up only where keeping them would be wrong."""
    data = tomllib.loads(text)
    changes = [key for key, value in edits.items() if look_up(data, key) != value]
    if changes == [("provenance",)] and look_up(data, changes[0]) is None:
        # tomlkit takes seconds over a long array, and a new table at the end needs no parsing.
        return text.rstrip() + "\n\n" + tomlkit.dumps({"provenance": edits[changes[0]]})
    wanted = edited(data, edits)
    # TOML has many ways to spell one table, and tomlkit does not edit all of them rightly.
    with suppress(TOMLKitError, ValueError, TypeError, KeyError):
        document = tomlkit.parse(text)
        added = [x for x in edits if look_up(document, x) is None and edits[x] is not None]
        for key, value in edits.items():
            _edit(document, key, value)
        for table, key in [(look_up(document, key[:-1]), key) for key in added]:
            if isinstance(table, items.Table):
                _move_above_comments(table.value.body, key[-1])
        result = tomlkit.dumps(document)
        if edited(tomllib.loads(result), {}) == wanted:
            return result
    return tomlkit.dumps(wanted)


def _edit(document: tomlkit.TOMLDocument, key: Key, value: Any) -> None:
    old = look_up(document, key)
    if old == value:
        return
    is_parameter = ".".join(map(str, key)) in parameter_names()
    if value is None or (isinstance(value, dict) and not is_parameter):
        put(document, key, value)
        return
    new = _item(value)
    if isinstance(old, items.Table):
        put(document, key, None)
    put(document, key, new)
    in_braces = isinstance(look_up(document, key[:-1]), items.InlineTable)
    if key[-1] not in ("file", "name", "format") and not in_braces:
        was = f" from {old}" if isinstance(old, int | float) and not isinstance(old, bool) else ""
        new.comment(f"changed{was}")  # the old comment described the old value


def _move_above_comments(body: list[Any], name: str) -> None:
    """The comments that end a table introduce the next, but tomlkit adds a key after them.

    This spoils tomlkit's index of the table, so it must be the last edit.
    """
    at = next((at for at, (key, _) in enumerate(body) if key and key.key == name), 0)
    while at and body[at - 1][0] is None and not isinstance(body[at][1], items.Table):
        body[at - 1], body[at] = body[at], body[at - 1]
        at -= 1


def _item(value: Any) -> items.Item:
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({key: _item(item) for key, item in value.items()})
        return table
    item = tomlkit.item(value)
    if isinstance(item, items.Array) and value and isinstance(value[0], list):
        item.multiline(True)
    return item
