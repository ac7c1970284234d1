import hashlib
import json
import re
import subprocess
import sys
from pathlib import Path

import jax
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from typer.testing import CliRunner

import jaxolg
from jaxolg.cli.main import app
from jaxolg.storage.results import open_results

KEYS = ["solve", "policy", "variable", "year", "region", "group"]


def run(*arguments):
    return CliRunner().invoke(app, ["run", *map(str, arguments)], catch_exceptions=False)


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_the_summary_goes_to_standard_output_and_progress_to_standard_error(done):
    out, result = done
    assert str(out / "report.html") in result.stdout and "smaller-pension" in result.stdout
    assert "Solving" in result.stderr and "Solving" not in result.stdout


def test_results_hold_the_start_and_each_long_run_and_path(done, reform):
    table = pd.read_csv(done[0] / "results.csv")
    assert list(table) == [*KEYS, "value"] and not table.duplicated(KEYS).any()
    assert list(dict.fromkeys(zip(table.solve, table.policy, strict=True))) == [
        ("steady_state", "baseline"),
        *(
            (solve, policy)
            for policy in ("baseline", "smaller-pension", "subsidy")
            for solve in ("long_run", "transition")
        ),
    ]
    assert table.year.isna().equals(table.solve == "long_run")
    rows = table.query("solve == 'transition' and policy == 'smaller-pension'")
    wage = rows.query("variable == 'wage' and region == 'South'")
    assert wage.year.tolist() == list(range(2000, 2020))
    np.testing.assert_allclose(wage.value, np.asarray(reform.get("wage"))[:20, 1], rtol=1e-9)


def test_welfare_has_a_row_for_each_living_cohort(done, baseline, reform):
    table = pd.read_csv(done[0] / "welfare.csv")
    assert len(table) == 2 * 2 * 2 * 12
    expected = jaxolg.welfare(baseline, reform).to_frame()
    pd.testing.assert_frame_equal(table[:48], expected, atol=1e-9)
    goods = pd.read_csv(done[0] / "equivalent_variation.csv").equivalent_variation
    assert list(goods > 0) == list(table.consumption_equivalent > 0)


def test_the_netcdf_file_has_every_part_and_the_inputs_hashes(done, scenario, reform):
    paths, ends = open_results(done[0]), open_results(done[0], "long_run")
    place = {"policy": "smaller-pension", "region": "North"}
    assert paths.wage.sel(year=2010, **place) == pytest.approx(reform.get("wage", 2010, "North"))
    assert ends.wage.sel(place) == pytest.approx(reform.long_run.get("wage", region="North"))
    assert open_results(done[0], "welfare").policy.values.tolist() == ["smaller-pension", "subsidy"]
    digest = hashlib.sha256(scenario.read_bytes()).hexdigest()
    assert json.loads(ends.attrs["inputs"]) == {"scenario.toml": digest}


def test_every_account_of_the_first_year_balances(done, baseline):
    table = pd.read_csv(done[0] / "accounts.csv")
    pd.testing.assert_frame_equal(table, baseline.accounts())
    received, paid = (table.groupby(side).value.sum() for side in ("row", "column"))
    np.testing.assert_allclose(received.sub(paid, fill_value=0), 0, atol=1e-8)
    wages = baseline.get("wage", 2000, "North") * baseline.get("labor", 2000, "North")
    assert received["North: labor"] == pytest.approx(float(wages))


def test_xarray_opens_the_netcdf_file_as_a_tree(done):
    with xr.open_datatree(done[0] / "results.nc") as tree:
        assert set(tree.children) == {"steady_state", "long_run", "welfare"}
        np.testing.assert_array_equal(tree["wage"], open_results(done[0]).wage)
        assert tree["steady_state"].steady_state_year.values.tolist() == [2000]
    assert open_results(done[0], "steady_state").wage.dims == ("policy", "year", "region")


def test_the_report_stands_alone_and_shows_who_gains(done):
    html = (done[0] / "report.html").read_text()
    assert all(link.startswith(("#", "data:")) for link in re.findall('(?:src|href)="(.*?)"', html))
    for words in ("Pensions fall by a third.", "Vote share", "Household-scaled", "Mean utility"):
        assert words in html
    assert "over people" in html and "over cohorts" in html and "Winding number" in html
    assert not re.search(r"\b(nan|inf)\b", html)


def test_the_summary_weighs_gains_and_votes_as_welfare_does(done, baseline, reform):
    welfare = jaxolg.welfare(baseline, reform)
    *_, gain, votes = re.search("smaller-pension.*", done[1].stdout)[0].split()
    assert float(gain) == pytest.approx(100 * float(welfare.mean()), rel=1e-4)
    assert float(votes) == pytest.approx(100 * float(welfare.vote_share()), rel=1e-4)


def test_the_written_scenario_repeats_a_run_with_changes(scenario, done, tmp_path):
    first, second, only = tmp_path / "first", tmp_path / "second", ("--policy", "baseline")
    run(scenario, *only, "--set", "household.discount=0.97", "--out", first)
    run(first / "scenario.toml", *only, "--out", second)
    text = (first / "results.csv").read_text()
    assert text == (second / "results.csv").read_text()
    assert text.splitlines()[1] not in (done[0] / "results.csv").read_text()
    header = "policy,region,group,age_in_first_year,consumption_equivalent\n"
    assert (first / "welfare.csv").read_text() == header


def test_a_scenario_may_ask_for_steady_states_alone(scenario, tmp_path):
    settings = "--set", "run.transition=false", "--set", "run.steady_state_years=[2000,2010]"
    assert "No policy is solved" in run(scenario, *settings, "--out", tmp_path).stderr
    table = pd.read_csv(tmp_path / "results.csv")
    assert set(table.solve) == {"steady_state"} and set(table.year) == {2000, 2010}
    assert open_results(tmp_path).wage.dims == ("policy", "year", "region")
    page = (tmp_path / "report.html").read_text()
    assert "No policy is solved" in page and ", by year" not in page  # no line joins the two


def test_a_short_horizon_is_a_warning_in_the_report_too(scenario, tmp_path):
    settings = "--set", "time.last_reported_year=2059", "--set", "human_capital.transmission=1.1"
    result = run(scenario, "--policy", "baseline", *settings, "--out", tmp_path)
    assert "may be too short" in result.stderr
    assert "may be too short" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("--set human_capital.transmission=5", 1, "Cannot solve the baseline"),
        ("--set household.discont=1", 2, "household.discount"),
        ("--set population.counts=-1", 2, "population.counts"),
        ("--set trade.inputs.weights=[[0.5,0.2],[0.3,0.8]]", 2, "trade.inputs.weights"),
        ("--policy subsidi", 2, "Did you mean 'subsidy'"),
        ("--policy subsidy --set run.transition=false", 2, "only steady states"),
        ("--device tpu", 2, "cpu or gpu"),
    ],
)
def test_a_failed_run_leaves_the_earlier_results(scenario, done, arguments, status, words):
    before = contents(done[0])
    result = run(scenario, *arguments.split(), "--out", done[0])
    assert (result.exit_code, words in result.stderr) == (status, True), result.stderr
    assert contents(done[0]) == before


def test_asking_for_an_absent_gpu_is_bad_input(scenario, tmp_path):
    if jax.default_backend() == "gpu":
        pytest.skip("there is a GPU")
    result = run(scenario, "--device", "gpu", "--out", tmp_path / "out")
    assert result.exit_code == 2 and "finds no GPU" in result.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_a_run_imports_no_library_that_takes_longer_than_the_solve(scenario, done, tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "jaxolg", "run", scenario]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    imported = set(re.findall(r"\| +(\w+)$", result.stderr, re.MULTILINE))
    assert "jax" in imported and not imported & {"matplotlib"}
    assert len(list(tmp_path.glob("results/learners-*/report.html"))) == 1


@pytest.mark.slow
def test_the_midwest_has_no_unique_path_when_inputs_cannot_be_substituted(tmp_path):
    result = run("midwest", "--set", "trade.inputs.elasticity=0", "--out", tmp_path / "out")
    assert result.exit_code == 1 and not (tmp_path / "out").exists()
    assert "no unique bounded path" in result.stderr and "higher trade" in result.stderr
