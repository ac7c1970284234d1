"""Sliders in a notebook, which solve again and redraw as they move."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from jaxolg.analysis import entries, labeled
from jaxolg.analysis.entries import POLICY
from jaxolg.analysis.sensitivity import BASELINE, with_policy
from jaxolg.analysis.solution import Solution
from jaxolg.analysis.solve import PolicyLike, transition
from jaxolg.economy import Economy, Policy
from jaxolg.errors import InputError, SolveError
from jaxolg.report import charts
from jaxolg.report.display import text_html
from jaxolg.report.page import charts_html

if TYPE_CHECKING:
    import ipywidgets

USUAL = ("household.discount", "household.risk_aversion", "pension.replacement_rate")
STEPS = 100


class Slider(NamedTuple):
    name: str
    value: float
    low: float
    high: float
    table: np.ndarray | None  # values that differ, on which the slider is a factor


def explore(
    economy: Economy,
    parameters: str | Sequence[str] | Mapping[str, tuple[float, float] | None] | None = None,
    variables: str | Sequence[str] = ("output_per_head", "interest_rate"),
    *,
    policy: PolicyLike = None,
) -> ipywidgets.VBox:
    """Sliders for some parameters, above plots of some variables' paths. It needs ipywidgets.

    `parameters` are names, or {name: (low, high)}. Labels may follow a name. Where a name's values
    differ, its slider is a factor on them all. With "policy." before a name, the slider is a
    reform, beside any `policy`, and the plots also show its effect. A value with no solution shows
    the reason, and keeps the last plots.
    """
    try:
        import ipywidgets
    except ImportError:
        raise ImportError('explore needs ipywidgets: pip install "jaxolg[notebooks]"') from None
    economy, chosen = with_policy(economy, policy)
    if parameters is None:
        parameters = [name for name in USUAL if name in economy.continuous()]
    names = [parameters] if isinstance(parameters, str) else list(parameters)
    ranges = parameters if isinstance(parameters, Mapping) else {}
    sliders = [_slider(economy, chosen, name, ranges.get(name)) for name in names]
    view = View(economy, chosen, sliders, [variables] if isinstance(variables, str) else variables)
    controls = [_control(slider) for slider in sliders]
    message, plots = ipywidgets.HTML(), ipywidgets.HTML()

    def move(_: object = None) -> None:
        try:
            plots.value, note = view.at([control.value for control in controls])
        except (InputError, SolveError) as error:
            note = f"These values have no solution, so the plots are of the last that had. {error}"
        message.value = note and text_html(note)

    view.at([slider.value for slider in sliders])  # an economy with no solution is an error
    move()  # a solve from a guess may need other code, which the first move must not wait for
    for control in controls:
        control.observe(move, "value")
    return ipywidgets.VBox([*controls, message, plots])


class View:
    """Keeps the last paths, from which the next solves start, and the first charts."""

    def __init__(
        self, economy: Economy, policy: Policy, sliders: list[Slider], variables: Sequence[str]
    ) -> None:
        self._economy, self._policy = economy, policy
        self._sliders, self._variables = sliders, variables
        self._paths: list[Solution | None] = [None, None]
        self._first: list[charts.Chart] = []

    def at(self, positions: Sequence[float]) -> tuple[str, str]:
        """The plots as HTML, and any warnings."""
        moved = zip(self._sliders, positions, strict=True)
        values = {x.name: at if x.table is None else at * x.table for x, at in moved}
        reform = {x.removeprefix(POLICY): values.pop(x) for x in [*values] if x.startswith(POLICY)}
        economy, own = self._economy.set(values), self._policy
        changes = (*own.changes, *economy.policy(reform).changes)
        cases = [BASELINE] + [Policy("policy", changes, own.options)] * bool(changes or own.options)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            pairs = zip(cases, self._paths, strict=False)
            paths = [transition(economy, case, guess=last) for case, last in pairs]
        self._paths = [*paths]
        drawn = [chart for name in self._variables for chart in _charts(name, *paths)]
        self._first = self._first or drawn
        html = charts_html(map(_beside, drawn, self._first))
        return html, " ".join(dict.fromkeys(str(each.message) for each in caught))


def _charts(
    name: str, baseline: Solution, reform: Solution | None = None
) -> Iterator[charts.Chart]:
    def array(path: Solution) -> Any:
        whole = labeled.as_array(path.record.economy, name, *path.table(name))
        return whole.isel(year=0 if "age" in whole.dims else slice(len(path.reported_years)))

    stored, trend = array(baseline), labeled.trend_growth(baseline.record.economy)
    shown, x = charts.in_percent(stored), "age" if "age" in stored.dims else "year"
    yield charts.line_chart(shown, x, charts.with_trend_note(charts.title(stored), stored, trend))
    if reform is not None:
        other = stored.copy(data=array(reform).values)  # a policy may rename an age band
        effect = charts.percent_change(other, stored, "% from the baseline")
        if charts.is_rate(stored):
            effect = (100 * (other - stored)).assign_attrs(units="points from the baseline")
        yield charts.line_chart(effect, x, f"{charts.title(stored)}: the policy's effect", True)


def _beside(chart: charts.Chart, first: charts.Chart) -> charts.Chart:
    """Without the lines that it started with, a rescaled axis would hide a move."""
    faint = [line._replace(color=charts.CROWD_COLOR) for line in first.lines]
    return chart if chart.crowd else replace(chart, crowd=faint, crowd_name="at the start")


def _slider(economy: Economy, policy: Policy, name: str, bounds: Any) -> Slider:
    source = economy.under(policy) if name.startswith(POLICY) else economy
    own = name.removeprefix(POLICY)
    domain = source.continuous()[entries.find(source, BASELINE, own)[0].parameter].domain
    values = np.asarray(source.get(own))
    alike = values.min() == values.max()
    value = float(values.flat[0]) if alike else 1.0
    if bounds is None:
        reach = 0.03 if name.endswith("discount") else abs(value) / 2 or 0.1
        grid = np.linspace(value - reach, value + reach, STEPS + 1)
        bounds = (grid[np.asarray(domain.contains(grid))] if alike else grid)[[0, -1]]
    if np.shape(bounds) != (2,) or not bounds[0] < bounds[1]:
        raise InputError(f"{name} must have (low, high), with low below high, not {bounds!r}.")
    low, high = map(float, bounds)
    return Slider(name, min(max(value, low), high), low, high, None if alike else values)


def _control(slider: Slider) -> ipywidgets.FloatSlider:
    import ipywidgets

    return ipywidgets.FloatSlider(
        slider.value,
        min=slider.low,
        max=slider.high,
        step=(slider.high - slider.low) / STEPS,
        description=slider.name + " \xd7" * (slider.table is not None),
        readout_format=".4g",
        style={"description_width": "17em"},
        layout={"width": "min(44em, 98%)"},
    )
