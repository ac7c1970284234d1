"""Results as netCDF-4: numbers and text only, so that any release and any language can read them.

A change that an earlier release would misread needs a new FORMAT_VERSION, and a new fixture.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jax
import numpy as np

from jaxolg.economy import names
from jaxolg.errors import InputError
from jaxolg.storage.output import atomic_file, provenance
from jaxolg.storage.result_arrays import Arrays, all_labels, check_arrays, solution_arrays

if TYPE_CHECKING:
    import xarray as xr

    from jaxolg.analysis.solution import Solution

FORMAT, FORMAT_VERSION = "jaxolg-results", 1


def solution_dataset(solution: Solution, all_years: bool = False) -> xr.Dataset:
    import xarray as xr

    arrays = solution_arrays(solution, all_years) | check_arrays(solution)
    return xr.Dataset(
        {name: (list(x.axes), x.values.copy(), _about(arrays, name)) for name, x in arrays.items()},
        all_labels(arrays.values()) | _sole_labels(solution),
        _attributes(solution.name, _provenance(solution)) | {"part": solution.solve},
    )


def save_solution(solution: Solution, path: str | PathLike[str]) -> None:
    arrays = solution_arrays(solution) | check_arrays(solution)
    if not solution.converged:
        raise InputError(f"Cannot save {path}: this solve did not converge, so it has no results.")
    parts = {solution.solve: arrays}
    write_netcdf(Path(path), parts, solution.name, _provenance(solution), _sole_labels(solution))


def write_netcdf(
    path: Path,
    parts: Mapping[str, Arrays],
    name: str,
    origin: Mapping[str, Any],
    sole_labels: Mapping[str, Any] | None = None,
) -> None:
    """The first part is the file's root, and each other is a group. `origin` is a provenance."""
    import h5netcdf
    import h5py

    places = {part: f"/{part}" if number else "/" for number, part in enumerate(parts)}
    with atomic_file(path) as draft:
        with h5netcdf.File(draft, "w") as file:
            file.attrs.update(_attributes(name, origin))
            for part, place in places.items():
                group = file if place == "/" else file.create_group(part)
                group.attrs["part"] = part
                _write_labels(group, all_labels(parts[part].values()), sole_labels or {})
        with h5py.File(draft, "r+") as file:
            for part, place in places.items():
                _write_values(file[place], parts[part])


def open_results(path: str | PathLike[str], part: str | None = None) -> xr.Dataset:
    """Read what `Solution.save` or `jaxolg run` wrote. `path` may be a run's folder.

    A run gives its paths, or its steady states if it solved no paths. `part` asks for
    "transition", "steady_state", "long_run" or "welfare".
    """
    import xarray as xr

    file = Path(path).expanduser()
    file = file / "results.nc" if file.is_dir() else file
    if not file.is_file():
        raise InputError(f"There is no file {file}.")
    try:
        attributes, groups = _read_header(file)
        if part is not None and part not in groups:
            raise InputError(f"{file} has no part {part!r}.{names.suggestion(part, groups)}")
        group = None if part is None else groups[part]
        dataset = xr.load_dataset(file, engine="h5netcdf", group=group)
    except OSError as error:
        raise InputError(
            f"{file} cannot be read as netCDF-4 ({error}). It may be damaged, or another kind of "
            "file. Give one that Solution.save wrote, or a run's results.nc."
        ) from None
    dataset.attrs = attributes | dataset.attrs
    return dataset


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


def _write_labels(group: Any, labels: dict[str, list[Any]], sole_labels: Mapping[str, Any]) -> None:
    group.dimensions = {axis: len(own) for axis, own in labels.items()}
    for axis, own in labels.items():
        group.create_variable(axis, (axis,), **_stored(own))
    for axis, label in sole_labels.items():
        group.create_variable(axis, (), **_stored(label))
    if sole_labels:
        group.attrs["coordinates"] = " ".join(sole_labels)


def _write_values(group: Any, arrays: Arrays) -> None:
    """h5netcdf takes longer over these variables than a compiled solve, so h5py adds them."""
    scales = {axis: group[axis] for axis in all_labels(arrays.values())}
    for name, each in arrays.items():
        variable = group.create_dataset(name, data=each.values, track_order=True)
        for dimension, axis in zip(variable.dims, each.axes, strict=True):
            dimension.attach_scale(scales[axis])
        variable.attrs.update(_about(arrays, name))


def _stored(labels: Any) -> dict[str, Any]:
    import h5py

    values = np.array(labels, dtype=object)
    if not isinstance(values.flat[0], str):
        return {"data": values.astype(np.int64)}
    for label in (label for label in values.flat if "\0" in label):
        raise InputError(f"The label {label!r} has a null character, which netCDF cannot hold.")
    return {"data": values, "dtype": h5py.string_dtype()}


def _about(arrays: Arrays, name: str) -> dict[str, str]:
    return {"long_name": arrays[name].about.meaning, "units": arrays[name].about.unit}


def _attributes(name: str, origin: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "title": name.replace("\0", ""),
        "versions": json.dumps(origin["versions"]),
        "inputs": json.dumps(origin["inputs"]),
    }


def _sole_labels(solution: Solution) -> dict[str, Any]:
    year = {"year": solution.years[0]} if solution.solve == "steady_state" else {}
    return {"policy": solution.policy} | year


def _provenance(solution: Solution) -> dict[str, Any]:
    """A solution knows no files, so its input is the values that it was solved for."""
    digest, record = hashlib.sha256(), solution.record
    for leaf in jax.tree.leaves((record.economy, record.paths, record.start)):
        digest.update(np.ascontiguousarray(leaf).tobytes())
    return provenance() | {"inputs": {"parameters": digest.hexdigest()}}
