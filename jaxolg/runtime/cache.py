"""Compiled code on disk, so that a second process starts solving at once.

The folder holds machine code, and so must be as private as any program of the user's. It holds no
results, and may be deleted at any time.
"""

import contextlib
import functools
import hashlib
import io
import math
import os
import pickle
import platform
import secrets
import sys
import threading
from collections.abc import Hashable
from concurrent.futures import Future
from pathlib import Path
from typing import Any

import jax
import jaxlib.version
import numpy as np
from jax._src.config import persistent_cache_min_compile_time_secs
from jax.experimental import serialize_executable
from jax.stages import Compiled, Lowered

from jaxolg.solvers import stage

MAX_BYTES = 2 * 2**30
MOST_AHEAD = 8  # stages
_PACKAGE = Path(__file__).parent.parent
_TRACED = (
    "blocks",
    "economy",
    "equilibrium",
    "solvers",
    "analysis/welfare.py",
    "analysis/adjoint.py",
)


def use_cache() -> None:
    """Keep compiled code between Python processes, as the command line does.

    Call it first: what the last process used then loads while the rest is imported. The folder is
    $JAXOLG_CACHE, or else `~/.cache/jaxolg`. This starts JAX's devices, so choose them, and fork
    any processes, before it.
    """
    if stage.store() is None:
        enable_cache()
    load_ahead()


def enable_cache() -> None:
    """Use $JAXOLG_CACHE, or else the user's cache folder. JAXOLG_CACHE=off keeps nothing."""
    chosen = os.environ.get("JAXOLG_CACHE")
    if chosen == "off":
        return
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    jax_folder = os.environ.get("JAX_COMPILATION_CACHE_DIR")
    folder = Path(chosen or Path(jax_folder or home) / "jaxolg").absolute()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError:
        return
    if os.access(folder, os.W_OK) and _is_private(folder):
        _prune(folder)
        stage.keep_in(_Folder(folder))
        if not jax_folder:  # for derivatives and batches, which are compiled outside the stages
            jax.config.update("jax_compilation_cache_dir", str(folder))
            jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.1)


def load_ahead() -> None:
    """Start loading the code that the last process used, which the next most often needs too.

    This starts JAX's devices, so neither importing nor `load` may do it unasked.
    """
    if isinstance(folder := stage.store(), _Folder):
        folder.load_ahead()


class _Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._ahead: dict[Path, Future[Compiled | None]] = {}
        self._used: list[str] | None = None  # listed for the next process, if this one loads ahead

    def load_ahead(self) -> None:
        if self._used is not None:
            return
        self._used = []
        with contextlib.suppress(OSError, ValueError):
            names = self._last_used().read_text().split()[:MOST_AHEAD]
            self._ahead = {self.path / Path(name).name: Future() for name in names}
            threading.Thread(target=_load_in_turn, args=(dict(self._ahead), _device())).start()

    def find(self, name: str, signature: Hashable) -> stage.Code | None:
        file = self._file(name, signature)
        if file is None:
            return None
        self._note(file)
        with contextlib.suppress(Exception):  # whatever is wrong with the file, compiling mends it
            apart, parts = pickle.loads(file.read_bytes())
            results = _Unpickler(io.BytesIO(apart)).load()
            if b"lapack_" in parts[0]:
                _link_lapack()  # in this thread: two that import SciPy at once can fail
            file.touch()
            ahead = self._ahead.pop(file, None)
            if ahead is None or ahead.cancel():  # it need not wait its turn
                ahead = stage.in_background(_load, file, _device())
            return stage.Code(results, ahead)
        return None

    def compile(
        self,
        name: str,
        signature: Hashable,
        results: stage.Results,
        lowered: Lowered,
        options: dict[str, Any],
    ) -> Compiled:
        file = self._file(name, signature)
        if file is None:
            return lowered.compile(options)
        # Code that comes from JAX's own cache loses its kernels when it is saved again. A random
        # value for an option that no stage uses makes sure that this code is new.
        unique: dict[str, Any] = {
            "xla_cpu_collective_timeout_seconds": 10**6 + secrets.randbelow(10**9)
        }
        with persistent_cache_min_compile_time_secs(math.inf):  # so JAX need not keep it either
            compiled = lowered.compile(options | unique)
        with contextlib.suppress(Exception):  # a full disk must not stop a solve
            _save(compiled, results, file)  # once it has run, code with a sort cannot be saved
        return compiled

    def _file(self, name: str, signature: Any) -> Path | None:
        structure, *rest = signature
        classes = _classes(structure)
        if any(not c.startswith(("jaxolg.", "builtins.")) for c in classes):
            return None  # a user's own block, whose code may change under the same name
        return self._named(name, str(structure), classes, rest)

    def _last_used(self) -> Path:
        return self._named("jaxolg.last-used", _device())

    def _named(self, name: str, *details: Any) -> Path:
        text = repr((_environment(), name, *details))
        return self.path / f"{name}-{hashlib.sha256(text.encode()).hexdigest()}"

    def _note(self, file: Path) -> None:
        if self._used is not None:
            self._used.append(file.name)
            with contextlib.suppress(OSError):
                self._last_used().write_text("\n".join(self._used))


