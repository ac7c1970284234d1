"""Each size or label would compile anew, so these repeat a solved economy under other names."""

import csv

import numpy as np
import pytest

import jaxolg
from jaxolg.analysis.run import Results
from jaxolg.report.run import run_page, summary
from jaxolg.report.study import Study
from jaxolg.storage.result_rows import write_results, write_welfare
from tests.economies import learners


@pytest.mark.parametrize(("regions", "groups"), [(1, 1), (51, 15)])
def test_a_run_copes_with_few_or_many_odd_labels(baseline, reform, regions, groups, tmp_path):
    labels = {
        "region": [f'=<script "{i}",\né' for i in range(regions)],
        "group": [f"{{{i}}} $x$ NA" for i in range(groups)],
    }

    def repeated(dataset):
        return dataset.isel({x: np.arange(len(labels[x])) % 2 for x in labels}).assign_coords(
            labels
        )

    results = Results(learners(), [], [baseline, reform], [jaxolg.welfare(baseline, reform)])
    parts = {name: repeated(part) for name, part in results.parts.items()}
    html = run_page(Study(parts)).to_html()
    assert "<script" not in html and ("&lt;script" in html or regions == 1) and len(html) < 2e6
    assert sum(len(text.splitlines()) for text in summary(Study(parts))) <= 22

    write_results([repeated(results.datasets[0])], tmp_path / "results.csv")
    write_welfare([repeated(results.comparisons[0].dataset())], tmp_path / "welfare.csv")
    for name in ("results.csv", "welfare.csv"):
        with open(tmp_path / name, encoding="utf-8", newline="") as file:
            rows = list(csv.DictReader(file))
        assert {row["region"] for row in rows} - {""} == {f"'{x}" for x in labels["region"]}


def test_a_new_variable_by_sector_is_stored_in_the_group_column(baseline, tmp_path):
    dataset = baseline.long_run.to_xarray()
    dataset["rent"] = dataset.output.expand_dims(sector=["farms", "mines"])
    write_results([dataset], tmp_path / "results.csv")
    row = f"long_run,baseline,rent,,South,mines,{dataset.output.sel(region='South').item()!r}"
    assert row in (tmp_path / "results.csv").read_text().splitlines()
