"""What the papers' modules share: their tables, labeled results, and making figures."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from calibrate.estimators.published import read_published
from calibrate.replication.figure import Figure, Status

if TYPE_CHECKING:
    import xarray as xr

    from jaxolg import Solution


def published_rows(paper: str, name: str) -> list[Any]:
    """A table's rows as tuples. Empty cells are empty strings."""
    return list(read_published(paper, name).astype(object).fillna("").itertuples(index=False))


def labeled(solution: "Solution", variable: str, by_group: bool = False) -> "xr.DataArray":
    """A variable with named axes, less those of length one."""
    import xarray as xr

    values, axes = solution.table(variable, by_group)
    coordinates = [(axis, list(labels)) for axis, labels in axes.items()]
    return xr.DataArray(np.asarray(values), coordinates).squeeze(drop=True)


def percent_change(new: Any, old: Any) -> Any:
    """On the size of `old`, so that a rise in a negative utility is positive."""
    return 100 * (new - old) / abs(old)


@dataclass(frozen=True)
class Comparison:
    """How to compare a set of figures: within `absolute` plus `relative` of the published size.

    With neither, no match is expected. `why` goes on every figure that does not match.
    """

    paper: str
    table: str
    status: Status
    absolute: float | None = None
    relative: float | None = None
    why: str = ""

    def __call__(self, item: str, published: Any, ours: Any) -> Figure:
        published, tolerance = float(published), self.absolute
        if self.relative is not None:
            tolerance = (tolerance or 0) + self.relative * abs(published)
        figure = Figure(
            self.paper, self.table, item, published, float(ours), self.status, tolerance
        )
        return figure if figure.matches else replace(figure, note=self.why)

    def claim(self, item: str, holds: Any) -> Figure:
        """A statement without a number, as 1 for "yes" and 0 for "no"."""
        return self.but(absolute=0, relative=None)(f"{item} (1 is yes)", 1, bool(holds))

    def but(self, **changes: Any) -> "Comparison":
        return replace(self, **changes)
