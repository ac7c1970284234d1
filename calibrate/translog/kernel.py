"""Hamiltonian Monte Carlo that bounces off the edge of the regular set.

blackjax supplies the transition and the tuning of its step; the integrator is ours, since
blackjax's own would reject nearly every path where the posterior leans on a wall. Everything here
is in whitened coordinates, in which the posterior has roughly unit covariance.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from blackjax.adaptation.step_size import DualAveragingAdaptationState, dual_averaging_adaptation
from blackjax.mcmc import hmc
from blackjax.mcmc.integrators import IntegratorState
from jax import Array

from jaxolg.runtime.stage import stage

CHUNK = 50  # transitions a call; one length, so that every phase shares one compiled program
_PATH_LENGTH = 2.0
_MOST_STEPS = 48
_start_tuning, _tune, _ = dual_averaging_adaptation(target=0.65, gamma=0.2)


class Target(NamedTuple):
    """One sector's posterior. Each affine map has its constant term in its first row."""

    observations: Any
    floor: Any
    gap: Any
    near_shares: Any  # the few fitted shares that come close to zero
    all_shares: Any
    curvature: Any
    padding: Any  # 1 for coordinates that only fill the array, which get a standard normal


class _Force(NamedTuple):
    """Takes the gradient's place in blackjax's state, to carry a count along the path too."""

    gradient: Array
    reversals: Array


def _apply(affine: Array, position: Array) -> Array:
    return affine[0] + jnp.tensordot(position, affine[1:], 1)


def _pivots(matrix: Array) -> Array:
    """The pivots of Gaussian elimination, up to the first that is not positive; then ones.

    Unrolled, because a LAPACK call for each tiny matrix would cost more than the whole step.
    """
    pivots, positive = [], jnp.array(True)
    for _ in range(len(matrix)):
        pivots.append(jnp.where(positive, matrix[0, 0], 1.0))
        positive &= matrix[0, 0] > 0
        ratios = matrix[1:, :1] / jnp.where(positive, matrix[0, 0], 1.0)
        matrix = matrix[1:, 1:] - ratios * matrix[:1, 1:]
    return jnp.stack(pivots)


def _log_density(target: Target, position: Array) -> Array:
    """-(N/2) ln det(E'E), which is the posterior once Sigma is integrated out."""
    gap = _apply(target.gap, position)
    products = target.floor + (gap[:, :, None] * gap[:, None, :]).sum(axis=0)
    return (
        -(target.observations * jnp.log(_pivots(products)).sum() + target.padding @ position**2) / 2
    )


def _violation(target: Target, position: Array) -> Array:
    """Zero inside the near walls. Outside, its gradient is the direction to bounce in."""
    shares = _apply(target.near_shares, position)
    pivots = _pivots(_apply(target.curvature, position))
    return jax.nn.relu(-shares).sum() + jax.nn.relu(-pivots).sum()


def _bouncing_leapfrog(target: Target, log_density: Callable, _kinetic: Callable) -> Callable:
    """A leapfrog step whose drift, if it lands outside, is mirrored there and taken once more.

    If that lands outside as well, the particle stays and turns back. Each case preserves volume
    and is its own reverse, so the Metropolis test keeps the posterior exact.
    """

    def step(state: Any, size: Array) -> IntegratorState:
        momentum = state.momentum + size / 2 * state.logdensity_grad.gradient
        ahead = state.position + size * momentum
        violation, normal = jax.value_and_grad(_violation, argnums=1)(target, ahead)
        outside = violation > 0
        mirrored = momentum - 2 * normal * (normal @ momentum) / (normal @ normal + 1e-300)
        bounced = jnp.where(outside, ahead + size * mirrored, ahead)
        blocked = _violation(target, bounced) > 0
        position = jnp.where(blocked, state.position, bounced)
        value, gradient = jax.value_and_grad(log_density)(position)
        momentum = jnp.where(blocked, -momentum, mirrored) + size / 2 * gradient
        force = _Force(gradient, state.logdensity_grad.reversals + blocked)
        return IntegratorState(position, momentum, value, force)

    return step


def _transition(target: Target, size: Array, key: Array, state: Any) -> tuple[Any, Array]:
    """One chain's next state, and a score that falls as the step grows too long."""
    kernel = hmc.build_kernel(partial(_bouncing_leapfrog, target))
    steps: Any = jnp.minimum(jnp.ceil(_PATH_LENGTH / size), _MOST_STEPS).astype(int)
    jitter_key, key = jax.random.split(key)
    jittered: Any = size * jax.random.uniform(jitter_key, minval=0.6, maxval=1.2)
    density, unit_mass = partial(_log_density, target), jnp.ones_like(state.position)
    moved, info = kernel(key, state, density, jittered, unit_mass, steps)
    # The path saw only the near walls, so its end must pass the rest, or count as a rejection.
    regular = _apply(target.all_shares, jnp.asarray(moved.position)).min() > 0
    moved = jax.tree.map(partial(jnp.where, regular), moved, state)
    force = moved.logdensity_grad._replace(reversals=jnp.zeros(()))
    # Turning back conserves energy, so acceptance alone would not notice it.
    path_force: Any = info.proposal.logdensity_grad
    return moved._replace(logdensity_grad=force), info.acceptance_rate * 0.7**path_force.reversals


@jax.jit
@jax.vmap
def start_tuning(size: Array) -> DualAveragingAdaptationState:
    """Each sector's dual-averaging state, drawn toward its present step."""
    state = _start_tuning(size)._replace(mu=jnp.log(size), log_step_size_avg=jnp.log(size))
    return jax.tree.map(partial(jnp.asarray, dtype=float), state)


@stage
@partial(jax.vmap, in_axes=(0, 0, 0, 0, None))
def advance(
    seed: Array, target: Target, positions: Array, tuning: Any, warming_up: Array
) -> tuple[Array, DualAveragingAdaptationState]:
    """CHUNK transitions of every chain of every sector: draws by chains by parameters."""

    def iterate(carry: tuple[Any, Any], key: Array) -> tuple[tuple[Any, Any], Array]:
        states, tuning = carry
        log_size = jnp.where(warming_up, tuning.log_step_size, tuning.log_step_size_avg)
        move = partial(_transition, target, jnp.exp(jnp.minimum(log_size, 0.0)))
        states, scores = jax.vmap(move)(jax.random.split(key, len(positions)), states)
        tuned = _tune(tuning, scores.mean())
        tuning = jax.tree.map(partial(jnp.where, warming_up), tuned, tuning)
        return (states, tuning), states.position

    values, gradients = jax.vmap(jax.value_and_grad(partial(_log_density, target)))(positions)
    states = hmc.HMCState(positions, values, _Force(gradients, jnp.zeros(len(positions))))
    keys = jax.random.split(jax.random.key(seed), CHUNK)
    (_, tuning), draws = jax.lax.scan(iterate, (states, tuning), keys)
    return draws, tuning