class _Pickler(pickle.Pickler):
    """equinox marks each module's structure with a sentinel, which must come back as itself."""

    def persistent_id(self, obj: Any) -> str | None:
        return "missing" if type(obj).__name__ == "_Missing" else None


class _Unpickler(pickle.Unpickler):
    def persistent_load(self, pid: Any) -> Any:
        from equinox._module._flatten import MISSING

        return MISSING


def _save(compiled: Compiled, results: stage.Results, file: Path) -> None:
    """The results are pickled apart, so that the code loads before their classes are imported."""
    apart = io.BytesIO()
    _Pickler(apart).dump(results)
    partial = file.with_name(f"{file.name}.{secrets.token_hex(4)}")
    partial.write_bytes(pickle.dumps((apart.getvalue(), serialize_executable.serialize(compiled))))
    partial.replace(file)


def _load(file: Path, device: Any) -> Compiled | None:
    with contextlib.suppress(Exception):
        parts = pickle.loads(file.read_bytes())[1]
        return serialize_executable.deserialize_and_load(*parts, execution_devices=[device])
    return None


def _load_in_turn(wanted: dict[Path, Future[Compiled | None]], device: Any) -> None:
    """One at a time, since another core is importing. A program that ends waits for only one."""
    for file, future in wanted.items():
        if threading.main_thread().is_alive() and future.set_running_or_notify_cancel():
            future.set_result(_load(file, device))


def _device() -> Any:
    return jax.config.jax_default_device or jax.devices()[0]  # pyright: ignore


def _classes(structure: Any) -> list[str]:
    node = structure.node_data()
    own = [] if node is None else [f"{node[0].__module__}.{node[0].__name__}"]
    return own + [name for child in structure.children() for name in _classes(child)]


def _link_lapack() -> None:
    """JAX does this while it lowers a linear solve, which loading skips."""
    from jaxlib import lapack

    lapack.prepare_lapack_call("getrf_ffi", np.float64)


@functools.cache
def _environment() -> str:
    """Everything besides its arguments that decides a stage's machine code."""
    digest = hashlib.sha256()
    for part in _TRACED:
        for file in sorted((_PACKAGE / part).glob("*.py")) or [_PACKAGE / part]:
            digest.update(file.read_bytes())
    processor = None
    with contextlib.suppress(OSError, StopIteration), open("/proc/cpuinfo") as lines:
        processor = next(line for line in lines if line.startswith(("flags", "Features")))
    processor = processor or platform.processor()  # which starts a process
    devices = [device.device_kind for device in jax.devices()]
    versions = sys.version, jax.__version__, jaxlib.version.__version__
    return repr((digest.hexdigest(), processor, devices, versions, os.environ.get("XLA_FLAGS")))


def _is_private(folder: Path) -> bool:
    status = folder.stat()
    return not hasattr(os, "getuid") or (
        status.st_uid == os.getuid() and not status.st_mode & 0o002
    )


def _prune(folder: Path) -> None:
    """Drop the compiled code that was used longest ago, down to the limit."""
    with contextlib.suppress(OSError):
        files = [*folder.glob("jaxolg.*"), *folder.glob("jit_*-cache")]
        total = 0
        for status, file in sorted(((f.stat(), f) for f in files), key=lambda p: -p[0].st_mtime):
            total += status.st_size
            if total > MAX_BYTES:
                file.unlink()
