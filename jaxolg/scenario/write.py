"""Writing a scenario that stands alone: its changes folded in, and its tables beside it."""

import csv
import io
import itertools
import os
import shutil
import tomllib
import warnings
import zlib
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from jaxolg.blocks.cohort_component import LIFE_AGE
from jaxolg.economy import Economy, names
from jaxolg.errors import InputError
from jaxolg.scenario.accounts import Table
from jaxolg.scenario.document import FORMAT, Document, spelled
from jaxolg.scenario.locate import FILE_NAME, find_table
from jaxolg.scenario.overrides import Key, Overrides, edited, look_up
from jaxolg.scenario.rewrite import rewritten
from jaxolg.scenario.sections import is_reference
from jaxolg.storage.csv_writer import guard
from jaxolg.storage.output import atomic_file, provenance
from jaxolg.storage.publish import file_hash

TABLES = "tables"  # a folder of their own, where no result can have a table's name
MOST_TYPED = 400  # a larger array goes in a table


def write_scenario(
    economy: Economy,
    values: Mapping[str, Any],
    document: Document,
    overrides: Overrides,
    table: Table | None,
    folder: Path,
) -> Path:
    economy = economy.set(values) if values else economy
    known = names.entries(economy)
    changed = [names.split(name, known)[0] for name in (*overrides.parameters, *values)]
    changed += _unmoved(document, table, economy) if table and changed else []
    edits: dict[Key, Any] = {("format",): FORMAT, **overrides.edits}
    edits[("name",)] = economy.name
    tables: dict[Key, str] = {}
    for name in dict.fromkeys(changed):
        key, about = tuple(name.split(".")), known[name].parameter
        edits.pop(key, None)
        if dated := [change.years for change in economy.trends.changes if change.name == name]:
            edits[key] = _as_path(economy, name, sorted(set().union(*dated)))
        elif about and np.size(known[name].value) > MOST_TYPED:
            edits[key], tables[key] = None, _as_csv(economy, name)
        else:
            edits[key] = _as_typed(economy, name)
        if about and "year" in about.axes:
            edits["population", "years"] = list(economy.population.years)
        if about and LIFE_AGE in about.axes:
            edits["population", "oldest"] = economy.labels(LIFE_AGE)[-1]
    data = document.data
    if "population.counts" in changed and look_up(edited(data, edits), ("population", "logit")):
        raise InputError("population.counts comes from population.logit, so it cannot be written.")
    copied, sources = _copy_tables(edited(data, edits), document.path.parent, folder, TABLES)
    for key, text in tables.items():
        name = _store(text.encode(), folder / TABLES, f"{'.'.join(key)}.csv")
        edits[key] = {"file": f"{TABLES}/{name}", "as": "table", "column": "value"}
    edits |= copied
    inputs = [path for path in (document.path, *sources) if path.is_file()]
    fitted = {names.split(name, known)[0] for name in values} | still_fitted(economy, data)
    marks = {name: _checksum(known[name].value) for name in sorted(fitted)}
    edits[("provenance",)] = provenance(inputs) | ({"fitted": marks} if marks else {})
    return _save(rewritten(document.text, edits), folder)


def still_fitted(economy: Economy, data: dict[str, Any]) -> set[str]:
    """The parameters that a fit wrote, less those that have been changed since."""
    marks, known = look_up(data, ("provenance", "fitted")), names.entries(economy)
    marks = marks if isinstance(marks, dict) else {}
    return {name for name in marks.keys() & known if marks[name] == _checksum(known[name].value)}


def _checksum(value: Any) -> str:
    return f"{zlib.crc32(np.asarray(value, dtype='<f4').tobytes()):08x}"


def copy_scenario(text: str, source: Path, folder: Path) -> Path:
    """A scenario as it is typed, with its tables from `source` beside it. No file is replaced."""
    if os.path.lexists(folder / FILE_NAME):
        raise InputError(f"{folder / FILE_NAME} already exists. Name another folder, or move it.")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder.")
    edits, _ = _copy_tables(tomllib.loads(text), source, folder, "")
    return _save(rewritten(text, edits), folder)


def _save(text: str, folder: Path) -> Path:
    with atomic_file(folder / FILE_NAME) as draft:
        draft.write_text(text, encoding="utf-8")
    return folder / FILE_NAME


def _unmoved(document: Document, table: Table, economy: Economy) -> list[str]:
    """What the accounts gave stays when, say, an elasticity is set, but a rerun would differ."""
    known = names.entries(economy)
    return [
        name
        for name, value in (table.read(economy) | table.guessed(economy)).items()
        if not _is_whole(look_up(document.data, tuple(name.split("."))))
        and known[name].value is not None
        and not np.array_equal(known[name].value, value)
    ]


def _is_whole(typed: Any) -> bool:
    """Whether a typed value leaves nothing to the accounts."""
    return isinstance(typed, list | int | float) or is_reference(typed)


def _as_typed(economy: Economy, name: str) -> Any:
    entry = names.entries(economy)[name]
    value, about = entry.value, entry.parameter
    if value is None:
        return None
    if about is None:
        pairs = isinstance(value, tuple) and "tuple[tuple" in str(entry.field.type)
        return dict(value) if pairs else np.asarray(value).tolist()
    if np.ndim(value) == len(about.axes) == 1 and about.axes != ("age",):
        return dict(zip(economy.entry_labels(name), np.asarray(value).tolist(), strict=True))
    return np.asarray(value).tolist()


def _as_path(economy: Economy, name: str, years: list[int]) -> dict[str, Any]:
    values = economy.trends.values(economy, np.array(years))[name]
    return dict(zip(map(str, years), np.asarray(values).tolist(), strict=True))


def _as_csv(economy: Economy, name: str) -> str:
    value = np.asarray(names.entries(economy)[name].value)
    axes = economy.parameters[name].axes[-value.ndim :]
    labels = ([guard(str(label)) for label in economy.labels(axis)] for axis in axes)
    rows = zip(itertools.product(*labels), value.ravel().tolist(), strict=True)
    text, titles = io.StringIO(), ("age" if axis == LIFE_AGE else axis for axis in axes)
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows([(*titles, "value"), *((*entry, number) for entry, number in rows)])
    return text.getvalue()


def _copy_tables(
    data: dict[str, Any], source: Path, folder: Path, inside: str
) -> tuple[dict[Key, Any], list[Path]]:
    """Copy every file that the data names. Returns the edits that point to them, and the files."""
    sources: dict[Path, str] = {}

    def copy(name: str) -> str:
        try:
            path = find_table(name, source)
        except InputError as error:
            warnings.warn(f"The written scenario lacks a table: {error}", stacklevel=2)
            return name
        if path not in sources and path.is_file():
            sources[path] = Path(inside, _store(path, folder / inside, path.name)).as_posix()
        return sources.get(path, name)

    sections = {key: value for key, value in data.items() if key != "provenance"}
    edits = {key: new for key, old, new in _renamed(sections, copy) if new != old}
    return edits, list(sources)


def _renamed(
    value: Any, rename: Callable[[str], str], key: Key = ()
) -> Iterator[tuple[Key, str, str]]:
    """Each `file` key, with its old and new value. A list's positions are part of the key."""
    if isinstance(value, str) and spelled(key[-1]) == "file":
        yield key, value, rename(value)
    elif isinstance(value, dict | list):
        for part, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _renamed(item, rename, (*key, part))


def _store(content: Path | bytes, folder: Path, name: str) -> str:
    """Put a table in a folder, under a name that is free or already holds the same bytes."""
    taken = {x.name.casefold(): x for x in folder.iterdir()} if folder.is_dir() else {}
    stem, suffix = os.path.splitext(name)
    numbers = itertools.count(2)
    while there := taken.get(name.casefold()):
        if there.is_file() and _same(there, content):
            return there.name
        name = f"{stem}-{next(numbers)}{suffix}"
    with atomic_file(folder / name) as draft:
        if isinstance(content, bytes):
            draft.write_bytes(content)
        else:
            shutil.copyfile(content, draft)
    return name


def _same(path: Path, content: Path | bytes) -> bool:
    if isinstance(content, bytes):
        return path.read_bytes() == content
    return file_hash(path) == file_hash(content)
