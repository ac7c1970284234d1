"""Each size or label would compile anew, so these repeat a solved economy under other names."""

import csv
from dataclasses import replace

import numpy as np
import pytest

import jaxolg
from jaxolg.analysis.run import Results
from jaxolg.report.run import run_page
from jaxolg.report.run_tables import summary
from jaxolg.storage.result_rows import write_results, write_welfare
from tests.economies import learners


class Repeated:
    def __init__(self, solution, economy):
        self.solution, self.record = solution, solution.record._replace(economy=economy)
        self.long_run = solution.long_run and Repeated(solution.long_run, economy)

    def __getattr__(self, name):
        return getattr(self.solution, name)

    def table(self, variable, by_group=False):
        values, axes = self.solution.table(variable, by_group)
        for place, axis in enumerate(axes):
            if axis in ("region", "group"):
                axes[axis] = self.record.economy.labels(axis)
                values = values.take(range(len(axes[axis])), place, mode="wrap")
        return values, axes


@pytest.mark.parametrize(("regions", "groups"), [(1, 1), (51, 15)])
def test_a_run_copes_with_few_or_many_odd_labels(baseline, reform, regions, groups, tmp_path):
    labels = {
        "regions": tuple(f'=<script "{i}",\né' for i in range(regions)),
        "groups": tuple(f"{{{i}}} $x$ NA" for i in range(groups)),
    }
    economy, cells = (
        learners().replaced(**labels),
        np.ix_(*[np.arange(n) % 2 for n in (regions, groups)]),
    )
    welfare = jaxolg.welfare(baseline, reform)
    arrays = {
        x: np.asarray(getattr(welfare, x))[cells] for x in ("consumption_equivalent", "people")
    }
    arrays["household_size"] = np.full(groups, 2.7)
    paths = [Repeated(path, economy) for path in (baseline, reform)]
    results = Results(economy, [], paths, [replace(welfare, **labels, **arrays)])

    run_page(results).write(tmp_path / "report.html")
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<script" not in html and "&lt;script" in html and len(html) < 2e6
    assert sum(len(table.to_text().splitlines()) for _, table in summary(results)) <= 15

    write_results(results.solutions[:1], tmp_path / "results.csv")
    write_welfare(results.comparisons, tmp_path / "welfare.csv")
    for name in ("results.csv", "welfare.csv"):
        with open(tmp_path / name, encoding="utf-8", newline="") as file:
            rows = list(csv.DictReader(file))
        assert {row["region"] for row in rows} - {""} == {f"'{x}" for x in labels["regions"]}
