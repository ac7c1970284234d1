"""What to do when Newton's method fails from the first guess."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from jaxolg.solvers.newton import blank, newton, select
from jaxolg.solvers.system import ROUGH, Root, Settings, System

SMALLEST_STRIDE = 1 / 64
WALL = 0.2
MAX_STAGES = 24

Guess = tuple[Array, Any]  # the unknowns, and the inner solve's warm start


class _Stage(NamedTuple):
    root: Root
    guess: Guess
    solved: Guess
    reached: Array
    stride: Array
    stages: Array


def continuation(
    blend: Callable[[Array], System], guess: Guess, easy: Guess, settings: Settings, attempt: Array
) -> Root:
    """Solve `blend(1)`: at once from `guess`, or else in stages from `blend(0)`, solved by `easy`.

    Nothing is tried unless `attempt` is true.
    """

    def unfinished(stage: _Stage) -> Array:
        # Strides that shrink far below the way still to go are nearing a wall.
        least = jnp.maximum(SMALLEST_STRIDE, WALL * jnp.minimum(stage.reached, 1 - stage.reached))
        hopeful = (stage.stride >= jnp.minimum(least, 1 - stage.reached)) & (
            stage.stages < MAX_STAGES
        )
        return attempt & (stage.reached < 1) & hopeful

    def advance(stage: _Stage) -> _Stage:
        size = jnp.minimum(stage.reached + stage.stride, 1.0)
        own = settings._replace(tolerance=jnp.where(size < 1, ROUGH, settings.tolerance))
        root = _after(stage.root, newton(blend(size), *stage.guess, own))
        solved = select(root.converged, (root.x, root.at.warm), stage.solved)
        reached = jnp.where(root.converged, size, stage.reached)
        stride = (size - stage.reached) * jnp.where(root.converged, 1.5, 0.4)
        return _Stage(root, solved, solved, reached, stride, stage.stages + 1)

    nothing = _blank(blend(jnp.ones(())), guess, settings)
    first = _Stage(nothing, guess, easy, jnp.zeros(()), jnp.ones(()), jnp.array(0))
    last = lax.while_loop(unfinished, advance, first)
    return last.root._replace(converged=last.reached == 1)


def first_success(
    system: System, way: Callable[[Array], tuple[Guess, Settings]], first: Array, count: int
) -> Root:
    """Try the ways numbered from `first` to below `count`, until one leads to a root."""

    def attempt(state: tuple[Array, Root]) -> tuple[Array, Root]:
        number, earlier = state
        guess, settings = way(number)
        return number + 1, _after(earlier, newton(system, *guess, settings))

    shapes, settings = jax.eval_shape(way, first)
    shaped = jax.tree.map(lambda s: jnp.zeros(s.shape, s.dtype), shapes)
    start = first, _blank(system, shaped, settings)
    return lax.while_loop(lambda s: (s[0] < count) & ~s[1].converged, attempt, start)[1]


def _blank(system: System, guess: Guess, settings: Settings) -> Root:
    nothing = blank(system, *guess, dense=settings.preconditioner is None)
    return Root(guess[0], nothing, jnp.array(False), jnp.array(0), jnp.array(0))


def _after(earlier: Root, root: Root) -> Root:
    steps, products = earlier.newton_steps + root.newton_steps, earlier.products + root.products
    return root._replace(newton_steps=steps, products=products)
