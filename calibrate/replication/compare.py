"""What the papers' modules share: their tables, labeled results, and making figures and charts."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from calibrate.estimators.published import read_published
from calibrate.replication.figure import Figure, Reading, Status
from jaxolg.report.charts import Chart, Line
from jaxolg.report.style import PALETTE

if TYPE_CHECKING:
    import xarray as xr

    from jaxolg import Solution

Finding = Figure | Chart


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


def lines_by(values: "xr.DataArray", axis: str) -> dict[str, "xr.DataArray"]:
    return {str(label): values.sel({axis: label}) for label in values[axis].to_numpy()}


def chart(title: str, unit: str, lines: Mapping[str, "xr.DataArray"]) -> Chart:
    """The lines share one axis of whole numbers, whose name is its label."""
    first = next(iter(lines.values()))
    axis = str(first.dims[0])
    drawn = [
        Line(label, values.to_numpy(), PALETTE[at])
        for at, (label, values) in enumerate(lines.items())
    ]
    crosses = min(line.values.min() for line in drawn) < 0 < max(x.values.max() for x in drawn)
    return Chart(title, axis.capitalize(), unit, first[axis].to_numpy(), drawn, [], bool(crosses))


def from_preset(
    preset: str, findings: Iterable[Finding], reading: Reading = "main", prefix: str = ""
) -> Iterator[Finding]:
    """The findings, with their preset named. An alternative reading draws nothing."""
    for finding in findings:
        if isinstance(finding, Figure):
            own = finding.reading if reading == "main" else reading
            yield replace(finding, preset=preset, reading=own, item=prefix + finding.item)
        elif reading == "main":
            yield finding


def not_computable(paper: str) -> Iterator[Figure]:
    """What rests on data that are not at hand. A whole table or figure has no one value."""
    reasons = {row.data: row.reason for row in published_rows("", "missing_data")}
    for table, item, value, data in published_rows(paper, "not_computable"):
        published = np.nan if value == "" else float(value)
        yield Figure(paper, table, item, published, np.nan, "not computable", note=reasons[data])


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
    reading: Reading = "main"

    def __call__(self, item: str, published: Any, ours: Any) -> Figure:
        published, tolerance = float(published), self.absolute
        if self.relative is not None:
            tolerance = (tolerance or 0) + self.relative * abs(published)
        figure = Figure(
            self.paper, self.table, item, published, float(ours), self.status, tolerance
        )
        return replace(figure, note="" if figure.matches else self.why, reading=self.reading)

    def claim(self, item: str, holds: Any) -> Figure:
        """A statement without a number, as 1 for "yes" and 0 for "no"."""
        return self.but(absolute=0, relative=None)(f"{item} (1 is yes)", 1, bool(holds))

    def claims(self, statements: Iterable[tuple[str, str, Any]]) -> Iterator[Figure]:
        """Each statement is its table or figure, its text, and whether all of it holds."""
        for table, item, holds in statements:
            yield self.but(table=table).claim(item, np.all(holds))

    def but(self, **changes: Any) -> "Comparison":
        return replace(self, **changes)
