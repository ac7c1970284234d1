"""First and second derivatives of a root by the implicit function theorem, forward and reverse."""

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
    moved = Evaluation(None, outputs, None, warm, memory)  # pyright: ignore[reportArgumentType]

    def jacobian(inputs: System, x: Array, at: Evaluation) -> Array:
        equations = partial(eqx.combine(inputs, fixed).linearizable, at=at, once=True)
        return jax.jacfwd(lambda x: equations(x)[0])(x).reshape(x.size, x.size)

    if at.jacobian is not None:
        change = eqx.filter_jvp(jacobian, (inputs, x, at), (tangents[0], dx, _floats(moved, at)))[1]
        moved = moved._replace(jacobian=change)
    return (x, at), (dx, moved)


def _floats(tangent: Any, like: Any) -> Any:
    """With None for what has no derivative."""
    return jax.tree.map(
        lambda t, x: t if eqx.is_inexact_array(x) else None,
        tangent,
        like,
        is_leaf=lambda t: t is None,
    )


def _moving(system: System, tangent: Any) -> tuple[System, System]:
    moving = jax.tree.map(lambda t: t is not None, tangent, is_leaf=lambda t: t is None)
    return eqx.partition(system, moving)


def _slopes(
    system: System, tangent: Any, x: Array, at: Evaluation, preconditioner: Preconditioner | None
) -> tuple[Array, Any]:
    """How the root and its outputs move, as the system moves along the tangent.

    One pass finds the push on the residual, and a second the outputs, once the root has given way.
    As a loop they are compiled once.
    """
    inputs, fixed = _moving(system, tangent)
    solve = _inverse(system, x, at, preconditioner)

    def equations(inputs: System, x: Array) -> tuple[Array, Any]:
        return eqx.combine(inputs, fixed).linearizable(x, at, once=True)

    def one_pass(dx: Array, first: Array) -> tuple[Array, Any]:
        push, outputs = jax.jvp(equations, (inputs, x), (tangent, dx))[1]
        # Masked on both sides, so that a second solve ends at once in either direction.
        return dx - first * solve(first * push), outputs

    # If JAX took this for a constant, it would trace the loop again on finding that it moves.
    still = jnp.zeros_like(x) * jax.tree.leaves(tangent)[0].sum()
    dx, outputs = lax.scan(one_pass, still, jnp.array([1.0, 0.0]))
    return dx, jax.tree.map(lambda passes: passes[-1], outputs)


def _inverse(
    system: System, x: Array, at: Evaluation, preconditioner: Preconditioner | None
) -> Operator:
    """That of the Jacobian in the unknowns."""
    if preconditioner is None:
        assert at.jacobian is not None
        inverse = jnp.linalg.inv(at.jacobian)
        return lambda rhs: (inverse @ rhs.ravel()).reshape(x.shape)
    # Apart from the outputs, whose zero cotangents would go through every transposed product.
    _, linear = jax.linearize(lambda x: system.linearizable(x, at)[0], x)
    product = jax.jit(linear)  # so that it is traced once

    def transposed(v: Array) -> Array:
        return jax.linear_transpose(preconditioner, v)(v)[0]

    def solve(precondition: Operator, product: Operator, rhs: Array) -> Array:
        solution = krylov(product, rhs, precondition, TOLERANCE)
        return jnp.where(solution.relative_residual <= WORST_ACCEPTED, solution.value, jnp.nan)

    solvers = partial(solve, preconditioner), partial(solve, transposed)
    return lambda rhs: lax.custom_linear_solve(product, rhs, *solvers)


@jax.custom_jvp
def _second_order(inputs: Any) -> Any:
    """The inner solve is followed to first order only, so a third derivative would be wrong."""
    return inputs


@_second_order.defjvp
def _third_derivative(primals: tuple, tangents: tuple) -> tuple:
    raise NotImplementedError(
        "jaxolg has first and second derivatives. For a third, take differences of the Hessian."
    )
