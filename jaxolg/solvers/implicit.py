"""Derivatives of a root by the implicit function theorem, forward and reverse."""

from collections.abc import Callable
from functools import partial
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from jaxolg.solvers.linear import Operator, dense_solve, krylov
from jaxolg.solvers.system import Evaluation, Root, System
from jaxolg.solvers.toeplitz import Preconditioner

TOLERANCE = 1e-10  # of the linear solve, relative
WORST_ACCEPTED = 1e-8
INNER_ACCURACY = 1e-20  # the inner solve's slopes are off by the square root of this


@eqx.filter_custom_jvp
def implicit(
    system: System, root: Root, preconditioner: Preconditioner | None
) -> tuple[Array, Any]:
    """The root's unknowns and outputs, as differentiable functions of the system.

    The root itself must have been found from `lax.stop_gradient(system)`.
    """
    return root.x, root.at.outputs


@implicit.def_jvp
def _implicit_jvp(primals: tuple, tangents: tuple) -> tuple[tuple, tuple]:
    system, root, preconditioner = primals
    moving = jax.tree.map(lambda t: t is not None, tangents[0], is_leaf=lambda t: t is None)
    inputs, fixed = eqx.partition(system, moving)
    at = _polish(system, root)

    def equations(x: Array, inputs: System) -> tuple[Array, Any]:
        return eqx.combine(inputs, fixed).linearizable(x, at)

    _, product = jax.linearize(lambda x: equations(x, inputs)[0], root.x)
    _, push = jax.jvp(lambda inputs: equations(root.x, inputs)[0], (inputs,), (tangents[0],))
    dx = _linear_solve(product, -push, preconditioner)
    _, doutputs = jax.jvp(lambda *a: equations(*a)[1], (root.x, inputs), (dx, tangents[0]))
    return (root.x, root.at.outputs), (dx, doutputs)


@jax.custom_jvp
def _polish(system: System, root: Root) -> Evaluation:
    return system.evaluate(root.x, root.at.warm, jnp.ones(()) * INNER_ACCURACY)


@_polish.defjvp
def _second_derivative(primals: tuple, tangents: tuple) -> tuple:
    raise NotImplementedError(
        "jaxolg has first derivatives only. For a Hessian, take differences of the gradient."
    )


def _linear_solve(product: Operator, rhs: Array, preconditioner: Preconditioner | None) -> Array:
    if preconditioner is None:
        return dense_solve(product, rhs)

    def transposed(v: Array) -> Array:
        return jax.linear_transpose(preconditioner, v)(v)[0]

    def solve(precondition: Operator, product: Callable, rhs: Array) -> Array:
        solution = krylov(product, rhs, precondition, TOLERANCE)
        return jnp.where(solution.relative_residual <= WORST_ACCEPTED, solution.value, jnp.nan)

    solvers = partial(solve, preconditioner), partial(solve, transposed)
    return lax.custom_linear_solve(product, rhs, *solvers)
