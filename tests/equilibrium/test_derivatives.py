import subprocess
import sys
from pathlib import Path

import jax
import jax.extend
import jax.numpy as jnp
import numpy as np
import pytest

import jaxolg
from tests.economies import learners, workers
from tests.equilibrium.derivatives import check_forward, check_gradient, check_reverse

PRESETS = sorted(each.parent.name for each in Path(jaxolg.__path__[0]).glob("presets/*/*.toml"))
CASES = sorted((Path(__file__).parent.parent / "cases").glob("*.toml"))
CORNERS = {
    "plain": {},
    "risk aversion 1": {"household.risk_aversion": 1},
    "elasticity 1": {"trade.consumption.elasticity": 1},
    "a zero trade weight": {"trade.inputs.weights": [[1, 0.2], [0, 0.8]]},
}


@pytest.mark.parametrize("corner", CORNERS)
@pytest.mark.parametrize("check", [check_forward, check_reverse])
def test_every_variable_has_the_derivatives_of_central_differences(check, corner):
    economy = learners().set(CORNERS[corner])
    if corner == "risk aversion 1":  # utility, as the papers write it, has a pole there
        check(economy, "smaller-pension", 1e-6, leave_out="utility")
    else:
        check(economy, "smaller-pension", 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("check", [check_forward, check_reverse])
def test_derivatives_hold_at_zero_hours_and_a_binding_limit(check):
    economy = workers().set({"household.efficiency.27": 0.1})
    path = jaxolg.transition(economy, "skilled")
    assert np.all(path.get("hours_by_age", age=27) == 0)
    assert np.all(path.get("assets_by_age", age=21) == 0)
    check(economy, "skilled", 1e-6)


@pytest.mark.slow
def test_one_unsolvable_member_does_not_spoil_a_jitted_batch_of_gradients():
    def income(rate):
        path = jaxolg.transition(learners(), {"pension.replacement_rate": {2002: 0.3, 2008: rate}})
        return path.get("output_per_head", year=2010, region="North"), path.converged

    rates = np.array([0.2, 5.0, 0.3, 0.4])
    batch = jax.jit(jax.vmap(jax.value_and_grad(income, has_aux=True)))
    (values, converged), slopes = batch(rates)
    assert converged.tolist() == [True, False, True, True]
    assert np.isnan(values[1]) and np.isnan(slopes[1])
    for i in (0, 2, 3):
        expected = (income(rates[i] + 1e-5)[0] - income(rates[i] - 1e-5)[0]) / 2e-5
        assert slopes[i] == pytest.approx(float(expected), rel=1e-6)


def wage(discount):
    return jaxolg.steady_state(learners().set({"household.discount": discount})).get("wage").sum()


def test_a_third_derivative_is_refused_and_not_silently_wrong():
    with pytest.raises(NotImplementedError, match="first and second derivatives"):
        jax.eval_shape(jax.jacfwd(jax.jacfwd(jax.jacfwd(wage))), 0.99)


@pytest.mark.slow
def test_a_hessian_through_steady_states_and_a_path_matches_differenced_gradients():
    def result(values):
        economy = workers().set({"household.risk_aversion": values[0]})
        path = jaxolg.transition(economy, {"pension.replacement_rate": values[1]})
        states = path.steady_state.get("wage").sum() + path.long_run.get("capital").sum()
        return states + path.get("consumption_by_age", 3, age=27).sum()

    at, gradient = np.array([2.0, 0.3]), jax.grad(result)
    hessian = jax.hessian(result)(at)
    expected = [(gradient(at + step) - gradient(at - step)) / 2e-5 for step in 1e-5 * np.eye(2)]
    np.testing.assert_allclose(hessian, hessian.T, rtol=1e-6)
    np.testing.assert_allclose(hessian, expected, rtol=1e-5)


def test_a_failure_under_a_bare_gradient_raises():
    def output(transmission):
        economy = learners().set({"human_capital.transmission": transmission})
        return jaxolg.steady_state(economy).get("output").sum()

    with pytest.raises(jaxolg.SolveError, match="No steady state"):
        jax.grad(output)(2.0)


def traced_gradient(economy, policy=None):
    def output(economy):
        return jnp.sum(jaxolg.transition(economy, policy).get("output"))

    return jax.jit(jax.value_and_grad(output)).trace(economy)


def sizes(jaxpr):
    for equation in jaxpr.eqns:
        yield max([getattr(v.aval, "size", 0) for v in equation.outvars], default=0)
        for inner in jax.extend.core.jaxprs_in_params(equation.params):
            yield from sizes(inner)


@pytest.mark.slow
def test_the_program_does_not_grow_with_the_ages_nor_its_arrays_faster_than_the_horizon():
    longer = {"time.horizon": 4000, "ages.last": 43}
    population = jaxolg.blocks.GivenPopulation(years=(2000, 2010), counts=1)
    small = learners().replace(population=population).set({"time.horizon": 2000})
    one, two = (list(sizes(traced_gradient(e).jaxpr.jaxpr)) for e in (small, small.set(longer)))
    assert len(two) == pytest.approx(len(one), rel=0.01)
    assert max(two) <= 2.1 * max(one) < 0.01 * (12 * 2000) ** 2


@pytest.mark.slow
@pytest.mark.parametrize("scenario", [*PRESETS, *CASES], ids=lambda each: Path(each).stem)
def test_each_presets_and_cases_solve_and_gradient_lower_for_cuda_without_the_host(scenario):
    economy = jaxolg.load(scenario)
    solve = jaxolg.steady_state if scenario == "midwest-paper" else jaxolg.transition
    leaves, structure = jax.tree.flatten(economy)
    output = jax.value_and_grad(lambda a: solve(structure.unflatten(a)).get("output").sum())
    text = jax.export.export(jax.jit(output), platforms=["cuda"])(leaves).mlir_module()
    assert "stablehlo.while" in text
    for_the_cpu = ("callback", "lapack", "infeed", "outfeed", "optimization_barrier", "inlineable")
    assert [word for word in for_the_cpu if word in text] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("preset", "policy", "tolerance"),
    [
        ("midwest", None, 1e-6),
        ("illinois-race", "education", 1e-6),
        ("illinois-migration", "subsidy", 1e-6),
        ("chicago", "scenario-2", 1e-4),
        ("skill-bias", "high-skilled", 1e-4),
    ],
)
def test_derivatives_through_each_preset_match_central_differences(preset, policy, tolerance):
    check_gradient(jaxolg.load(preset), policy, tolerance)


def test_arrays_made_before_the_import_give_float64_results():
    script = """
import jax.numpy as jnp
early = jnp.asarray(0.5)
import jaxolg
economy = jaxolg.load("midwest").set({"pension.replacement_rate": early})
print(early.dtype, economy.get("pension.replacement_rate").dtype, jnp.ones(1).dtype)
"""
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert printed.stdout.split() == ["float32", "float64", "float64"], printed.stderr
