"""One self-contained HTML page of text, tables and plots."""

from __future__ import annotations

import base64
import io
import sys
from importlib import metadata, resources
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from jaxolg.files.csv_writer import with_labels
from jaxolg.files.output import atomic_file

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, SubFigure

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

    def text(self, text: str) -> Self:
        return self._add(kind="text", text=text)

    def warning(self, text: str) -> Self:
        return self._add(kind="warning", text=text)

    def table(self, frame: pd.DataFrame, caption: str = "") -> Self:
        """Numbers get five significant digits. An index is shown unless it only counts rows."""
        frame = with_labels(frame)
        return self._add(
            kind="table",
            caption=caption,
            header=[_heading(name) for name in frame.columns],
            numeric=[_is_numeric(column) for _, column in frame.items()],
            rows=[list(map(format_cell, row)) for row in frame.itertuples(index=False, name=None)],
        )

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

    def to_html(self) -> str:
        import jinja2

        source = resources.files("jaxolg.report") / "templates" / "page.html"
        environment = jinja2.Environment(
            autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
        )
        return environment.from_string(source.read_text(encoding="utf-8")).render(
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


def format_cell(value: Any) -> str:
    """A value for reading. Whole numbers below 10,000 get no comma, since most are years."""
    import pandas as pd

    if pd.isna(value) is True:
        return ""
    if isinstance(value, bool) or not isinstance(value, Real):
        return str(value)
    number = float(value)
    if 1e4 <= abs(number) < 1e15:
        return f"{number:,.0f}"
    return str(value) if isinstance(value, Integral) else f"{number + 0.0:.5g}"


def _heading(name: object) -> str:
    return " ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name)


def _is_numeric(column: pd.Series) -> bool:
    return column.infer_objects().dtype.kind in "iuf"
