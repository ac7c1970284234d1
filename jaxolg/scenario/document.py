"""A scenario's text as plain data, and the way back from a key to its line."""

import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from jaxolg.errors import InputError
from jaxolg.readers import limits
from jaxolg.readers.tables import decode_text, fold
from jaxolg.readers.tables.labels import quote

FORMAT = 1
_PART = r"""(?:[\w-]+|"[^"]*"|'[^']*')"""
_KEY = rf"{_PART}(?:\s*\.\s*{_PART})*"
_HEADER = re.compile(rf"\s*\[\[?\s*({_KEY})\s*\]\]?\s*(#|$)")
_ASSIGNMENT = re.compile(rf"\s*({_KEY})\s*=")
_DOTTED_NAME = re.compile(r"^(?:regions|groups)\b|\b[a-z_]+(?:\.[a-z_]+)+")
_SLIPS = (
    (r"[\xa0\u2000-\u200b\u202f\u3000]", "It holds a special space. Type an ordinary one."),
    (r"[“”‘’]", 'Use straight quotes, as in "text".'),
    (r'"[^"]*\\', "Write paths with forward slashes."),
    (r"=\s*[-+]?\d[\d.]*,\d", "Write numbers with a decimal point, and no thousands marks."),
    (r"=\s*[-+]?(\.\d|\d+\.(\s|$))", "A decimal point needs a digit on both sides, as in 0.5."),
    (r"=\s*[\d.]+\s*%", "Write a percentage as a fraction, such as 0.05."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"=[\s\[]*(?!true|false)[^\W\d]", 'Put text in quotes, as in name = "text".'),
    (r"^[^=]*\{[^}]*$|=\s*\{[^}]*$", "A table in braces must stay on one line."),
    (r"^[^=\[]*[^\x00-\x7f][^=]*=|^\s*\w+ +\w+[^=]*=", "Put quotes around a key like this one."),
    (r"^[^=\[]*$", "A scenario is a TOML file: each line is [section], key = value, or # comment."),
)


def spelled(key: object) -> str:
    """A key as the format spells it, whatever its case and hyphens."""
    return re.sub("[ -]", "_", fold(key))


@dataclass(frozen=True)
class Document:
    path: Path
    text: str
    data: dict[str, Any]
    notes: list[str]
    overridden: set[str] = field(default_factory=set)  # keys whose values are not the file's

    def error(self, key: str, message: str) -> InputError:
        """An error that starts with the file and the key's line."""
        name = ".".join(map(spelled, key.split(".")))
        for changed in sorted(self.overridden):
            if f"{name}.".startswith(f"{changed}."):
                return InputError(f"{self.path}, with {changed} set: {message}")
        line = _line_of(self.text, name)
        return InputError(f"{self.path}{f', line {line}' if line else ''}: {message}")

    def line(self, key: str) -> str:
        """The line that sets a key, or else the heading of its table."""
        number = _line_of(self.text, key)
        return self.text.split("\n")[number - 1] if number else ""

    @contextmanager
    def at(self, key: str = "", within: str = "") -> Iterator[None]:
        """Give errors their place: at a key, or else at the first name in their message."""
        try:
            yield
        except InputError as error:
            message = str(error)
            named = _DOTTED_NAME.search(message)
            if key and key not in message:
                message = f"{key}: {message}"
            found = ".".join(part for part in (within, key or (named and named[0])) if part)
            raise self.error(found, f"in [{within}], {message}" if within else message) from None


def read_document(path: Path) -> Document:
    notes: list[str] = []
    # A scenario has no option for its own encoding, so the reader's advice on that does not apply.
    try:
        text = decode_text(path, notes=notes)
    except InputError as error:
        raise InputError(re.sub(", or name its encoding.*", ".", str(error))) from None
    notes = [re.sub("name the encoding.*", "save it as UTF-8.", note) for note in notes]
    data = parse_toml(text, path)
    version = next((value for key, value in data.items() if spelled(key) == "format"), FORMAT)
    document = Document(path, text, data, notes)
    if type(version) in (int, float) and version > FORMAT:
        message = f"is in format {version}, and this jaxolg reads up to format {FORMAT}."
        raise document.error("format", f"the scenario {message} Upgrade jaxolg.")
    if isinstance(version, bool) or version != FORMAT:
        raise document.error("format", f"format is {version!r}. Write format = {FORMAT}.")
    return document


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    _refuse_long_keys(text, path)
    try:
        data = tomllib.loads(text)
    except RecursionError:
        raise InputError(
            f"{path}: is nested too deeply, and the limit is {limits.NESTING} levels. "
            + limits.FLATTEN
        ) from None
    except ValueError as error:
        raise _syntax_error(str(error), text, path) from None
    limits.check_nesting(path, data)
    return data


def _refuse_long_keys(text: str, path: Path) -> None:
    """The parser takes quadratic time and memory over a key with very many parts."""
    part = r"""\.[ \t]*+(?:[\w-]++|"[^"\n]{0,200}+"|'[^'\n]{0,200}+')[ \t]*+"""
    if long := re.search(rf"(?:{part}){{{limits.NESTING},}}+", text):
        depth = long[0].count(".") + 1
        limits.check_size(path, depth, limits.NESTING, "levels of nesting", limits.FLATTEN)


def _syntax_error(message: str, text: str, path: Path) -> InputError:
    found = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)", message)
    if not found:
        return InputError(f"{path}: {message}.")
    lines = text.rstrip("\n").split("\n")
    number = min(int(found[1] or len(lines)), len(lines))
    cause, line = message[: found.start()], lines[number - 1][:500].split(" #")[0].strip(" \t")
    hint = next((hint for pattern, hint in _SLIPS if re.search(pattern, line)), "")
    if re.search("overwrite|twice|Duplicate", cause):
        hint = "Give each key and section once."
    return InputError(f"{path}, line {number}: cannot read {quote(line)} ({cause}). {hint}".strip())


def _line_of(text: str, name: str) -> int | None:
    """The line that sets a key or a part of it, or failing that the nearest table around it."""
    section, around, depth = "", None, 0
    for number, line in enumerate(text.split("\n"), 1):
        if header := _HEADER.match(line[:500]):
            key = section = _plain(header[1])
        elif assignment := _ASSIGNMENT.match(line[:500]):
            key = section + _plain(assignment[1])
        else:
            continue
        if name and key.startswith(f"{name}."):
            return number
        if f"{name}.".startswith(key) and len(key) > depth:
            around, depth = number, len(key)
    return around


def _plain(key: str) -> str:
    return "".join(f"{spelled(part)}." for part in re.sub("[\"']", "", key).split("."))
