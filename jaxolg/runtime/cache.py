"""Compiled code on disk, so that a second process need not compile it again.

A file is named by the hash of the lowered program: the equations as they were traced, whatever
file or library they came from. A smaller file may lead to it from a label (see labels.py). Each
starts with a checksum. The folder holds machine code, and so must be as private as any program of
the user's. It holds no results, and may be deleted.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import platform
import secrets
import stat
import sys
import warnings
from collections.abc import Callable, Iterator
from importlib import metadata
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import jax
import numpy as np
from jax.extend.core import Literal, jaxprs_in_params
from jax.stages import Compiled, Traced

from jaxolg.runtime import settings

try:
    from jax.experimental.serialize_executable import deserialize_and_load, serialize
except ImportError:  # then every process compiles for itself
    deserialize_and_load = serialize = None

MAX_BYTES = 2 * 2**30
# Those that the equations are written with, or that a user's block may well be.
LIBRARIES = ("jax", "jaxlib", "equinox", "blackjax", "optimistix", "lineax", "numpy", "scipy")
_CHECKSUM_BYTES = 32

_folder: Path | None = None


class Program(NamedTuple):
    results: Any  # their shapes
    compile: Callable[[], Compiled]  # or load. Another thread may do it


def use_cache() -> None:
    """Keep compiled solves between Python processes, as the command line does.

    The folder is $JAXOLG_CACHE, or else `~/.cache/jaxolg`. JAX's own cache, for all other code, is
    left as it is.
    """
    global _folder
    _folder, chosen = None, os.environ.get("JAXOLG_CACHE")
    if chosen == "off":
        return
    home = os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    folder = Path(os.path.expanduser(chosen or Path(home, "jaxolg"))).absolute()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        private = _is_private(folder.stat())
    except OSError:
        return
    if private:
        _folder = folder
        _prune(folder)
    else:
        warnings.warn(
            f"The cache {folder} is not used, since others can write to it, and it holds machine "
            "code. Make it yours alone (chmod 700), or set JAXOLG_CACHE to another folder.",
            stacklevel=1,  # so that it shows once, whoever asks
        )


def program(trace: Callable[[], Traced], name: str, shapes: Any, label: bytes | None) -> Program:
    """What a function of arguments with these shapes comes to. A known label spares the trace."""
    device, note = _device(), _note(name, label)
    if note and (known := _recall(note)):
        file, results = note.with_name(known[0]), known[1]
        _link_lapack()
        anew = functools.partial(program, trace, name, shapes, None)
        return Program(results, lambda: _load(file, shapes, results, device) or anew().compile())
    traced = trace()
    lowered, results = traced.lower(), traced.out_info
    # A callback names a Python function by its place in this process.
    if not _storing() or "callback" in (text := lowered.as_text()):
        return Program(results, lowered.compile)
    file = _file(name, text.encode(), *_constant_bytes(traced))
    if note:
        _remember(note, (file.name, results))
    return Program(
        results, lambda: _load(file, shapes, results, device) or _save(lowered.compile(), file)
    )


def result_shapes(trace: Callable[[], Traced], name: str, label: bytes | None) -> Any:
    note = _note(f"{name}.shapes", label)
    if note and (known := _recall(note)):
        return known[0]
    results = trace().out_info
    if note:
        _remember(note, (results,))
    return results


@functools.cache
def _link_lapack() -> None:
    """JAX links it only when it lowers a call to it. Stored code that came first would crash."""
    jax.jit(jax.lax.linalg.lu).lower(jax.ShapeDtypeStruct((2, 2), float))


def _storing() -> bool:
    """Code that has come from JAX's own cache loses its kernels when it is saved again."""
    return bool(_folder and serialize and not jax.config.values["jax_compilation_cache_dir"])


def _note(name: str, label: bytes | None) -> Path | None:
    return _file(f"{name}.label", label) if label and _storing() else None


def _file(name: str, *content: bytes) -> Path:
    assert _folder is not None
    device = _device()
    details = repr((_environment(), device.platform, device.device_kind, device.id))
    key = hashlib.sha256(b"".join([details.encode(), *content]))
    return _folder / f"jaxolg.{name}-{key.hexdigest()}"


