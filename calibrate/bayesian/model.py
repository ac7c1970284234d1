"""The posterior density, in a fit's unconstrained coordinates.

log p(x) = -½ (m - t)' Σ⁻¹ (m - t) + Σ log prior(value) + log |d value / dx|
"""

from dataclasses import replace
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from calibrate.bayesian.priors import Priors, Term, place
from calibrate.bayesian.settings import Sampling
from calibrate.fitting.goals import Goals, listing
from calibrate.fitting.moments import Moments
from calibrate.fitting.problem import Problem
from calibrate.fitting.solves import Memory
from calibrate.fitting.space import Space
from jaxolg.errors import InputError
from jaxolg.runtime.stage import stage


class Model(NamedTuple):
    problem: Problem  # whose loss is minus twice the log likelihood
    terms: tuple[Term, ...]
    start: dict[str, np.ndarray]
    sampling: Sampling


def build_model(problem: Problem, priors: Priors, sampling: Sampling) -> Model:
    if problem.pull.any():
        raise InputError("priors take the place of a penalty. Remove the penalty.")
    if problem.options.method != "levenberg-marquardt":
        raise InputError("with priors there is one way to find the mode. Remove method.")
    space, terms, start = place(problem.space, priors)
    space.locate(start)
    problem = replace(problem, space=space, goals=_likelihood(problem.goals))
    return Model(problem, terms, start, sampling)


def _likelihood(goals: Goals) -> Goals:
    """Weighted by the inverse of the whole covariance, since errors may be correlated."""
    counted = np.flatnonzero(goals.counted)
    whole = np.diag(0 * goals.values) if goals.covariance is None else goals.covariance
    spread = np.sqrt(np.diag(whole))[counted]
    if exact := [goals.names[at] for at in counted[spread == 0]]:
        raise InputError(
            f"there is no standard error for {listing(exact)}, and priors are weighed against "
            "the targets' standard errors. Give each target a standard_error (or, for a moments "
            "function, a covariance) that says how far off the model may be, or remove the priors."
        )
    weights = np.diag(goals.weights)[counted] * spread**2
    if uneven := [goals.names[at] for at in counted[~np.isclose(weights, 1)]]:
        raise InputError(
            f"with priors, a weight is 1, or 0 for a target that is only reported, but "
            f"{listing(uneven)} has another. Change its standard error instead."
        )
    sizes, vectors = np.linalg.eigh(whole[np.ix_(counted, counted)] / np.outer(spread, spread))
    if sizes[0] < 1e-10:
        tied = [goals.names[at] for at in counted[abs(vectors[:, 0]) > 1e-4]]
        raise InputError(
            f"the errors of {listing(tied)} are perfectly correlated. Remove one of these targets."
        )
    root = np.zeros(whole.shape)
    root[np.ix_(counted, counted)] = (vectors / np.sqrt(sizes)) @ vectors.T / spread
    return replace(goals, root=root)


def log_prior(terms: tuple[Term, ...], space: Space, x: Array) -> tuple[Array, Array]:
    """And the entries. The volume is that of the surface on which any sums and means hold."""
    slopes, entries = jax.jacfwd(lambda x: (space.place(x)[1],) * 2, has_aux=True)(x)
    volume = jnp.linalg.slogdet(slopes.T @ slopes)[1] / 2
    return volume + sum(t.family.log_density(entries[t.positions]).sum() for t in terms), entries


@stage
def prior_expansion(terms: tuple[Term, ...], space: Space, x: Any, tilt: Any) -> tuple:
    """Minus the log prior, plus `tilt @ entries`: the value, gradient and Hessian."""

    def cost(x: Array) -> Array:
        density, entries = log_prior(terms, space, x)
        return tilt @ entries - density

    def slope(x: Array) -> tuple[Array, tuple[Array, Array]]:
        value, gradient = jax.value_and_grad(cost)(x)
        return gradient, (value, gradient)

    hessian, (value, gradient) = jax.jacfwd(slope, has_aux=True)(x)
    return value, gradient, hessian


@stage
def moments_at(moments: Moments, space: Space, x: Any, earlier: Memory) -> tuple[Array, Memory]:
    values, memory = moments(space.place(x)[0], earlier)
    return jnp.ravel(values), memory


@stage
def priors_at(terms: tuple[Term, ...], space: Space, draws: Any) -> tuple[Array, Array]:
    return jax.lax.map(lambda x: log_prior(terms, space, x), draws)


class Density(eqx.Module):
    """Every solve starts from the mode's, so no draw depends on those before it."""

    moments: Moments
    space: Space
    terms: tuple[Term, ...]
    memory: Memory
    targets: np.ndarray
    root: np.ndarray

    def __call__(self, x: Array) -> Array:
        """NaN where there is no equilibrium."""
        values, _ = self.moments(self.space.place(x)[0], self.memory)
        errors = self.root @ (jnp.ravel(values) - self.targets)
        return log_prior(self.terms, self.space, x)[0] - errors @ errors / 2
