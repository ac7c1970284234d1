import re

import jax
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import jaxolg
from jaxolg.report.charts import line_chart
from jaxolg.report.display import table_html
from jaxolg.report.page import Page
from jaxolg.report.svg import draw
from tests.economies import learners, workers

MARKUP = '"><script>$x$</script>'


def chart(values, labels=("a",)):
    values = np.array(values, dtype=float).reshape(len(labels), -1)
    axes = {"region": list(labels), "year": list(range(2000, 2000 + values.shape[1]))}
    return line_chart(xr.DataArray(values, axes, attrs={"units": MARKUP}), "year", MARKUP)


def test_a_path_is_a_line_for_each_region_on_labeled_axes(baseline):
    ax = baseline.plot("wage")
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Year", "numeraire per efficiency unit")
    assert [line.get_label() for line in ax.lines] == ["North", "South"]
    np.testing.assert_array_equal(ax.lines[1].get_ydata(), np.asarray(baseline.get("wage"))[:20, 1])


def test_a_policy_can_be_shown_against_the_baseline(baseline, reform):
    ax = reform.plot("capital", region="South", relative=baseline)
    new, old = (float(path.get("capital", 2019, "South")) for path in (reform, baseline))
    assert ax.lines[0].get_ydata()[-1] == pytest.approx(100 * (new / old - 1))
    assert ax.get_ylabel() == "% change from baseline"
    assert baseline.plot("wage", relative=True).lines[0].get_ydata()[0] == 0


def test_profiles_run_over_ages_and_a_steady_state_is_bars(baseline):
    ax = baseline.plot("assets_by_age", year=2010, region="North")
    assert list(ax.lines[0].get_xdata()) == list(range(20, 32)) and len(ax.lines) == 2
    widths = [bar.get_width() for bar in baseline.long_run.plot("output").patches]
    np.testing.assert_array_equal(widths, baseline.long_run.get("output"))


def test_welfare_is_drawn_in_percent(baseline, reform):
    welfare = jaxolg.welfare(baseline, reform)
    line = welfare.plot(region="North", group="first").lines[0]
    assert line.get_ydata()[-1] == pytest.approx(100 * float(welfare.get("North", "first", 31)))


def test_a_plot_refuses_what_get_refuses(baseline):
    with pytest.raises(jaxolg.InputError, match="does not vary by group"):
        baseline.plot("output", group="first")


def test_notebooks_show_tables(baseline, reform):
    wage = float(baseline.get("wage", 2019, "South"))
    assert f">{wage:.5g}<" in baseline._repr_html_()
    assert re.search("household.discount</td><td[^>]*>0.99<", learners()._repr_html_())
    welfare = jaxolg.welfare(baseline, reform)
    assert f">{2.7 * 100 * float(welfare.mean(group='second')):.5g}<" in welfare._repr_html_()
    assert "a batch" in jax.tree.map(lambda x: np.stack([x, x]), baseline)._repr_html_()


def test_plots_and_tables_say_that_trend_growth_is_left_out():
    state = jaxolg.steady_state(workers().set({"firm.trend_growth": 0.02}))
    note = "Trend growth of 2% a year is left out."
    assert note in state.plot("wage").get_title("left") and note in state._repr_html_()
    assert note not in state.plot("interest_rate").get_title("left")


def test_markup_in_labels_stays_text():
    pages = [
        table_html(pd.DataFrame({MARKUP: [MARKUP]}), MARKUP, MARKUP),
        learners().replace(regions=("<script", "South"), name=MARKUP)._repr_html_(),
        Page("").charts([chart(range(20), [f"{MARKUP}{i}" for i in range(10)])]).to_html(),
    ]
    assert all("<script" not in html and "&lt;script" in html for html in pages)


def test_of_51_lines_the_highest_and_lowest_are_named():
    crowded = chart(np.repeat(np.arange(51), 2), [f"R{i}" for i in range(51)])
    assert [line.label for line in crowded.lines] == ["R50", "R49", "R48", "R2", "R1", "R0"]
    assert crowded.crowd_label == "45 others"


def test_a_line_meets_the_ticks_of_its_values_and_breaks_at_a_gap():
    drawing = draw(chart([0, 4, np.nan, 10]))
    x, y = ({t.label: t.place for t in ticks} for ticks in (drawing.x_ticks, drawing.y_ticks))
    first = f"M{x['2000']} {y['0']}h0L{x['2001']} {y['4']}"
    assert drawing.paths[0][1] == f"{first}M{x['2003']} {y['10']}h0" and y["10"] < y["0"]


@pytest.mark.parametrize(
    "values", [[1], [0, 0], [np.nan] * 2, [1, 1 + 1e-12], [-3e-6, 1e-6], [1e12, 1.0001e12]]
)
def test_flat_empty_tiny_and_huge_lines_get_distinct_ticks(values):
    drawing = draw(chart(values))
    labels = [tick.label for tick in drawing.y_ticks]
    assert 2 <= len(set(labels)) == len(labels) <= 8 and "nan" not in drawing.paths[0][1]
