"""Dotted names: finding, listing and replacing the fields of nested blocks."""

import dataclasses
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from jaxolg.blocks.base import Block, Parameter
from jaxolg.errors import InputError, suggestion

Label = str | int


class Entry(NamedTuple):
    """A parameter or an option, with its present value."""

    value: Any
    field: dataclasses.Field
    parameter: Parameter | None  # with the axes that it has in this economy


def blocks(block: Block, prefix: str = "") -> Iterator[tuple[str, Block]]:
    """This block and all below it, each with the prefix of its fields' names."""
    yield prefix, block
    for name, part in block.parts().items():
        yield from blocks(part, f"{prefix}{name}.")


def entries(root: Block) -> dict[str, Entry]:
    about = "by_sector" if getattr(root, "sectors", ()) else "parameter"
    return {
        prefix + name: Entry(getattr(block, name), field, field.metadata.get(about))
        for prefix, block in blocks(root)
        for name, field in block.__dataclass_fields__.items()
        if prefix and ("parameter" in field.metadata or "option" in field.metadata)
    }


def split(name: str, known: Mapping[str, Entry]) -> tuple[str, str]:
    """A field's name and the labels after it: "firm.productivity.IL" has the label "IL"."""
    head = name
    while head and head not in known:
        head = head.rpartition(".")[0]
    if not head:
        raise InputError(f"This economy has no parameter {name!r}.{suggestion(name, known, 0)}")
    return head, name[len(head) + 1 :]


def position(label: Any, labels: Sequence[Label], axis: str) -> int:
    """Where a label stands on its axis. Case and stray spaces count only to break a tie."""
    texts = [str(known) for known in labels]
    whole = isinstance(label, float) and label.is_integer()
    text = str(int(label) if whole else label)
    if text in texts:
        return texts.index(text)
    folded = [known.casefold() for known in texts]
    if folded.count(text.strip().casefold()) == 1:
        return folded.index(text.strip().casefold())
    if labels and isinstance(labels[0], int):
        raise InputError(f"There is no {axis} {text}: they run from {labels[0]} to {labels[-1]}.")
    raise InputError(f"There is no {axis} {text!r}.{suggestion(text, texts)}")


def joined(labels: Sequence[Sequence[Label]]) -> list[str]:
    """One label for each entry of an array, such as "IL>IN", in the order of `ravel`."""
    return [">".join(map(str, entry)) for entry in itertools.product(*labels)]