def _constant_bytes(traced: Traced) -> Iterator[bytes]:
    for constant in _constants(traced.jaxpr, set()):
        random = jax.numpy.issubdtype(getattr(constant, "dtype", float), jax.dtypes.prng_key)
        yield np.asarray(jax.random.key_data(constant) if random else constant).tobytes()


def _constants(jaxpr: Any, seen: set[int]) -> Iterator[Any]:
    """The arrays that a trace has closed over. JAX 0.12 leaves them out of the program's text."""
    seen.add(id(jaxpr))
    yield from getattr(jaxpr, "consts", ())
    jaxpr = getattr(jaxpr, "jaxpr", jaxpr)
    for atom in chain(jaxpr.outvars, *(step.invars for step in jaxpr.eqns)):
        if isinstance(atom, Literal):
            yield atom.val
    for step in jaxpr.eqns:
        for inner in jaxprs_in_params(step.params):
            if id(inner) not in seen:
                yield from _constants(inner, seen)


def _load(file: Path, shapes: Any, results: Any, device: Any) -> Compiled | None:
    with contextlib.suppress(Exception):  # whatever is wrong with the file, compiling mends it
        trees = jax.tree.structure((shapes, {})), jax.tree.structure(results)
        return deserialize_and_load(_read(file), *trees, device.client, [device])  # pyright: ignore
    return None


def _save(compiled: Compiled, file: Path) -> Compiled:
    with contextlib.suppress(Exception):  # a full disk must not stop a solve
        _write(file, serialize(compiled)[0])  # pyright: ignore[reportOptionalCall]
    return compiled


def _recall(note: Path) -> Any:
    with contextlib.suppress(Exception):
        return pickle.loads(_read(note))
    return None


def _remember(note: Path, tree: Any) -> None:
    with contextlib.suppress(Exception):
        _write(note, pickle.dumps(tree))


def _read(file: Path) -> bytes:
    whole = file.read_bytes()
    checksum, content = whole[:_CHECKSUM_BYTES], whole[_CHECKSUM_BYTES:]
    if not _is_private(file.stat()) or checksum != _checksum(content, file):
        raise ValueError(f"{file} is not as it was written.")
    with contextlib.suppress(OSError):
        os.utime(file)
    return content


def _write(file: Path, content: bytes) -> None:
    draft = file.with_name(f"{file.name}.{secrets.token_hex(4)}")
    draft.touch(mode=0o600)
    draft.write_bytes(_checksum(content, file) + content)
    draft.replace(file)


def _checksum(content: bytes, file: Path) -> bytes:
    """With the name, so that one program's file cannot pass for another's."""
    return hashlib.sha256(file.name.encode() + content).digest()


def _device() -> Any:
    chosen = jax.config.jax_default_device  # pyright: ignore[reportAttributeAccessIssue]
    return jax.local_devices(backend=chosen)[0] if isinstance(chosen, str | None) else chosen


@functools.cache
def _environment() -> tuple[Any, ...]:
    """Everything besides the program and the device that decides the machine code."""
    processor = None
    with contextlib.suppress(OSError, StopIteration), open("/proc/cpuinfo") as lines:
        processor = next(line for line in lines if line.startswith(("flags", "Features")))
    processor = processor or platform.processor()  # which starts a process
    return processor, sys.version, [*map(_version, LIBRARIES)], settings.xla_flags


def _version(library: str) -> str | None:
    with contextlib.suppress(metadata.PackageNotFoundError):
        return metadata.version(library)
    return None


def _is_private(status: os.stat_result) -> bool:
    return not hasattr(os, "getuid") or (
        status.st_uid == os.getuid() and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    )


def _prune(folder: Path) -> None:
    """Drop the compiled code that was used longest ago, down to the limit."""
    with contextlib.suppress(OSError):
        total, files = 0, [(file.stat(), file) for file in folder.glob("jaxolg.*")]
        for status, file in sorted(files, key=lambda pair: -pair[0].st_mtime):
            total += status.st_size
            if total > MAX_BYTES:
                file.unlink()
