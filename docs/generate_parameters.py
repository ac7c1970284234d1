"""Writes parameters.md from the blocks' fields. Run it after changing one."""

import dataclasses
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from jaxolg.blocks.base import Block
from jaxolg.economy import Economy
from jaxolg.scenario import schema, sections

PAGE = Path(__file__).with_name("parameters.md")
INTRODUCTION = """\
# Parameters

<!-- Written by generate_parameters.py. Edit the blocks' fields, then run it. -->

Each name is the same in Python, in a [scenario file](scenarios.md) and in `--set`. The papers'
symbols are given for reference, and are not accepted as names.

A name with a **range** is a continuous parameter: it can be differentiated and fitted. It takes one
number, or values along the axes under **By**. Where those include *path*, a policy may also vary
it by year, and in bold its own value may be a path too. An axis in brackets is there only with
sectors. Every other name is a discrete option. A name with no **default** needs a value.
"""
OTHER_SECTIONS = (
    ("`[run]`", sections.Run, None),
    ("`[report]`", sections.Report, None),
    ("`[population.logit]`", sections.Logit, None),
    ("A flow of `[population.logit]`", sections.Flow, None),
    ("Any table", sections.Reference, None),
    ('A table read `as = "table"`', sections.TableReference, sections.Reference),
    (
        'A table read `as = "population"`, `"migration"` or `"projection"`',
        sections.PopulationReference,
        sections.Reference,
    ),
    ('A table read `as = "life-table"`', sections.LifeTableReference, sections.Reference),
    ('A table read `as = "fertility"`', sections.FertilityReference, sections.Reference),
)


def page() -> str:
    return "\n".join([INTRODUCTION, *_section("", Economy), *_other_sections()])


def _section(name: str, block: type[Block]) -> Iterator[str]:
    variants = schema.VARIANTS.get(name)
    if rows := list(_rows(name, block)):
        yield f"## `[{name}]`\n" if name else "## At the top\n"
        if variants:
            first = next(iter(variants.blocks))
            yield f'`{name}.{variants.key}` chooses one of these. The default is `"{first}"`.\n'
            yield from (f'- `"{word}"`: {_summary(x)}' for word, x in variants.blocks.items())
            yield ""
        elif name:
            yield f"{_summary(block)}\n"
        yield "| Name | Symbol | Meaning | By | Range or choices | Default |\n" + "|---" * 6 + "|"
        yield from (*rows, "")
    for key, field in schema.merged_fields(name, block).items():
        if inner := schema.inner_block(field):
            yield from _section(schema.join(name, key), inner)


def _summary(block: type) -> str:
    return " ".join((block.__doc__ or "").split("\n\n")[0].split())


def _rows(section: str, block: type[Block]) -> Iterator[str]:
    """A row for each distinct field, which names its variants unless they all have it."""
    variants = schema.VARIANTS[section].blocks if section in schema.VARIANTS else {"": block}
    owners: dict[dataclasses.Field, list[str]] = {}
    for word, variant in variants.items():
        for field in schema.fields(variant).values():
            owners.setdefault(field, []).append(word)
    for field, words in owners.items():
        if not schema.inner_block(field):
            yield _row(section, field, words if len(words) < len(variants) else [])


def _row(section: str, field: dataclasses.Field, owners: list[str]) -> str:
    if about := field.metadata.get("parameter"):
        own = [a if a in about.axes else f"({a})" for a in field.metadata["by_sector"].axes]
        path = ["**path**" if about.dated else "*path*"] if about.by_year else []
        axes = ", ".join([*own, *path])
        cells = [about.symbol, about.meaning, axes, about.domain.description]
    else:
        cells = [
            "",
            field.metadata["option"],
            "",
            ", ".join(map(_typed, field.metadata["choices"])),
        ]
    if owners:
        cells[1] += f" Only for {' and '.join(map(_typed, owners))}."
    default = "" if field.default is dataclasses.MISSING else _typed(field.default)
    return f"| `{schema.join(section, field.name)}` | {' | '.join(cells)} | {default} |"


def _typed(value: Any) -> str:
    if value is None or value in ((), [], {}, ""):
        return "none"
    text = str(list(value) if isinstance(value, tuple) else value).replace("'", '"')
    return f'`"{text}"`' if isinstance(value, str) else f"`{text.lower()}`"


def _other_sections() -> Iterator[str]:
    for title, model, parent in OTHER_SECTIONS:
        yield f"## {title}\n\n{_summary(model)}\n\n| Key | Meaning | Default |\n|---|---|---|"
        yield from (*_keys(model, parent), "")


def _keys(model: type[BaseModel], parent: type[BaseModel] | None) -> Iterator[str]:
    for name, field in model.model_fields.items():
        if parent is None or name not in parent.model_fields:
            default = "" if field.is_required() else _typed(field.default)
            yield f"| `{field.alias or name}` | {field.description} | {default} |"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
