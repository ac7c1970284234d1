from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxolg.solvers import toeplitz
from jaxolg.solvers.continuation import continuation
from jaxolg.solvers.fusion import stored
from jaxolg.solvers.linear import krylov
from jaxolg.solvers.newton import newton
from jaxolg.solvers.system import Evaluation, Settings


def test_krylov_solves_an_indefinite_system_on_which_the_residual_first_stalls():
    matrix = np.roll(np.eye(8), 1, axis=0)
    solution = krylov(lambda v: matrix @ v, jnp.eye(8)[0], lambda v: v, 1e-12)
    np.testing.assert_allclose(solution.value, np.eye(8)[-1], atol=1e-12)


def test_what_one_linear_solve_learns_shortens_the_next():
    """Three eigenvalues stand out of a tight cluster, and each costs a product to find."""
    scales = np.append([0.01, 0.1, 30], np.linspace(0.999, 1.001, 37))
    one, other = np.random.default_rng(0).normal(size=(2, 40))
    first = krylov(lambda v: scales * v, one, lambda v: v, 1e-8)
    second = krylov(lambda v: scales * v, other, first.learned.improve(lambda v: v), 1e-8)
    np.testing.assert_allclose(second.value, other / scales, atol=1e-5)
    assert second.products <= first.products - 3


@pytest.mark.parametrize(
    ("lags", "winding"), [((0, 1, -0.97), 0), ((0, 1, -1.1), 40), ((-1.1, 1, 0), -40)]
)
def test_winding_number_counts_many_slow_roots(lags, winding):
    """Forty copies of x[t] - a x[t-1] or x[t] - a x[t+1]. Together they outrun the grid."""
    one = np.array(lags, dtype=float)
    zeros = np.zeros((20, 1, 20, 3))
    blocks = toeplitz.Blocks(
        np.tile(one, (20, 1, 1, 1)), zeros, zeros.swapaxes(1, 2), np.eye(20)[..., None] * one
    )
    assert jax.jit(toeplitz.factor, static_argnums=(1, 2))(blocks, 1, 128)[1] == winding


@pytest.mark.parametrize("sites", [3, toeplitz.MOST_PLAIN + 3])
def test_the_preconditioner_inverts_a_system_without_lags(sites):
    random = np.random.default_rng(0)
    local, right, below = random.normal(size=(3, sites, sites)) / sites
    local, corner = 1 + local[0], np.eye(sites) + random.normal(size=(sites, sites)) / sites
    blocks = local[:, None, None], right[:, None], below.T[..., None], corner
    rhs = random.normal(size=(2 * sites, 5))

    @jax.jit
    def solve(blocks):
        inverse, _ = toeplitz.factor(toeplitz.Blocks(*(b[..., None] for b in blocks)), 0, 8)
        return inverse(rhs), jax.linear_transpose(inverse, rhs)(rhs)[0]

    matrix = np.block([[np.diag(local), right], [below, corner]])
    forward, transposed = solve(blocks)
    np.testing.assert_allclose(matrix @ forward, rhs, atol=1e-12)
    np.testing.assert_allclose(matrix.T @ transposed, rhs, atol=1e-12)


def test_storing_changes_neither_values_nor_derivatives():
    rows = np.arange(6.0).reshape(2, 3)
    squares = jax.jit(jax.vmap(jax.value_and_grad(lambda row: stored(row * row).sum())))
    values, slopes = squares(rows)
    assert values.tolist() == [5, 50] and slopes.tolist() == (2 * rows).tolist()
    assert stored((1.0, None)) == (1.0, None)  # a user's block may give either


class Arctangent(NamedTuple):
    """Its residual exists only within 3 of the root."""

    root: jax.Array

    def evaluate(self, x, warm, accuracy):
        return Evaluation(self.linearizable(x, None)[0], None, jnp.zeros(()), None, None)

    def linearizable(self, x, at, once=False):
        gap = x - self.root
        return jnp.arctan(5 * gap) + 0 * jnp.sqrt(3 - jnp.abs(gap)), None


def test_damping_converges_where_full_newton_steps_diverge():
    root = newton(Arctangent(jnp.ones(1)), jnp.array([-1.5]), None, Settings(1e-12, 40))
    assert root.converged and root.x[0] == pytest.approx(1, abs=1e-12)


def test_continuation_reaches_a_root_that_the_first_guess_cannot():
    guess, settings = (jnp.zeros(1), None), Settings(1e-12, 40)
    assert not newton(Arctangent(jnp.array([10.0])), *guess, settings).converged
    root = continuation(
        lambda size: Arctangent(10 * size[None]), guess, guess, settings, jnp.array(True)
    )
    assert root.converged and root.x[0] == pytest.approx(10, abs=1e-12)
