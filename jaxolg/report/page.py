"""One self-contained HTML page of text, tables and plots."""

from __future__ import annotations

import base64
import io
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from jaxolg.report.svg import draw
from jaxolg.report.tables import Heading, Table, as_table
from jaxolg.storage.output import atomic_file

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, SubFigure

    from jaxolg.report.charts import Chart

DOTS_PER_INCH = 200
# CSS pixels to the inch. A plot that would have to shrink below the least scrolls instead.
USUAL_SCALE, LEAST_SCALE = 120, 58


class Page:
    """A report, built from top to bottom. What it is given is shown as text, never as HTML."""

    def __init__(self, title: str, subtitle: str = "") -> None:
        self.title, self.subtitle = title, subtitle
        self._parts: list[dict[str, Any]] = []

    def heading(self, text: str) -> Self:
        return self._add(kind="heading", text=text)

    def subheading(self, text: str) -> Self:
        return self._add(kind="subheading", text=text)

    def text(self, text: str) -> Self:
        return self._add(kind="text", text=text)

    def warning(self, text: str) -> Self:
        return self._add(kind="warning", text=text)

    def findings(self, items: Iterable[tuple[str, str]]) -> Self:
        """The main results, each a name and a few sentences."""
        return self._add(kind="findings", pairs=list(items))

    def contents(self) -> Self:
        """Put the links to the headings here, and not at the top."""
        return self._add(kind="contents")

    def table(self, frame: pd.DataFrame | Table, caption: str = "") -> Self:
        """Numbers get five significant digits. An index is shown unless it only counts rows."""
        table = as_table(frame)
        return self._add(
            kind="table",
            caption=caption,
            header=table.header,
            numeric=table.numeric,
            rows=table.cells,
            spans=[isinstance(row[0], Heading) for row in table.rows],
            source=table,
        )

    def charts(self, charts: Iterable[Chart]) -> Self:
        """Line charts, side by side where there is room. They need no matplotlib."""
        drawings = [draw(chart) for chart in charts]
        return self._add(kind="charts", drawings=drawings) if drawings else self

    def figure(self, figure: Figure | SubFigure | Axes | None, caption: str = "") -> Self:
        """Embed a figure, or the figure of some axes, as it looks now."""
        whole = figure.get_figure(root=True) if figure else None
        if whole is None:
            raise ValueError("There is no figure to embed.")
        image = io.BytesIO()
        whole.savefig(
            image, format="png", dpi=DOTS_PER_INCH, facecolor="white", metadata={"Software": None}
        )
        if pyplot := sys.modules.get("matplotlib.pyplot"):
            pyplot.close(whole)
        inches = whole.get_figwidth()
        return self._add(
            kind="figure",
            caption=caption,
            image=base64.b64encode(image.getvalue()).decode(),
            width=round(inches * USUAL_SCALE),
            least_width=round(inches * LEAST_SCALE),
        )

    def all_charts(self) -> list[Chart]:
        return [drawing.chart for part in self._parts for drawing in part.get("drawings", ())]

    def all_tables(self) -> Iterator[tuple[str, str, Table]]:
        """Each with its nearest heading and its caption."""
        section = "Summary"
        for part in self._parts:
            section = part["text"] if part["kind"].endswith("heading") else section
            if part["kind"] == "table":
                yield section, part["caption"], part["source"]

    def to_html(self) -> str:
        return _template("page.html").render(
            title=self.title,
            subtitle=self.subtitle,
            parts=self._parts,
            version=metadata.version("jaxolg"),
        )

    def write(self, path: Path | str) -> None:
        with atomic_file(path) as draft:
            draft.write_text(self.to_html(), encoding="utf-8")

    def _add(self, **part: Any) -> Self:
        self._parts.append(part)
        return self


def charts_html(charts: Iterable[Chart]) -> str:
    """A piece of a page, for a notebook."""
    return _template("charts.html").render(drawings=[draw(chart) for chart in charts])


@cache
def _template(name: str) -> Any:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("jaxolg.report"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    return environment.get_template(name)
