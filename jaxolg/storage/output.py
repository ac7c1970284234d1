"""Writing results: whole or not at all, with text kept as text and a record of the inputs."""

import hashlib
import os
import re
import secrets
import shutil
import socket
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from itertools import count
from pathlib import Path
from platform import python_version
from typing import Any

from jaxolg.errors import InputError
from jaxolg.storage.csv_writer import write_csv
from jaxolg.storage.publish import file_hash, flush, publish
from jaxolg.storage.swap import locked

__all__ = ["OutputFolder", "atomic_file", "output_folder", "provenance", "write_csv"]

PACKAGES = ("jaxolg", "jax", "jaxlib", "equinox", "numpy", "pandas")
_version = cache(metadata.version)


@dataclass(frozen=True)
class OutputFolder:
    """Results are written under `path`, and appear under `final` once all are written."""

    path: Path
    final: Path

    def __truediv__(self, name: str | Path) -> Path:
        return self.path / name

    def __fspath__(self) -> str:
        return str(self.path)


@contextmanager
def output_folder(
    out: Path | str | None, name: str, inputs: Iterable[Path | str] = ()
) -> Iterator[OutputFolder]:
    """A staging folder whose files replace the earlier results in `out` if the block succeeds.

    Enter it before the slow work, so that an unusable `out` is refused at once. Without `out`,
    the results go to a new folder under `results/` that starts with `name`. Files in `out` that
    no earlier run wrote are kept, and so are any of `inputs`.
    """
    try:
        final = _reserve_folder(name) if out is None else Path(out).expanduser()
        target = Path(os.path.realpath(final))
        staging = _make_staging(final, target)
    except OSError as error:
        raise InputError(
            f"Cannot write results to {out or 'results'}: {error.strerror}. "
            "Give --out a folder that you can write to."
        ) from error
    try:
        with locked(staging):
            yield OutputFolder(staging, final)
            publish(staging, target, [Path(path).resolve() for path in inputs])
    finally:
        shutil.rmtree(staging, ignore_errors=True)
        if out is None:
            with suppress(OSError):
                target.rmdir()  # succeeds only if nothing was published


def _reserve_folder(name: str) -> Path:
    label = re.sub(r"[^\w-]+", "-", name).strip("-")[:60] or "run"
    stem = f"{label}-{time.strftime('%Y%m%d-%H%M%S')}"
    Path("results").mkdir(exist_ok=True)
    numbers = count(2)
    folder = Path("results", stem)
    while True:
        try:
            folder.mkdir()
            return folder
        except FileExistsError:
            folder = Path("results", f"{stem}-{next(numbers)}")


def _make_staging(final: Path, target: Path) -> Path:
    if target.exists() and not target.is_dir():
        raise InputError(f"Cannot write results to {final}: it is a file. Give --out a folder.")
    home = target.parent
    if not target.exists():
        home.mkdir(parents=True, exist_ok=True)
    elif not os.access(target, os.W_OK | os.X_OK):
        raise PermissionError(0, "Permission denied")
    elif target == Path.cwd() or os.path.ismount(target) or not os.access(home, os.W_OK):
        home = target
    _remove_abandoned(home)
    staging = home / f".jaxolg-staging-{_machine()}-{os.getpid()}-{secrets.token_hex(6)}"
    staging.mkdir()
    return staging


def _remove_abandoned(home: Path) -> None:
    """Clear what this machine's killed runs left. On NFS, another machine's lock does not show."""
    for staging in home.glob(f".jaxolg-staging-{_machine()}-*-*"):
        with suppress(OSError, ValueError), locked(staging, wait=False) as free:
            if free and not _is_running(int(staging.name.split("-")[-2])):
                shutil.rmtree(staging)


def _machine() -> str:
    """Names alone will not do, since many machines are called localhost."""
    identity = socket.gethostname()
    with suppress(OSError):
        identity += Path("/proc/sys/kernel/random/boot_id").read_text()
        identity += os.readlink("/proc/self/ns/pid")  # a container numbers its own processes
    return hashlib.sha256(identity.encode()).hexdigest()[:12]


def _is_running(process: int) -> bool:
    """Not for Windows, where no lock is ever free and any signal ends the process."""
    try:
        os.kill(process, 0)
    except ProcessLookupError:
        return False
    return True


@contextmanager
def atomic_file(path: Path | str) -> Iterator[Path]:
    """A path to write to, with the same suffix, that replaces `path` if the block succeeds."""
    target = Path(os.path.realpath(Path(path).expanduser()))
    if target.is_dir():
        raise InputError(f"Cannot write {path}: it is a folder. Give the name of a file.")
    draft = target.with_name(f".jaxolg-{secrets.token_hex(6)}{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from error
    try:
        yield draft
        flush(draft)
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def provenance(inputs: Iterable[Path | str] = ()) -> dict[str, Any]:
    """`{"versions": {package: version}, "inputs": {file name: SHA-256}}`.

    Inputs go by their file names, and by the paths given only where two share a name.
    """
    paths = list(dict.fromkeys(map(Path, inputs)))
    names = [path.name for path in paths]
    versions = {package: _version(package) for package in PACKAGES}
    return {
        "versions": versions | {"python": python_version()},
        "inputs": {
            path.name if names.count(path.name) == 1 else path.as_posix(): file_hash(path)
            for path in paths
        },
    }
