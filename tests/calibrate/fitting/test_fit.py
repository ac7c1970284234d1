"""The search and its inference, on moments that need no equilibrium and have known answers."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import calibrate
from calibrate import FitWarning, Free, IdentificationWarning
from calibrate.fitting.moments import Moments
from calibrate.fitting.solves import Solves
from jaxolg import HorizonWarning, InputError, SolveError
from tests.economies import learners, workers

pytestmark = pytest.mark.filterwarnings("error")
ECONOMY = learners()
A = "firm.productivity"
DESIGN = np.array([[1.0, 0.5], [0.2, 1.0], [1.0, -1.0]])
DATA = np.array([2.0, 1.5, 0.6])
COVARIANCE = np.array([[0.04, 0.01, 0.0], [0.01, 0.09, 0.02], [0.0, 0.02, 0.16]])


def linear(design=DESIGN):
    return lambda economy: design @ economy.get(A)


def itself(name):
    return lambda economy: economy.get(name)


def least_squares(weights):
    """The matrix that takes the targets to the estimates."""
    return np.linalg.solve(DESIGN.T @ weights @ DESIGN, DESIGN.T @ weights)


@pytest.mark.parametrize("method", ["levenberg-marquardt", "l-bfgs", "adam"])
def test_each_method_finds_the_weighted_least_squares_estimate(method):
    weights = np.array([1.0, 4.0, 2.0])
    fit = calibrate.fit(ECONOMY, [A], linear(), DATA, weights=weights, method=method)
    assert fit.converged
    np.testing.assert_allclose(fit.economy.get(A), least_squares(np.diag(weights)) @ DATA, 1e-5)
    errors = weights * (DESIGN @ fit.values[A] - DATA) ** 2
    np.testing.assert_allclose(fit.targets()["share_of_loss"], errors / errors.sum())


def test_standard_errors_sensitivities_and_bands_are_the_sandwich():
    weights = np.array([[2.0, 0.5, 0.0], [0.5, 1.0, 0.0], [0.0, 0.0, 3.0]])
    fit = calibrate.fit(ECONOMY, [A], linear(), DATA, weights=weights, covariance=COVARIANCE)
    bread = least_squares(weights)
    sandwich = bread @ COVARIANCE @ bread.T
    np.testing.assert_allclose(fit.sensitivity(), bread, 1e-7)
    np.testing.assert_allclose(fit.covariance(), sandwich, 1e-7)
    np.testing.assert_allclose(fit.to_frame()["standard_error"], np.sqrt(np.diag(sandwich)), 1e-7)
    band = fit.band(linear())
    spread = np.sqrt(np.diag(DESIGN @ sandwich @ DESIGN.T))
    np.testing.assert_allclose(band.high, DESIGN @ bread @ DATA + 1.959964 * spread, 1e-6)


def test_the_table_has_the_columns_of_parameters_csv_and_escapes_names():
    fit = calibrate.fit(ECONOMY, [A], linear(), DATA, names=["<b>", "second", "third"])
    frame = fit.to_frame()
    assert list(frame) == ["parameter", "label", "start", "value", "standard_error"]
    assert frame[["label", "start"]].to_numpy().tolist() == [["North", 1.1], ["South", 1.0]]
    assert "&lt;b&gt;" in fit._repr_html_() and "<table" in fit._repr_html_()


def test_a_penalty_gives_the_ridge_estimate():
    start = np.array([1.1, 1.0])
    pull = np.diag(2.0 / start**2)
    ridge = np.linalg.solve(DESIGN.T @ DESIGN + pull, DESIGN.T @ DATA + pull @ start)
    np.testing.assert_allclose(
        calibrate.fit(ECONOMY, [A], linear(), DATA, penalty=2).values[A], ridge
    )


def test_a_second_fit_compiles_nothing_and_sees_changed_constants():
    calibrate.fit(ECONOMY, [A], linear(), DATA)
    compiled = []

    def listen(event, *_, **__):
        compiled.append("compile_duration" in event)

    jax.monitoring.register_event_duration_secs_listener(listen)
    try:
        other = ECONOMY.set({A: [0.9, 1.3], "household.discount": 0.9})
        fit = calibrate.fit(other, [A], linear(2 * DESIGN), 2 * DESIGN @ [1.5, 0.5])
    finally:
        jax.monitoring.unregister_event_duration_listener(listen)
    assert not any(compiled)
    np.testing.assert_allclose(fit.values[A], [1.5, 0.5])


def test_a_function_whose_number_has_changed_is_not_stale():
    factor = 1.0

    def moments(economy):
        return factor * economy.get("household.discount")

    calibrate.fit(ECONOMY, ["household.discount"], moments, 0.9)
    factor = 2.0
    fit = calibrate.fit(ECONOMY, ["household.discount"], moments, 0.9)
    assert fit.values["household.discount"] == pytest.approx(0.45)


def test_fixed_entries_stay():
    for parameter in (Free(A, fixed=["South"]), f"{A}.North"):
        fit = calibrate.fit(ECONOMY, [parameter], linear(), DESIGN @ [1.4, 1.0])
        assert fit.values[A][0] == pytest.approx(1.4) and fit.values[A][1] == 1.0


def test_one_number_is_fitted_as_one_unless_asked_otherwise():
    name = "firm.depreciation"
    assert calibrate.fit(ECONOMY, [name], itself(name), 0.05).values[name].shape == ()
    fit = calibrate.fit(ECONOMY, [Free(name, separately=True)], itself(name), [0.05, 0.2])
    np.testing.assert_allclose(fit.values[name], [0.05, 0.2])


def test_a_mean_is_held_with_the_populations_weights():
    name = "human_capital.efficiency"
    free = Free(name, mean=0.28)
    fit = calibrate.fit(ECONOMY, [free], lambda e: e.get(name)[0] / e.get(name)[1], 2.0)
    np.testing.assert_allclose(fit.values[name], np.array([2, 1]) * 0.28 / (0.7 * 2 + 0.3))


def test_weights_stay_on_the_simplex_and_zeros_stay_zero():
    economy, name = workers(), "population.births.mobility"
    economy = economy.set({name: [[0.8, 0.2], [0.0, 1.0]]})
    fit = calibrate.fit(economy, [name], lambda e: e.get(name)[0, 1], 0.45)
    np.testing.assert_allclose(fit.values[name], [[0.55, 0.45], [0.0, 1.0]])


def test_a_start_or_a_target_at_zero_is_no_obstacle():
    names = ["government.capital_tax", "pension.replacement_rate"]
    economy = ECONOMY.set({"government.capital_tax": 0.0})
    fit = calibrate.fit(economy, names, lambda e: [e.get(name) for name in names], [0.2, 0.0])
    assert fit.converged
    np.testing.assert_allclose(fit.to_frame()["value"], [0.2, 0.0], atol=1e-8)


def test_curvature_stays_above_a_fitted_elasticity_less_one():
    names = ["labor.frontier.curvature", "labor.elasticity"]

    def both(economy):
        return [economy.get(name) for name in names]

    fit = calibrate.fit(workers(), names, both, [0.3, 1.2])  # 0.3 is out of range at the start
    np.testing.assert_allclose(fit.to_frame()["value"], [0.3, 1.2])
    with pytest.warns(FitWarning, match="out of reach.*labor.frontier.curvature"):
        fit = calibrate.fit(workers(), names, both, [0.3, 1.6])
    assert not fit.converged and fit.values[names[0]] > fit.values[names[1]] - 1


def test_transmission_stops_at_the_bound_of_the_long_run():
    name = "human_capital.transmission.first"
    with pytest.warns(FitWarning, match="edge"):
        fit = calibrate.fit(ECONOMY, [name], itself(name), 5.0)
    people = np.exp(-0.02 * np.arange(8))  # the workers of the younger region, in the last year
    older = np.exp(-0.03 * np.arange(8))
    bound = min(p.sum() / (p * 0.92 ** np.arange(8)).sum() for p in (people, older))
    assert fit.economy.get(name) == pytest.approx(bound, rel=1e-6)


def fragile(economy):
    """It rises steeply toward 1.5, and has no value beyond."""
    return -jnp.log(1.5 - economy.get(A)[0])


def test_a_trial_point_with_no_value_shortens_the_step():
    fit = calibrate.fit(ECONOMY, [f"{A}.North"], fragile, -np.log(0.01))
    assert fit.converged and fit.values[A][0] == pytest.approx(1.49, abs=1e-9)


def test_a_start_with_no_value_names_its_target_and_is_skipped_among_others():
    with pytest.raises(SolveError, match="cannot start.*depth"):
        calibrate.fit(ECONOMY.set({A: [2.0, 1.0]}), [f"{A}.North"], fragile, 1.0, names=["depth"])
    starts = [{f"{A}.North": 2.0}, {}]
    fit = calibrate.fit(ECONOMY, [f"{A}.North"], fragile, 1.0, starts=starts)
    assert fit.converged and np.isnan(fit.losses[0])


def wavy(economy):
    x = economy.get(A)[0]
    return [jnp.sin(12 * (x - 1.6)), 0.5 * x]


def test_several_starts_escape_a_local_minimum():
    alone = calibrate.fit(ECONOMY, [f"{A}.North"], wavy, [0.0, 0.8])
    fit = calibrate.fit(ECONOMY, [f"{A}.North"], wavy, [0.0, 0.8], starts=20)
    assert alone.loss > 0.01 and fit.values[A][0] == pytest.approx(1.6)


@pytest.mark.filterwarnings("default")
def test_starts_run_on_dask_with_the_same_results():
    distributed = pytest.importorskip("distributed")
    arguments = ECONOMY, [f"{A}.North"], lambda e: -jnp.log(1.5 - e.get(A)[0]), 1.0
    here = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.Client(processes=False, n_workers=1, **here) as client:
        there = calibrate.fit(*arguments, starts=3, scheduler=client)
    np.testing.assert_array_equal(there.losses, calibrate.fit(*arguments, starts=3).losses)


def test_a_collinear_pair_is_named_and_gets_no_standard_errors():
    def moments(economy):
        return [economy.get(A).prod(), economy.get("household.discount")]

    with pytest.warns(IdentificationWarning, match=f"{A}.North, {A}.South\\. "):
        fit = calibrate.fit(ECONOMY, [A, "household.discount"], moments, [2, 0.9], covariance=0.01)
    assert fit.converged and fit.unidentified == (f"{A}.North", f"{A}.South")
    np.testing.assert_allclose(fit.to_frame()["standard_error"], [np.nan, np.nan, 0.1])


def test_an_unreachable_target_is_named():
    with pytest.warns(FitWarning, match="out of reach.*South.*second is"):
        fit = calibrate.fit(ECONOMY, [A], itself(A), [1.2, -1.0], names=["first", "second"])
    assert not fit.converged and "first" not in fit.message
    with pytest.raises(SolveError):
        fit.sensitivity()


def test_targets_that_conflict_beyond_their_errors_are_named():
    with pytest.warns(FitWarning, match="conflict.*1 degrees of freedom.*target 1"):
        calibrate.fit(ECONOMY, [A], linear(), DATA, covariance=1e-8)


def test_running_out_of_steps_is_not_convergence():
    with pytest.warns(FitWarning, match="max_steps"):
        assert not calibrate.fit(ECONOMY, [A], linear(), 30 * DATA, max_steps=1).converged


def test_an_interrupted_fit_keeps_its_best_point_and_goes_on():
    seen = []

    def stop(loss, values):
        seen.append(values[A])
        if len(seen) == 2:
            raise KeyboardInterrupt

    with pytest.warns(FitWarning, match="interrupted"):
        fit = calibrate.fit(ECONOMY, [A], linear(), DESIGN @ [9.0, 4.0], progress=stop)
    assert fit.interrupted and not fit.converged
    np.testing.assert_array_equal(fit.economy.get(A), seen[1])
    again = calibrate.fit(fit.economy, [A], linear(), DESIGN @ [9.0, 4.0])
    np.testing.assert_allclose(again.values[A], [9.0, 4.0])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"parameters": ["firm.productivty"]}, "Did you mean 'firm.productivity'"),
        ({"parameters": ["ages.first"]}, "discrete option"),
        ({"parameters": [A, f"{A}.North"]}, "named twice"),
        ({"parameters": [f"{A}.East"]}, "no region 'East'"),
        ({"parameters": []}, "no parameters"),
        ({"parameters": [Free(A, fixed=["North", "South"])]}, "nothing left"),
        ({"parameters": [Free(A, low=2)]}, "North starts at 1.1"),
        ({"parameters": [Free(A, mean=-1)]}, "cannot hold"),
        ({"targets": [1.0, 2.0]}, "3 moments, but there are 2 targets"),
        ({"targets": [1.0, np.nan, 2.0]}, "missing.*target 1"),
        ({"weights": [1.0, -1.0, 1.0]}, "weights must be 0 or more"),
        ({"method": "newton"}, "method is 'newton'"),
        ({"moments": lambda e: np.asarray(e.get(A))}, "jax.numpy"),
    ],
)
def test_bad_input_is_named(changes, message):
    arguments = {"parameters": [A], "moments": linear(), "targets": DATA} | changes
    with pytest.raises(InputError, match=message):
        calibrate.fit(ECONOMY, **arguments)


def uneven(economy):
    """Curved, and so hard for a search that must keep the large one met while it mends the rest."""
    north, south = economy.get(A)
    return jnp.array([1e12 * north**1.5 * south, 1e-6 * north / south])


@pytest.mark.parametrize("method", ["levenberg-marquardt", "l-bfgs"])
def test_targets_many_powers_of_ten_apart_are_all_met(method):
    truth = ECONOMY.set({A: [3.0, 0.2]})
    fit = calibrate.fit(ECONOMY, [A], uneven, uneven(truth), method=method)
    assert fit.converged and fit.evaluations < 40
    np.testing.assert_allclose(fit.values[A], [3.0, 0.2], rtol=1e-7)
    elasticities = fit.sensitivity() * np.array(uneven(truth)) / fit.values[A][:, None]
    np.testing.assert_allclose(elasticities, [[0.4, 0.4], [0.4, -0.6]], rtol=1e-6)


@pytest.mark.parametrize("unit", [1e-9, 1e-3, 1e4, 1e9, 1e14])
def test_a_compromise_far_from_the_start_is_no_edge(unit):
    fit = calibrate.fit(ECONOMY, [A], linear(), unit * DATA)
    assert fit.converged
    np.testing.assert_allclose(fit.values[A] / unit, least_squares(np.eye(3)) @ DATA, rtol=1e-7)


def test_a_target_of_zero_is_met_in_any_unit():
    for unit in (1e-9, 1e12):
        targets = unit * np.array([1.5, 1.2, 0.0])
        fit = calibrate.fit(ECONOMY, [A], linear(), targets)
        assert "meets all 3" in fit.message
        np.testing.assert_allclose(fit.values[A], unit, rtol=1e-7)


def test_a_parameter_that_runs_off_without_limit_is_no_fit():
    def saturating(economy):
        return jnp.array([1.0, 2.0]) / (1 + 1 / economy.get(A)[0])

    with pytest.warns(FitWarning, match="without limit.*North"):
        assert not calibrate.fit(ECONOMY, [f"{A}.North"], saturating, [2.0, 3.0]).converged


@pytest.mark.parametrize("method", ["levenberg-marquardt", "l-bfgs"])
@pytest.mark.parametrize("name", ["pension.replacement_rate", "firm.depreciation"])
def test_a_parameter_that_starts_next_to_zero_moves(name, method):
    def moments(economy):
        return [1 + economy.get(name), economy.get(A)[0] - economy.get(name)]

    start = ECONOMY.set({name: 1e-9})
    fit = calibrate.fit(start, [name, f"{A}.North"], moments, [1.3, 1.2], method=method)
    assert fit.converged and fit.to_frame()["start"][0] == 1e-9
    np.testing.assert_allclose(fit.to_frame()["value"], [0.3, 1.5, 1.0], rtol=1e-6)


class BesideAPath(Moments):
    """Linear moments that hand on a solved path, which saves compiling one with derivatives."""

    memory: dict

    def __call__(self, economy, earlier):
        return DESIGN @ economy.get(A), self.memory


def test_fits_and_bands_warn_of_a_short_horizon_as_a_plain_solve_does():
    economy = ECONOMY.set({"time.last_reported_year": ECONOMY.time.years[-1]})
    solves = Solves(economy, {})
    with pytest.warns(UserWarning) as plain:
        solves.transition("subsidy")
    moments, text = BesideAPath(solves.memory), str(plain.pop(HorizonWarning).message)
    with pytest.warns(FitWarning, match="horizon"):
        fit = calibrate.fit(economy, [A], moments, DATA, covariance=COVARIANCE)
    assert fit.converged and fit.warnings == (text,)
    with pytest.warns(HorizonWarning):
        fit.band(moments)
