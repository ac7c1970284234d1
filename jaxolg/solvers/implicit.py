"""First and second derivatives of a root by the implicit function theorem, forward and reverse."""

from collections.abc import Callable
from functools import partial
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from jaxolg.solvers.linear import Operator, krylov
from jaxolg.solvers.system import Evaluation, System
from jaxolg.solvers.toeplitz import Preconditioner

TOLERANCE = 1e-9  # of the linear solve, relative
WORST_ACCEPTED = 1e-8


@eqx.filter_custom_jvp
def implicit(
    system: System, x: Array, at: Evaluation, preconditioner: Preconditioner | None
) -> tuple[Array, Any]:
    """A root that was found already, and its outputs, as differentiable functions of the system."""
    return x, at.outputs


@implicit.def_jvp
def _implicit_jvp(primals: tuple, tangents: tuple) -> tuple[tuple, tuple]:
    system, x, at, preconditioner = primals
    x, at = _followed(system, x, at, preconditioner)
    return (x, at.outputs), _slopes(system, tangents[0], x, at, preconditioner)


@eqx.filter_custom_jvp
def _followed(
    system: System, x: Array, at: Evaluation, preconditioner: Preconditioner | None
) -> tuple[Array, Evaluation]:
    """The point at which first derivatives are taken. Only second ones ask how it moves."""
    return x, at


@_followed.def_jvp
def _followed_jvp(primals: tuple, tangents: tuple) -> tuple[tuple, tuple]:
    system, x, at, preconditioner = primals
    inputs, fixed = _moving(system, tangents[0])
    inputs = _second_order(inputs)
    dx, outputs = _slopes(eqx.combine(inputs, fixed), tangents[0], x, at, preconditioner)

    def inner(inputs: System, x: Array) -> Any:
        return eqx.filter(eqx.combine(inputs, fixed).inner(x, at), eqx.is_inexact_array)

    warm, memory = jax.jvp(inner, (inputs, x), (tangents[0], dx))[1]
    return (x, at), (dx, Evaluation(None, outputs, None, warm, memory))  # pyright: ignore


def _moving(system: System, tangent: Any) -> tuple[System, System]:
    moving = jax.tree.map(lambda t: t is not None, tangent, is_leaf=lambda t: t is None)
    return eqx.partition(system, moving)


def _slopes(
    system: System, tangent: Any, x: Array, at: Evaluation, preconditioner: Preconditioner | None
) -> tuple[Array, Any]:
    """How the root and its outputs move, as the system moves along the tangent."""
    inputs, fixed = _moving(system, tangent)

    def in_inputs(inputs: System) -> tuple[Array, Any]:
        return eqx.combine(inputs, fixed).linearizable(x, at, once=True)

    _, (push, direct) = jax.jvp(in_inputs, (inputs,), (tangent,))
    in_unknowns = partial(system.linearizable, at=at)
    if preconditioner is None:
        dx, through_x = _dense(partial(in_unknowns, once=True), x, -push)
    else:
        dx, through_x = _matrix_free(in_unknowns, x, -push, preconditioner)
    return dx, jax.tree.map(jnp.add, direct, through_x)


def _dense(equations: Callable, x: Array, rhs: Array) -> tuple[Array, Any]:
    """With whole Jacobians at hand, reverse mode has no more loops to transpose."""
    jacobian, slopes = jax.jacfwd(lambda flat: equations(flat.reshape(x.shape)))(x.ravel())
    dx = jnp.linalg.solve(jacobian.reshape(x.size, x.size), rhs.ravel())
    return dx.reshape(x.shape), jax.tree.map(lambda slope: slope @ dx, slopes)


def _matrix_free(
    equations: Callable, x: Array, rhs: Array, preconditioner: Preconditioner
) -> tuple[Array, Any]:
    # Apart from the outputs, whose zero cotangents would go through every transposed product.
    _, product = jax.linearize(lambda x: equations(x)[0], x)

    def transposed(v: Array) -> Array:
        return jax.linear_transpose(preconditioner, v)(v)[0]

    def solve(precondition: Operator, product: Operator, rhs: Array) -> Array:
        solution = krylov(product, rhs, precondition, TOLERANCE)
        return jnp.where(solution.relative_residual <= WORST_ACCEPTED, solution.value, jnp.nan)

    solvers = partial(solve, preconditioner), partial(solve, transposed)
    dx = lax.custom_linear_solve(product, rhs, *solvers)
    return dx, jax.jvp(lambda x: equations(x, once=True)[1], (x,), (dx,))[1]


@jax.custom_jvp
def _second_order(inputs: Any) -> Any:
    """The inner solve is followed to first order only, so a third derivative would be wrong."""
    return inputs


@_second_order.defjvp
def _third_derivative(primals: tuple, tangents: tuple) -> tuple:
    raise NotImplementedError(
        "jaxolg has first and second derivatives. For a third, take differences of the Hessian."
    )
