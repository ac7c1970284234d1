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
    labels: dict[Any, list[Any]] = {
        name: list(dict.fromkeys(x for part in parts for x in part.indexes.get(name, ())))
        for name in {str(name) for part in parts for name in part.indexes}
    }
    alike = [
        part.reindex({x: labels[x] for x in part.indexes if [*part.indexes[x]] != labels[x]})
        for part in parts
    ]
    return xr.concat(alike, axis, "all", "minimal", compat="override", join="exact")


def write_netcdf(path: Path, parts: Mapping[str, xr.Dataset], about: Mapping[str, Any]) -> None:
    """The first part is the file's root, with the attributes `about`. Each other is a group."""
    import h5netcdf
    import h5py

    first, root = next(iter(parts.items()))
    groups = {name: _apart(name, part, root) for name, part in parts.items()}
    with atomic_file(path) as draft:
        with h5netcdf.File(draft, "w") as file:
            file.attrs.update(about)
            for name, part in groups.items():
                _write_labels(file if name == first else file.create_group(name), name, part)
        with h5py.File(draft, "r+") as file:
            for name, part in groups.items():
                _write_values(file if name == first else file[name], part)


def open_results(path: str | PathLike[str], part: str | None = None) -> xr.Dataset:
    """Read what `Solution.save` or `jaxolg run` wrote. `path` may be a run's folder.

    A run gives its paths, or its steady states if it solved no paths. `part` asks for
    "transition", "steady_state", "long_run" or "welfare".
    """
    return next(iter(open_parts(path, [part]).values()))


def open_parts(
    path: str | PathLike[str], wanted: Iterable[str | None] = ()
) -> dict[str, xr.Dataset]:
    """By default every part, the main one first. Each has the file's attributes."""
    import xarray as xr

    file, parts = Path(path).expanduser(), {}
    file = file / "results.nc" if file.is_dir() else file
    if not file.is_file():
        raise InputError(f"There is no file {file}.")
    try:
        about, groups = _read_header(file)
        for name in (next(iter(groups)) if x is None else x for x in wanted or groups):
            if name not in groups:
                raise InputError(f"{file} has no part {name!r}.{suggestion(name, groups)}")
            part = xr.load_dataset(file, engine="h5netcdf", group=groups[name])
            part = part.rename({x: str(x).removeprefix(f"{name}_") for x in part.dims})
            parts[name] = part.assign_attrs(about | part.attrs)
    except InputError:
        raise
    except (OSError, KeyError, ValueError, RuntimeError) as error:  # each is h5py's for some damage
        raise InputError(
            f"{file} cannot be read as netCDF-4 ({error}). It may be damaged, or another kind of "
            "file. Give one that Solution.save wrote, or a run's results.nc."
        ) from None
    return parts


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


def _apart(name: str, part: xr.Dataset, root: xr.Dataset) -> xr.Dataset:
    """In xarray's trees a group shares its root's axes, so one that differs needs its own name."""
    shared = part.indexes.keys() & root.indexes.keys()
    return part.rename(
        {x: f"{name}_{x}" for x in shared if not part.indexes[x].equals(root.indexes[x])}
    )


def _write_labels(group: Any, name: str, part: xr.Dataset) -> None:
    import h5py

    group.attrs["part"], group.dimensions = name, dict(part.sizes)
    for axis, own in part.coords.variables.items():
        if own.dtype.kind in "iuf":
            group.create_variable(axis, own.dims, data=own.values)
            continue
        labels = np.array(own.values.tolist(), dtype=object)
        for label in (label for label in labels.flat if "\0" in label):
            raise InputError(f"The label {label!r} has a null character, which netCDF cannot hold.")
        group.create_variable(axis, own.dims, h5py.string_dtype(), labels)
    if sole := [str(axis) for axis in part.coords if axis not in part.dims]:
        group.attrs["coordinates"] = " ".join(sole)


def _write_values(group: Any, part: xr.Dataset) -> None:
    """h5py adds them: `to_netcdf` takes 1.2 s for the Midwest, whose second run takes 2.8 s."""
    scales = {axis: group[axis] for axis in part.dims}
    for name, each in part.data_vars.variables.items():
        variable = group.create_dataset(name, data=each.values, track_order=True)
        for dimension, axis in zip(variable.dims, each.dims, strict=True):
            dimension.attach_scale(scales[axis])
        variable.attrs.update(each.attrs)
