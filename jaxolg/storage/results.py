"""Results as netCDF-4: numbers and text only, so that any release and any language can read them.

A change that an earlier release would misread needs a new FORMAT_VERSION, and a new fixture.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxolg.errors import InputError, suggestion
from jaxolg.storage.output import atomic_file

if TYPE_CHECKING:
    import xarray as xr

FORMAT, FORMAT_VERSION = "jaxolg-results", 2
COHORT = "age_in_first_year"


def file_attributes(title: str, origin: Mapping[str, Any]) -> dict[str, Any]:
    """`origin` is a provenance."""
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "title": title.replace("\0", ""),
        "versions": json.dumps(origin["versions"]),
        "inputs": json.dumps(origin["inputs"]),
    }


def stack(datasets: Iterable[xr.Dataset], axis: str) -> xr.Dataset:
    """Along an axis of which each has one label. Labels keep their order, and gaps are NaN.

    Labels can differ: a policy that moves retirement renames an age band.
    """
    import xarray as xr

    parts = list(datasets)
    labels = {
        name: list(dict.fromkeys(x for part in parts for x in part.indexes.get(name, ())))
        for name in {name for part in parts for name in part.indexes}
    }
    alike = [
        part.reindex({x: labels[x] for x in part.indexes if [*part.indexes[x]] != labels[x]})
        for part in parts
    ]
    return xr.concat(alike, axis, "all", "minimal", compat="override", join="exact")


def write_netcdf(path: Path, parts: Mapping[str, xr.Dataset], about: Mapping[str, Any]) -> None:
    """The first part is the file's root, with the attributes `about`. Each other is a group."""
    (first, root), *others = parts.items()
    labels = (x for part in parts.values() for own in part.coords.values() for x in own.values.flat)
    for label in (str(x) for x in labels if "\0" in str(x)):
        raise InputError(f"The label {label!r} has a null character, which netCDF cannot hold.")
    with atomic_file(path) as draft:
        root.drop_attrs(deep=False).assign_attrs(about, part=first).to_netcdf(
            draft, engine="h5netcdf"
        )
        for name, part in others:
            # In xarray's trees a group shares its root's axes, so one that differs needs a name.
            shared = part.indexes.keys() & root.indexes.keys()
            own = {x: f"{name}_{x}" for x in shared if not part.indexes[x].equals(root.indexes[x])}
            group = part.rename(own).drop_attrs(deep=False).assign_attrs(part=name)
            group.to_netcdf(draft, "a", group=name, engine="h5netcdf")


def open_results(path: str | PathLike[str], part: str | None = None) -> xr.Dataset:
    """Read what `Solution.save` or `jaxolg run` wrote. `path` may be a run's folder.

    A run gives its paths, or its steady states if it solved no paths. `part` asks for
    "transition", "steady_state", "long_run" or "welfare".
    """
    parts = open_parts(path)
    if part is not None and part not in parts:
        raise InputError(f"{_file(path)} has no part {part!r}.{suggestion(part, parts)}")
    return parts[part or next(iter(parts))]


def open_parts(path: str | PathLike[str]) -> dict[str, xr.Dataset]:
    """Every part, the main one first, each with the file's attributes."""
    import xarray as xr

    file = _file(path)
    if not file.is_file():
        raise InputError(f"There is no file {file}.")
    try:
        about, groups = _read_header(file)
        parts = {x: xr.load_dataset(file, engine="h5netcdf", group=groups[x]) for x in groups}
    except InputError:
        raise
    except (OSError, KeyError, ValueError, RuntimeError) as error:  # each is h5py's for some damage
        raise InputError(
            f"{file} cannot be read as netCDF-4 ({error}). It may be damaged, or another kind of "
            "file. Give one that Solution.save wrote, or a run's results.nc."
        ) from None
    for name, part in parts.items():
        own = {x: x.removeprefix(f"{name}_") for x in map(str, part.dims) if x.startswith(name)}
        parts[name] = part.rename(own).assign_attrs(about | part.attrs)
    return parts


def _file(path: str | PathLike[str]) -> Path:
    file = Path(path).expanduser()
    return file / "results.nc" if file.is_dir() else file


def _read_header(path: Path) -> tuple[dict[str, Any], dict[str, str | None]]:
    """The file's attributes, and the group that holds each part."""
    import h5netcdf

    with h5netcdf.File(path, "r") as file:
        attributes, groups = dict(file.attrs), list(file.groups)
    attributes.pop("coordinates", None)  # xarray has made these the coordinates
    version = attributes.get("format_version")
    if str(attributes.get("format")) != FORMAT or not isinstance(version, np.integer):
        raise InputError(f"{path} is not a file of jaxolg's results. Try xarray.open_dataset.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, but this release reads up to {FORMAT_VERSION}. "
            "Upgrade jaxolg to open it."
        )
    return attributes, {str(attributes.get("part")): None} | {group: group for group in groups}
