"""The results of a sweep, and the ways to read them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxolg.analysis.batch.chunk import Chunk, Job, Key
from jaxolg.analysis.batch.design import Design
from jaxolg.analysis.labeled import as_array, trend_growth
from jaxolg.analysis.solution import Labeled, Pick, narrow, require_harmless
from jaxolg.economy import names
from jaxolg.errors import InputError
from jaxolg.report.display import table_html
from jaxolg.report.sweep import fan_chart, ranges, solved

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """Results at many points. The first axis of every array is the point; failures are NaN."""

    job: Job
    design: Design
    whole: Chunk

    @property
    def values(self) -> dict[str, np.ndarray]:
        """The value of each varied name at each point."""
        columns = zip(self.job.names, self.design.points.T, self.job.discrete, strict=True)
        return {name: column.astype(int) if whole else column for name, column, whole in columns}

    @property
    def converged(self) -> np.ndarray:
        """Whether all of a point's solves succeeded."""
        return (self.whole.errors == "").all(axis=1)

    def get(
        self,
        variable: str,
        year: Pick = None,
        region: Pick = None,
        group: Pick = None,
        *,
        sector: Pick = None,
        policy: str | None = None,
        solve: str | None = None,
    ) -> np.ndarray:
        """As `Solution.get`. By default, of the first policy's path over the reported years."""
        picks = {"year": year, "region": region, "group": group, "sector": sector}
        return self._table(variable, policy, solve, picks).values.copy()

    def points(self) -> "pd.DataFrame":
        """The layout of points.csv: each point's values, whether it was solved, or why not."""
        import pandas as pd

        errors = [
            " ".join(
                f"{case}: {' '.join(text.split())}"
                for case, text in zip(self.job.cases, row, strict=True)
                if text
            )
            for row in self.whole.errors
        ]
        return pd.DataFrame(self.values).assign(converged=self.converged, error=errors)

    def to_frame(self) -> "pd.DataFrame":
        """The layout of results.csv, and a column for each varied name."""
        import pandas as pd

        tables, count = self.whole.tables, len(self.design.points)
        labels = ["solve", "policy", "variable", "year", "region", "group"]
        one = pd.DataFrame(list(self._rows()), columns=labels).astype({"year": "Int64"})
        frame = one.take(np.tile(np.arange(len(one)), count)).reset_index(drop=True)
        frame["value"] = np.hstack([t.values.reshape(count, -1) for t in tables.values()]).ravel()
        for name, column in self.values.items():
            frame[name] = column.repeat(len(one))
        return frame

    def plot(
        self,
        variable: str,
        *,
        region: Any = None,
        group: Any = None,
        sector: Any = None,
        policy: str | None = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """A fan chart of the paths."""
        picked = [x for x in (region, group, sector, policy) if x is not None and not np.ndim(x)]
        paths = self.paths(variable, policy, region=region, group=group, sector=sector)
        return fan_chart(paths, [*map(str, picked)], ax)

    def __len__(self) -> int:
        return len(self.design.points)

    def __repr__(self) -> str:
        solved = f"{self.converged.sum()} of {len(self)} points solved"
        return f"<Sweep over {', '.join(self.job.names)}: {solved}>"

    def _repr_html_(self) -> str:
        return table_html(ranges(self.points()), "Sweep", solved(self.points()))

    # The rest serves tables and plots, and is not part of the public interface.

    def paths(self, variable: str, policy: str | None = None, **picks: Pick) -> "xr.DataArray":
        found = as_array(
            self.job.economy, variable, *self._table(variable, policy, "transition", picks)
        )
        trend = trend_growth(self.job.economy) or "firm.trend_growth" in self.job.names
        return found.assign_attrs(has_trend=bool(trend))

    def _table(
        self, variable: str, policy: str | None, solve: str | None, picks: dict[str, Pick]
    ) -> Labeled:
        policies = [case.policy for case in self.job.cases if case.year is None]
        solve = solve or ("transition" if policies else "steady_state")
        if policy is None and policies and solve != "steady_state":
            policy = policies[0]  # even if it failed everywhere, and another did not
        keys = list(self.whole.tables)
        for field, wanted in (("variable", variable), ("solve", solve), ("policy", policy)):
            keys = _narrowed(keys, field, wanted)
        if solve == "steady_state":
            keys = _narrowed(keys, "year", picks.pop("year"))
        values, axes = self.whole.tables[keys[0 if picks.get("group") is None else -1]]
        for axis in picks.keys() - axes.keys():
            require_harmless(self.job.economy, variable, axis, picks[axis], solve)
        return narrow(Labeled(values, {"point": range(len(self))} | axes), **picks)

    def _rows(self) -> Iterator[tuple[Any, ...]]:
        for key, (_, axes) in self.whole.tables.items():
            groups = axes.get("group") or axes.get("sector", [""])
            places = axes.get("year", [key.year]), axes.get("region", [""]), groups
            yield from product([key.solve], [key.policy], [key.variable], *places)


def _narrowed(keys: list[Key], field: str, wanted: Any) -> list[Key]:
    """The keys with this value, or by default with the first one's."""
    choices = list(dict.fromkeys(getattr(key, field) for key in keys))
    if wanted is not None and wanted not in choices:
        hint = names.suggestion(str(wanted), map(str, choices), 60)
        raise InputError(f"The sweep has no results for the {field} {wanted!r}.{hint}")
    wanted = choices[0] if wanted is None else wanted
    return [key for key in keys if getattr(key, field) == wanted]


def assemble(job: Job, design: Design, chunks: dict[int, Chunk]) -> Sweep:
    parts = [chunks[number] for number in range(len(design.chunks))]
    tables: dict[Key, Labeled] = {}
    for numbers, part in zip(design.chunks, parts, strict=True):
        for key, (values, axes) in part.tables.items():
            if key not in tables:
                blank = np.full((len(design.points), *values.shape[1:]), np.nan)
                tables[key] = Labeled(blank, axes)
            if axes != tables[key].axes:
                raise InputError(
                    f"The points label {key.variable} in different ways, so no one table holds "
                    "them. Leave that variable out, or run a sweep for each value of the option."
                )
            tables[key].values[numbers] = values
    back = np.argsort(np.concatenate(design.chunks))
    rest = (np.concatenate(arrays)[back] for arrays in zip(*(p[1:] for p in parts), strict=True))
    # A case that failed all through the first chunk must still come in its turn.
    turns = ["baseline", *(case.policy for case in job.cases)]
    ordered = sorted(tables, key=lambda k: (k.solve != "steady_state", turns.index(k.policy)))
    return Sweep(job, design, Chunk({key: tables[key] for key in ordered}, *rest))
