"""Which files of an output folder give way to new results, and which are the user's.

A hidden manifest lists each file that a run wrote, with its hash. A file is an earlier result only
while it matches; anything else is the user's, and is never lost.
"""

import hashlib
import json
import os
import shutil
import warnings
from contextlib import suppress
from itertools import count
from pathlib import Path

from jaxolg.errors import InputError
from jaxolg.storage.swap import files_under, finish_swap, locked, swap_files

MANIFEST = ".jaxolg-results.json"
FORMAT_VERSION = 1


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def flush(path: Path) -> None:
    """Put a file on the disk before it replaces another, in case the power fails."""
    with suppress(PermissionError), path.open("r+b") as file:
        os.fsync(file.fileno())


def publish(staging: Path, folder: Path, inputs: list[Path]) -> None:
    """Make the staged files the results in `folder`."""
    if not folder.exists():
        _write_manifest(staging)
        with suppress(OSError):  # another run may have made the folder just now
            os.rename(staging, folder)
            return
        (staging / MANIFEST).unlink()
    with locked(folder):
        finish_swap(folder)
        earlier = _earlier_results(folder)
        staged = set(files_under(staging))
        given = {path.relative_to(folder).as_posix() for path in inputs if folder in path.parents}
        needed = given | _scenario_files(folder, (earlier & staged) - given, earlier | staged)
        # A new regression should refresh the file that a scenario reads; another scenario's
        # tables should not.
        spared = needed if any(name.endswith(".toml") for name in staged) else given
        # Tables come first, since renaming one changes the scenario that names it.
        for name in sorted(staged - (earlier - spared), key=lambda name: name.endswith(".toml")):
            _spare_users_file(name, staging, folder, earlier, name in needed)
        kept = sorted((earlier & needed) - set(files_under(staging)))
        _write_manifest(staging, {name: file_hash(folder / name) for name in kept})
        swap_files(folder, staging, earlier - needed)


def _write_manifest(staging: Path, kept: dict[str, str] | None = None) -> None:
    files = {name: file_hash(staging / name) for name in files_under(staging)} | (kept or {})
    manifest = {"format_version": FORMAT_VERSION, "files": files}
    (staging / MANIFEST).write_text(json.dumps(manifest, indent=1) + "\n", encoding="utf-8")
    for name in files_under(staging):
        flush(staging / name)


def _earlier_results(folder: Path) -> set[str]:
    try:
        listed = dict(json.loads((folder / MANIFEST).read_bytes())["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return set()
    # A manifest may have come with someone else's folder: it vouches for nothing outside.
    return {
        name
        for name, digest in listed.items()
        if (path := folder / name).is_file()
        and path.resolve() == path
        and not Path(name).is_absolute()
        and file_hash(path) == digest
    }


def _scenario_files(folder: Path, replaced: set[str], candidates: set[str]) -> set[str]:
    """The scenarios that this run does not replace, and the candidates that they name.

    A scenario is never stale: it may be the only record of a long fit.
    """
    found = set()
    for scenario in folder.glob("*.toml"):
        if scenario.is_file() and scenario.name not in replaced:
            text = scenario.read_text(encoding="utf-8", errors="replace").replace("'", '"')
            text = text.replace('"./', '"')
            found |= {scenario.name} | {name for name in candidates if f'"{name}"' in text}
    return found


def _spare_users_file(
    name: str, staging: Path, folder: Path, earlier: set[str], is_input: bool
) -> None:
    """Where a result has the name of a user's file, an input keeps the name; others are copied."""
    theirs, ours = folder / name, staging / name
    if theirs.is_dir() or any(parent.is_file() for parent in theirs.parents):
        raise InputError(f"Cannot write {theirs}: something else is in its way. Change --out.")
    if not theirs.exists():
        return
    if file_hash(theirs) == file_hash(ours):
        ours.unlink()
    elif is_input:
        other = _free_name(name, "new", folder, earlier)
        ours.rename(staging / other)
        for scenario in staging.glob("*.toml"):
            text = scenario.read_text(encoding="utf-8").replace(f'"{name}"', f'"{other}"')
            scenario.write_text(text, encoding="utf-8")
        warnings.warn(f"{theirs} is yours and is unchanged. This run's is {other}.", stacklevel=2)
    else:
        other = _free_name(name, "kept", folder, set())
        shutil.copy2(theirs, folder / other)
        warnings.warn(
            f"{theirs} was not an earlier result, so it is kept as {other}.", stacklevel=2
        )


def _free_name(name: str, tag: str, folder: Path, replaceable: set[str]) -> str:
    path = Path(name)
    tags = (tag if number == 1 else f"{tag}-{number}" for number in count(1))
    names = (path.with_stem(f"{path.stem}.{tag}").as_posix() for tag in tags)
    return next(new for new in names if new in replaceable or not os.path.lexists(folder / new))
