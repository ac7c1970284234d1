"""Checking every reported variable's derivatives against central differences."""

import jax
import jax.numpy as jnp
import numpy as np

import jaxolg

STEP = 1e-6
GINI_STEP = 3e-8  # a Gini has a kink wherever two cells swap ranks, so its differences need less
GINI_SIDES = (GINI_STEP, -GINI_STEP)


def reported(economy, policy, leave_out):
    """A function of all the continuous parameters, and their present values."""

    def function(values):
        path = jaxolg.transition(economy.set(values), policy)
        solutions = {"path": path, "long run": path.long_run, "start": path.steady_state}
        return {
            f"{name} of the {kind}": solution.get(name)
            for kind, solution in solutions.items()
            if solution is not None
            for name in solution.variables
            if name != "walras_gap"
            and leave_out not in name
            and (kind == "path" or name in ("output", "wage", "price"))
        }

    return function, {name: np.asarray(economy.get(name)) for name in economy.parameters}


def direction(economy, values, seed=0):
    """A random relative change in every parameter, except where that would leave its domain."""
    rng, result = np.random.default_rng(seed), {}
    for name, value in values.items():
        change = value * rng.uniform(-1, 1, value.shape)
        domain = economy.parameters[name].domain
        inside = domain.contains(value + STEP * change) & domain.contains(value - STEP * change)
        result[name] = change * inside
    return result


def difference(function, values, along, step):
    up, down = (function({k: v + h * along[k] for k, v in values.items()}) for h in (step, -step))
    return {name: (np.asarray(up[name]) - np.asarray(down[name])) / (2 * step) for name in up}


def central_difference(function, values, along):
    usual, fine = (difference(function, values, along, step) for step in (STEP, GINI_STEP))
    return usual | {name: slope for name, slope in fine.items() if "gini" in name}


def check_forward(economy, policy, tolerance, leave_out="nothing"):
    function, values = reported(economy, policy, leave_out)
    along = direction(economy, values)
    expected = central_difference(function, values, along)
    level, slopes = jax.jvp(function, (values,), (along,))
    sides = {h: function({k: v + h * along[k] for k, v in values.items()}) for h in GINI_SIDES}
    for name, slope in slopes.items():
        if "gini" in name:  # a swap of ranks within the step leaves one side of it smooth
            found = [expected[name], *((sides[h][name] - level[name]) / h for h in GINI_SIDES)]
            expected[name] = np.choose(np.abs(np.array(found) - slope).argmin(axis=0), found)
        scale = max(np.abs(expected[name]).max(), 0.01 * np.abs(level[name]).max(), 1e-3)
        np.testing.assert_allclose(
            slope, expected[name], rtol=0, atol=tolerance * scale, err_msg=name
        )


def check_reverse(economy, policy, tolerance, leave_out="nothing"):
    function, values = reported(economy, policy, leave_out)
    along = direction(economy, values)
    expected = central_difference(function, values, along)
    level, pull_back = jax.vjp(function, values)
    nothing, rng = jax.tree.map(np.zeros_like, level), np.random.default_rng(1)
    for name, slope in expected.items():
        weights = rng.uniform(0, 1, slope.shape)
        (gradient,) = pull_back(nothing | {name: jnp.asarray(weights)})
        ours = sum(np.vdot(gradient[key], along[key]) for key in values)
        scale = np.sum(weights * (np.abs(slope) + 0.01 * np.abs(level[name]) + 1e-3))
        assert abs(ours - np.sum(weights * slope)) <= tolerance * scale, name


def check_gradient(economy, policy, tolerance):
    """One reverse pass, for a random sum of all variables in proportion to their sizes.

    It leaves out the Ginis: among a preset's many cells, some swap ranks within any usable step.
    """
    function, values = reported(economy, policy, "gini")
    along, rng = direction(economy, values), np.random.default_rng(1)
    expected = difference(function, values, along, STEP)
    level, pull_back = jax.vjp(function, values)
    weights = {}
    for name, slope in expected.items():
        weight = rng.uniform(0, 1, slope.shape)
        weights[name] = weight / np.sum(
            weight * (np.abs(slope) + 0.01 * np.abs(level[name]) + 1e-3)
        )
    (gradient,) = pull_back(jax.tree.map(jnp.asarray, weights))
    ours = sum(np.vdot(gradient[key], along[key]) for key in values)
    assert abs(ours - sum(np.vdot(weights[name], expected[name]) for name in weights)) <= tolerance
