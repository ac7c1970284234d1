"""Compiled code on disk, so that a second process need not compile it again.

A file is named by the hash of the lowered program: the equations as they were traced, whatever
file or library they came from. It starts with a checksum. The folder holds machine code, and so
must be as private as any program of the user's. It holds no results, and may be deleted.
"""

import contextlib
import functools
import hashlib
import os
import platform
import secrets
import stat
import sys
import warnings
from collections.abc import Callable, Iterator
from importlib import metadata
from itertools import chain
from pathlib import Path
from typing import Any

import jax
import numpy as np
from jax.extend.core import Literal, jaxprs_in_params
from jax.stages import Compiled, Lowered, Traced

from jaxolg.runtime import settings

try:
    from jax.experimental.serialize_executable import deserialize_and_load, serialize
except ImportError:  # then every process compiles for itself
    deserialize_and_load = serialize = None

MAX_BYTES = 2 * 2**30
LIBRARIES = ("jax", "jaxlib", "equinox", "optimistix", "lineax", "numpy", "scipy")
_CHECKSUM_BYTES = 32

_folder: Path | None = None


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


def compiler(traced: Traced, name: str) -> Callable[[], Compiled]:
    """The work of loading or compiling a program, which another thread may do."""
    lowered = traced.lower()
    # Code that has come from JAX's own cache loses its kernels when it is saved again.
    if _folder is None or serialize is None or jax.config.values["jax_compilation_cache_dir"]:
        return lowered.compile
    program = lowered.as_text()
    if "callback" in program:  # it names a Python function by its place in this process
        return lowered.compile
    device = _device()
    details = repr((_environment(), device.platform, device.device_kind, device.id))
    key = hashlib.sha256((details + program).encode())
    for constant in _constants(traced.jaxpr, set()):
        random = jax.numpy.issubdtype(getattr(constant, "dtype", float), jax.dtypes.prng_key)
        key.update(np.asarray(jax.random.key_data(constant) if random else constant).tobytes())
    file = _folder / f"jaxolg.{name}-{key.hexdigest()}"
    return lambda: _load(file, lowered, device) or _save(lowered.compile(), file)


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


def _load(file: Path, lowered: Lowered, device: Any) -> Compiled | None:
    with contextlib.suppress(Exception):  # whatever is wrong with the file, compiling mends it
        content = file.read_bytes()
        checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if deserialize_and_load and _is_private(file.stat()) and checksum == _checksum(code, file):
            with contextlib.suppress(OSError):
                os.utime(file)
            trees = lowered.in_tree, lowered.out_tree
            return deserialize_and_load(code, *trees, device.client, [device])
    return None


def _save(compiled: Compiled, file: Path) -> Compiled:
    draft = file.with_name(f"{file.name}.{secrets.token_hex(4)}")
    with contextlib.suppress(Exception):  # a full disk must not stop a solve
        code = serialize(compiled)[0]  # pyright: ignore[reportOptionalCall]
        draft.touch(mode=0o600)
        draft.write_bytes(_checksum(code, file) + code)
        draft.replace(file)
    return compiled


def _checksum(code: bytes, file: Path) -> bytes:
    """With the name, so that one program's file cannot pass for another's."""
    return hashlib.sha256(file.name.encode() + code).digest()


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
