"""Finished chunks on disk, as plain arrays, under a name that only the same sweep can have."""

import hashlib
import json
import zipfile
from contextlib import suppress
from importlib import metadata
from pathlib import Path

import jax
import numpy as np

from jaxolg.analysis.batch.chunk import Chunk, Job, Key
from jaxolg.analysis.batch.design import Design
from jaxolg.analysis.solution import Labeled
from jaxolg.storage.output import atomic_file


class SavedChunks:
    def __init__(self, folder: Path, job: Job, design: Design) -> None:
        self.folder, self._sweep = folder, _fingerprint(job, design)

    def save(self, number: int, chunk: Chunk) -> None:
        tables = [(key, table.axes) for key, table in chunk.tables.items()]
        about = {"sweep": self._sweep, "number": number, "tables": tables}
        arrays = [*chunk[1:], *(table.values for table in chunk.tables.values())]
        with atomic_file(self._file(number)) as draft:
            np.savez(draft, np.frombuffer(json.dumps(about).encode(), np.uint8), *arrays)

    def load(self, number: int) -> Chunk | None:
        """None if it is missing, damaged or another's, so that it is solved again."""
        faults = OSError, EOFError, ValueError, KeyError, TypeError, zipfile.BadZipFile
        with suppress(*faults), open(self._file(number), "rb") as stream:
            file = np.load(stream, allow_pickle=False)
            text, errors, refused, horizon, *arrays = (
                file[f"arr_{i}"] for i in range(len(file.files))
            )
            about = json.loads(text.tobytes())
            if (about["sweep"], about["number"]) == (self._sweep, number):
                pairs = zip(about["tables"], arrays, strict=True)
                tables = {Key(*key): Labeled(values, axes) for (key, axes), values in pairs}
                return Chunk(tables, errors, refused, horizon)
        return None

    def remove(self) -> None:
        for file in self.folder.glob(f"{self._sweep[:20]}-*.npz"):
            file.unlink(missing_ok=True)
        with suppress(OSError):  # it may hold another sweep's
            self.folder.rmdir()

    def _file(self, number: int) -> Path:
        return self.folder / f"{self._sweep[:20]}-{number:05}.npz"


def _fingerprint(job: Job, design: Design) -> str:
    leaves, structure = jax.tree.flatten(job.economy)
    arrays = [np.asarray(a) for a in (*leaves, design.points, *design.chunks)]
    described = metadata.version("jaxolg"), str(structure), job.names, job.cases, job.variables
    digest = hashlib.sha256(repr((described, [a.shape for a in arrays])).encode())
    for array in arrays:
        digest.update(array.tobytes())
    return digest.hexdigest()
