"""Names for programs that take no tracing to work out, in a process that runs only a command.

There the equations follow from the source files and from the structure of the arguments. In any
other process something may have been patched, and only a trace can tell.
"""

import hashlib
import io
import pickle
import sys
from collections.abc import Callable, Iterable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import jax

# What has been imported when the command line starts. None of it holds an equation.
_STARTED = ("jaxolg.cli", "jaxolg.errors", "jaxolg.runtime", "jaxolg.__main__")

_sources: dict[Path, tuple[int, ...] | None] = {}


def trust(packages: Iterable[str]) -> None:
    """Take these packages' files for all that will be traced, unless some have been imported."""
    inside = tuple(f"{package}." for package in sorted(packages))
    if any(name.startswith(inside) and not name.startswith(_STARTED) for name in sys.modules):
        return
    for spec in (find_spec(package[:-1]) for package in inside):
        for folder in (spec and spec.submodule_search_locations) or ():
            _sources.update({file: _stamp(file) for file in sorted(Path(folder).rglob("*.py"))})


def label(function: Callable[..., Any], shapes: Any) -> bytes | None:
    """None without trust, or once a file has changed, since either version may have been read."""
    if not _sources or any(_stamp(file) != stamp for file, stamp in _sources.items()):
        return None
    if "<" in function.__qualname__:  # a lambda, or a function that may close over values
        return None
    leaves, structure = jax.tree.flatten(shapes)
    arrays = [(leaf.shape, leaf.dtype.str) for leaf in leaves]
    known = function.__module__, function.__qualname__, arrays, _sources, jax.config.values
    content = io.BytesIO()
    pickler = pickle.Pickler(content)
    pickler.fast = True  # or equal labels would differ by which of them are one object
    try:
        pickler.dump(structure)
    except Exception:  # such as a user's function among the static fields
        return None
    return hashlib.sha256(repr(known).encode() + content.getvalue()).digest()


def _stamp(file: Path) -> tuple[int, ...] | None:
    try:
        status = file.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns
