import socket
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from typer.testing import CliRunner

import jaxolg
from jaxolg.analysis.batch import executor
from jaxolg.analysis.batch import sweep as module
from jaxolg.analysis.batch.design import design
from jaxolg.analysis.batch.extrapolation import weights
from jaxolg.analysis.batch.sweep import sweep
from jaxolg.analysis.batch.walk import Walk
from jaxolg.cli.main import app
from jaxolg.report import sweep as report
from tests.economies import learners, workers

ECONOMY = learners()
DISCOUNTS = {"household.discount": np.linspace(0.97, 1.0, 12)}
FEW = {"policies": ["baseline"], "variables": ["wage"]}
pytestmark = pytest.mark.filterwarnings("ignore::jaxolg.errors.HorizonWarning")


def test_each_point_of_a_grid_has_the_rows_of_its_own_solves():
    vary = {"household.discount": [0.98, 0.99], "firm.productivity.North": [1.0, 1.1, 1.2]}
    frame = sweep(ECONOMY, vary).to_frame()
    assert frame.groupby(list(vary)).ngroups == 6
    for point, rows in frame.groupby(list(vary)):
        economy = ECONOMY.set(dict(zip(vary, point, strict=True)))
        paths = [jaxolg.transition(economy, name) for name in ("baseline", *economy.policies)]
        parts = [paths[0].steady_state, *(s for path in paths for s in (path.long_run, path))]
        expected = pd.concat(part.to_frame() for part in parts)
        both = expected.merge(rows, "outer", list(expected)[:-1], validate="one_to_one")
        np.testing.assert_allclose(both.value_y, both.value_x, atol=1e-8, equal_nan=False)


def test_statistics_cover_every_reported_year_up_to_the_horizon():
    economy = ECONOMY.set({"time.last_reported_year": ECONOMY.time.years[-1]})
    result = sweep(economy, {"household.discount": [0.98]}, policies=["baseline"])
    path = jaxolg.transition(economy.set({"household.discount": 0.98}))
    for variable in ("gini_assets", "human_capital"):
        np.testing.assert_allclose(result.get(variable)[0], path.get(variable), atol=1e-8)


def test_random_draws_are_seeded_and_solved_under_a_borrowing_limit():
    vary = {
        "household.discount": stats.norm(0.95, 0.005),
        "labor.elasticity": stats.uniform(1.4, 0.2),
    }
    result = sweep(workers(), vary, draws=9, seed=3, **FEW)
    points = [design(workers(), vary, 9, seed).points for seed in (3, 4)]
    assert np.array_equal(np.transpose([*result.values.values()]), points[0])
    assert not np.isin(points[1], points[0]).any()
    for number, point in enumerate(points[0]):
        path = jaxolg.transition(workers().set(dict(zip(vary, point, strict=True))))
        got = result.get("wage", 12, "Nation", "high")[number]
        assert got == pytest.approx(float(path.get("wage", 12, "Nation", "high")), rel=1e-8)


def test_a_name_after_policy_varies_the_reform_and_not_the_starting_state():
    result = sweep(ECONOMY, {"policy.pension.replacement_rate": [0.1, 0.2]}, variables=["capital"])
    path = jaxolg.transition(ECONOMY, {"pension.replacement_rate": 0.2})
    np.testing.assert_allclose(result.get("capital")[1], path.get("capital")[:20], rtol=1e-8)
    np.testing.assert_allclose(*result.get("capital", 2000), rtol=1e-10)


def test_steady_states_alone_can_be_swept():
    options = {"policies": [], "variables": ["wage"], "steady_state_years": [2000, 2010]}
    result = sweep(ECONOMY, DISCOUNTS, **options)
    state = jaxolg.steady_state(ECONOMY.set({"household.discount": 1.0}), 2010)
    np.testing.assert_allclose(result.get("wage", 2010)[-1], state.get("wage"), rtol=1e-9)


def test_a_point_without_an_equilibrium_is_flagged_and_the_rest_finish():
    with pytest.warns(UserWarning, match="1 of 4 points failed. At human_capital.transmission=9"):
        result = sweep(ECONOMY, {"human_capital.transmission": [0.65, 9, 0.6, 0.7]}, **FEW)
    assert result.converged.tolist() == [True, False, True, True]
    assert np.isnan(result.get("wage")).any(axis=(1, 2)).tolist() == [False, True, False, False]
    assert "No steady state" in result.points().error[1]
    with pytest.raises(jaxolg.SolveError, match="No point of the sweep was solved"):
        sweep(ECONOMY, {"human_capital.transmission": [9]}, **FEW)


def test_another_policy_never_stands_in_for_a_first_one_that_failed():
    economy = ECONOMY.with_policy("endless", {"human_capital.transmission": 9})
    with pytest.warns(UserWarning, match="1 of 1 points failed"):
        result = sweep(economy, {"household.discount": [0.99]}, policies=["endless", "baseline"])
    assert np.isfinite(result.get("wage", policy="baseline")).all()
    with pytest.raises(jaxolg.InputError, match="no results for the policy 'endless'"):
        result.get("wage")


@pytest.mark.filterwarnings("ignore:.*points failed")
def test_a_sweep_into_indeterminacy_flags_the_points_that_single_solves_refuse():
    names = [f"trade.{bundle}.elasticity" for bundle in ("inputs", "consumption", "investment")]
    points = pd.DataFrame(dict.fromkeys(names, np.linspace(1.2, 0.0, 33)))
    result = sweep(ECONOMY, points, **FEW)
    errors = []
    for point in points.to_dict("records"):
        try:
            errors.append(not jaxolg.transition(ECONOMY.set(point)).converged)
        except jaxolg.SolveError as error:
            errors.append(str(error))
    assert any("winding number" in str(error) for error in errors) and not errors[0]
    assert result.converged.tolist() == [not error for error in errors]


@pytest.mark.parametrize("indeterminate", [range(7, 30), range(27, 30), range(5, 16), range(4)])
def test_points_that_borrowed_a_check_are_checked_again_when_the_next_one_fails(indeterminate):
    solution, checks = jaxolg.transition(ECONOMY), []

    def solve(number, guesses):
        if guesses.linearization is None:
            checks.append(number)
            if number in indeterminate:
                raise jaxolg.SolveError("winding number")
        return solution

    results = Walk(np.arange(30.0)[:, None], solve, lambda _: "solved").run()
    assert [i for i in range(30) if results[i] != "solved"] == list(indeterminate)
    assert len(set(checks)) < 30 or len(indeterminate) > 20


def test_extrapolation_is_exact_for_a_cubic_along_a_line_and_a_plane_off_it():
    line = np.arange(6.0)[:, None] * [1, 2]
    assert weights(line, np.array([6.0, 12.0])) @ line[:, 0] ** 3 == pytest.approx(216)
    assert weights(line, np.array([5.0, 11.0])).tolist() == [0, 0, 0, 0, 0, 1]
    corner = np.array([[0.0, 0], [1, 0], [0, 1]])
    np.testing.assert_allclose(weights(corner, np.ones(2)), [-1, 1, 1])


def test_a_grid_is_solved_once_at_each_point_in_steps_to_a_neighbor():
    axes = {"household.risk_aversion": [1, 2, 3], "firm.productivity": [1, 2, 3, 4, 5]}
    found = design(ECONOMY, axes | {"household.discount": [1, 2]}, None, 0)
    order = np.concatenate(found.chunks)
    assert sorted(order) == list(range(30))
    assert set(np.abs(np.diff(found.points[order], axis=0)).sum(axis=1)) == {1}


@pytest.fixture
def solved_points(monkeypatch):
    solved, solve_chunk = [], module.solve_chunk

    def counted(job, points):
        solved.extend(points[:, 0])
        return solve_chunk(job, points)

    monkeypatch.setattr(module, "solve_chunk", counted)
    return solved


def test_an_interrupted_sweep_goes_on_without_losing_or_repeating_a_point(tmp_path, solved_points):
    def interrupt(done, total):
        if done == 8:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep(ECONOMY, DISCOUNTS, folder=tmp_path, threads=1, progress=interrupt, **FEW)
    resumed = sweep(ECONOMY, DISCOUNTS, folder=tmp_path, **FEW)
    assert solved_points == list(DISCOUNTS["household.discount"])
    whole = sweep(ECONOMY, DISCOUNTS, threads=2, **FEW)
    pd.testing.assert_frame_equal(resumed.to_frame(), whole.to_frame(), check_exact=True)


def test_damaged_chunks_and_another_sweeps_are_never_used(tmp_path, solved_points):
    sweep(ECONOMY, DISCOUNTS, folder=tmp_path, **FEW)
    first, second, third = sorted(tmp_path.iterdir())
    first.write_bytes(first.read_bytes()[:-200])
    second.write_bytes(third.read_bytes())
    sweep(ECONOMY, DISCOUNTS, folder=tmp_path, **FEW)
    assert len(solved_points) == 12 + 8
    for change in ({"government.wage_tax": 0.11}, {"time.last_reported_year": 2010}):
        solved_points.clear()
        sweep(ECONOMY.set(change), DISCOUNTS, folder=tmp_path, **FEW)
        assert len(solved_points) == 12


def test_a_fan_chart_shows_the_median_path():
    result = sweep(ECONOMY, {"household.discount": [0.98, 0.99, 1.0]}, **FEW)
    middle = jaxolg.transition(ECONOMY).get("wage", region="South")[:20]
    np.testing.assert_allclose(result.plot("wage", region="South").lines[0].get_ydata(), middle)
    assert "3 of 3 points" in result._repr_html_()


def test_the_report_gives_each_region_a_panel_with_rates_in_percent(monkeypatch):
    vary = {"household.discount": [0.98, 0.99, 1.0]}
    result = sweep(ECONOMY, vary, policies=["baseline"], variables=["interest_rate"])
    figure, caption = report.fan_panels(result.paths("interest_rate"))
    assert [ax.get_title("left") for ax in figure.axes] == ["North", "South"]
    assert "% a year" in figure.get_suptitle() and not caption
    middle = jaxolg.transition(ECONOMY).get("interest_rate", region="South")[:20]
    np.testing.assert_allclose(figure.axes[1].lines[0].get_ydata(), 100 * middle)
    monkeypatch.setattr(report, "MOST_PANELS", 1)
    assert report.fan_panels(result.paths("interest_rate"))[1].startswith("The first 1 of 2")


def invoke(folder, *options):
    return CliRunner().invoke(app, ["sweep", "learners", *options, "--out", str(folder / "out")])


def test_the_command_adds_a_column_for_each_varied_name(scenario_of_learners, tmp_path):
    vary = [
        "--vary",
        "government.wage_tax=0.1:0.4:4",
        "--vary",
        "firm.depreciation=uniform:0.1:0.11",
    ]
    done = invoke(tmp_path, *vary, "--draws", "2", "--policy", "subsidy", "--variable", "wage")
    assert done.exit_code == 0, done.output
    frame = pd.read_csv(tmp_path / "out" / "results.csv")
    assert list(frame)[6:] == ["value", "government.wage_tax", "firm.depreciation"]
    assert set(frame["government.wage_tax"]) == {0.1, 0.2, 0.3, 0.4}
    assert set(frame.policy) == {"baseline", "subsidy"}
    assert pd.read_csv(tmp_path / "out" / "points.csv").converged.tolist() == [True] * 8
    assert not (tmp_path / "out" / "unfinished-sweep").exists()


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ("household.discount", "must be NAME=LOW:HIGH:COUNT"),
        ("household.discount=0.9:1", "must be NAME=LOW:HIGH:COUNT"),
        ("household.discount=0.9:1:0", "COUNT must be at least 2"),
        ("household.discount=0.9:inf:3", "not a finite number"),
        ("household.discount=0.9:1:99999999999", "the most is 100,000"),
        ("household.discount=normal:1:0.01", "the number of draws"),
        ("household.discont=0.9:1:3", "Did you mean 'household.discount'"),
        ("firm.capital_share=0.3:1.5:3", "cannot be 1.5"),
        ("firm.capital_share.West=0.3:0.4:3", "no region 'West'"),
        ("ages.last=30:31:3", "whole numbers"),
        ("estates.to=0:1:2", "cannot vary estates.to"),
    ],
)
def test_the_command_refuses_a_bad_range(scenario_of_learners, tmp_path, vary, message):
    done = invoke(tmp_path, "--vary", vary)
    assert done.exit_code == 2 and message in done.stderr


def test_without_dask_a_scheduler_is_refused_with_the_fix(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(jaxolg.InputError, match=r"dask\[distributed\]"):
        sweep(ECONOMY, DISCOUNTS, scheduler="tcp://127.0.0.1:0")


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(executor, "CONNECT_SECONDS", 0.5)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(jaxolg.InputError, match=f"No dask scheduler answers at {address}"):
            sweep(ECONOMY, DISCOUNTS, scheduler=address)
