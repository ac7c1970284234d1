"""Where a chart's lines and ticks go in an SVG.

matplotlib takes 3.6 s to load and to draw the Midwest's 21 charts, where a whole second run takes
2.8 s and a first one 14 s.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jaxolg.report.charts import Chart, Line

WIDTH, HEIGHT = 360, 200  # about a phone's width, so that text is never shrunk much
TOP, RIGHT, BOTTOM = 8, 16, 36
DIGIT_WIDTH = 6.8
FLAT = 1e-7  # a smaller relative range is the solver's rounding, and must not look like a trend


class Tick(NamedTuple):
    place: float
    label: str


class Drawing(NamedTuple):
    chart: Chart
    x_ticks: list[Tick]
    y_ticks: list[Tick]
    paths: list[tuple[Line, str]]
    crowd: list[tuple[Line, str]]
    areas: list[tuple[Line, str]]
    zero: float | None
    left: float
    right: float = WIDTH - RIGHT
    bottom: float = HEIGHT - BOTTOM
    width: float = WIDTH
    height: float = HEIGHT


@dataclass(frozen=True)
class _Scale:
    low: float
    high: float
    start: float
    end: float

    def __call__(self, values: np.ndarray) -> np.ndarray:
        share = (values - self.low) / (self.high - self.low)
        return np.round(self.start + share * (self.end - self.start), 1)


def draw(chart: Chart) -> Drawing:
    if chart.pyramid:
        return _pyramid(chart)
    low, high = _span(chart)
    step = _step(high - low)
    ys = step * np.arange(math.floor(low / step + 1e-6), math.ceil(high / step - 1e-6) + 1)
    labels = _labels(ys, step)
    left = round(10 + DIGIT_WIDTH * max(3, *map(len, labels)))
    first, last = int(chart.x.min()), int(chart.x.max())
    first, last = (first - 1, last + 1) if first == last else (first, last)
    stride = max(1, round(_step(0.75 * (last - first))))
    xs = np.arange(-(-first // stride) * stride, last + 1, stride)
    across = _Scale(first, last, left, WIDTH - RIGHT)
    up = _Scale(ys[0], ys[-1], HEIGHT - BOTTOM, TOP)
    return Drawing(
        chart,
        list(map(Tick, across(xs).tolist(), map(str, xs))),
        list(map(Tick, up(ys).tolist(), labels)),
        [(line, _path(across(chart.x), up(line.values))) for line in chart.lines],
        [(line, _path(across(chart.x), up(line.values))) for line in chart.crowd],
        [
            (x, _band(across(chart.x), up(x.values - x.margin), up(x.values + x.margin)))
            for x in chart.lines
            if x.margin is not None
        ],
        up(np.zeros(())).item() if chart.marks_zero else None,
        left,
    )


def _pyramid(chart: Chart) -> Drawing:
    step = 2 * _step(widest := max(line.values.max() for line in chart.lines))
    reach = math.ceil(widest / step)
    xs, stride, left = step * np.arange(-reach, reach + 1), max(1, round(_step(len(chart.x)))), 30
    ages = chart.x[chart.x % stride == 0]
    across = _Scale(xs[0], xs[-1], left, WIDTH - RIGHT)
    up = _Scale(chart.x[0], chart.x[-1] + 1, HEIGHT - BOTTOM, TOP)
    edges = up(np.add.outer(chart.x, [0, 1]).ravel())
    areas = [
        (line, _path(across(np.pad(side * line.values.repeat(2), 1)), np.pad(edges, 1, "edge")))
        for side, line in zip((-1, 1), chart.lines, strict=True)
    ]
    x_ticks = list(map(Tick, across(xs).tolist(), _labels(abs(xs), step)))
    y_ticks = list(map(Tick, up(ages).tolist(), map(str, ages)))
    return Drawing(chart, x_ticks, y_ticks, [], [], areas, None, left)


def _band(x: np.ndarray, low: np.ndarray, high: np.ndarray) -> str:
    return _path(np.append(x, x[::-1]), np.append(low, high[::-1]))


def _span(chart: Chart) -> tuple[float, float]:
    edges = [
        x.values + side * x.margin for x in chart.lines if x.margin is not None for side in (-1, 1)
    ]
    values = np.concatenate([*edges, *(line.values for line in (*chart.lines, *chart.crowd))])
    values = values[np.isfinite(values)]
    if chart.marks_zero or not len(values):
        values = np.append(values, 0.0)
    low, high = float(values.min()), float(values.max())
    size = max(abs(low), abs(high))
    if size < FLAT:
        return -1.0, 1.0
    return (low - size / 20, high + size / 20) if high - low < FLAT * size else (low, high)


def _step(span: float) -> float:
    """The round step that divides a span into at most six."""
    power = 10.0 ** math.floor(math.log10(span / 6))
    return next(power * factor for factor in (1, 2, 5, 10, 20) if span <= 6 * power * factor)


def _labels(ticks: np.ndarray, step: float) -> list[str]:
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    size = np.abs(ticks).max()
    style = (
        f",.{decimals}f" if 1e-4 <= size < 1e8 else f".{math.ceil(math.log10(size / step)) + 1}g"
    )
    return [format(tick + 0.0, style).replace("-", "\N{MINUS SIGN}") for tick in ticks]


def _path(xs: np.ndarray, ys: np.ndarray) -> str:
    """A gap lifts the pen, and a lone point shows as a dot."""
    known = np.isfinite(ys)
    starts = known & ~np.append(False, known[:-1])
    templates = np.where(starts, "M{} {}h0", "L{} {}")[known]
    return "".join(templates.tolist()).format(*np.column_stack([xs, ys])[known].ravel().tolist())
