"""Finding presets, scenario files and the tables that they name."""

import os
from pathlib import Path

from jaxolg.errors import InputError
from jaxolg.readers.tables.labels import fold, quote, suggest

PRESETS = Path(__file__).parents[1] / "presets"
FILE_NAME = "scenario.toml"


def presets() -> dict[str, Path]:
    """Each preset's scenario file, by name."""
    return {path.parent.name: path for path in sorted(PRESETS.glob(f"*/{FILE_NAME}"))}


def find_preset(name: str) -> Path:
    known = presets()
    if fold(name) not in known:
        raise InputError(f"There is no preset {quote(name)}. {suggest(name, known)}")
    return known[fold(name)]


def find_scenario(name_or_path: str | Path) -> Path:
    """A preset's name always means the preset, even beside a folder of results with that name."""
    known = presets()
    if isinstance(name_or_path, str) and name_or_path in known:
        return known[name_or_path]
    path = Path(os.path.expanduser(name_or_path))
    if os.path.isdir(path):
        if not os.path.exists(path / FILE_NAME):
            raise InputError(f"{path}: this folder has no {FILE_NAME}. Name the scenario file.")
        return path / FILE_NAME
    if os.path.exists(path):
        return path
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"{path}: there is no such file.{_near(path)}")
    if fold(path) in known:
        return known[fold(path)]
    raise InputError(f"There is no preset or file {quote(str(path))}. {suggest(str(path), known)}")


def find_table(name: str, folder: Path) -> Path:
    """A table's path is relative to its scenario, with either kind of slash."""
    if not name.isprintable():
        raise InputError(
            f"the file name {quote(name)} holds a control character. In double quotes, a backslash "
            "starts an escape, so write paths with forward slashes."
        )
    path = folder / os.path.expanduser(name)
    if not os.path.exists(path):
        path = folder / name.replace("\\", "/").strip()
    if not os.path.exists(path):
        raise InputError(
            f"there is no file {path}. Paths are relative to the scenario file.{_near(path)}"
        )
    return path


def _near(path: Path) -> str:
    try:
        hint = suggest(path.name, os.listdir(path.parent)[:2_000])
    except (OSError, ValueError):
        return ""
    return f" {hint}" if hint.endswith("?") else ""
