import re

import matplotlib
import numpy as np
import pandas as pd
import pytest

from jaxolg.report.page import Page
from jaxolg.report.style import new_axes, plain
from jaxolg.report.tables import format_cell


def test_markup_in_any_text_stays_text():
    text = '"><script>{{ 7 * 7 }}</script>'
    page = Page(text, text).heading(text).text(text).warning(text)
    page.table(pd.DataFrame({text: [text]}, index=[text]), text).figure(new_axes().figure, text)
    html = page.to_html()
    assert "<script" not in html
    assert html.count("&lt;script&gt;{{ 7 * 7 }}") == 12


def test_a_page_needs_no_other_file_and_leaves_matplotlib_as_it_was(tmp_path):
    settings = matplotlib.rcParams.copy()
    Page("Title").figure(new_axes(title="Wage").figure).write(tmp_path / "report.html")
    links = re.findall(r'(?:src|href)="(.{5})', (tmp_path / "report.html").read_text())
    assert links and set(links) == {"data:"}
    assert all(dict.__getitem__(matplotlib.rcParams, k) == v for k, v in dict.items(settings))


def test_labels_with_dollars_or_an_underscore_are_drawn_as_typed():
    ax = new_axes(title=r"$\nonsense{$")
    ax.plot([0, 1], label=plain("_rest"))
    assert len(ax.legend().get_texts()) == 1
    ax.figure.draw_without_rendering()  # as mathematics, the title would raise


@pytest.mark.parametrize(
    ("value", "shown"),
    [(2030, "2030"), (2030.0, "2030"), (13432892, "13,432,892"), (0.1234567, "0.12346")]
    + [(np.nan, ""), (None, ""), (-0.0, "0"), (1.5e-9, "1.5e-09"), (True, "True"), ("NA", "NA")],
)
def test_cells_are_rounded_for_reading(value, shown):
    assert format_cell(value) == shown
