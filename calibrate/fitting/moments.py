"""A user's function of an economy, in a form that compiled code can be looked up by.

The function is traced for every fit, and known by its operations. So a new lambda that does the
same compiles nothing, and a function whose global variables have changed is never stale.
"""

import inspect
from collections.abc import Callable, Hashable
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax.extend import core
from jax.extend.core import primitives
from jax.extend.linear_util import WrappedFun
from jaxtyping import Array

from calibrate.fitting.solves import Memory, Solves, path_key
from jaxolg.analysis.solve import problem_of
from jaxolg.economy import Economy
from jaxolg.equilibrium import stages
from jaxolg.equilibrium.path import Problem
from jaxolg.errors import InputError
from jaxolg.runtime.stage import rehearse, stage

_NOT_TRACEABLE = (
    jax.errors.TracerArrayConversionError,
    jax.errors.ConcretizationTypeError,
    jax.errors.TracerIntegerConversionError,
)


class Moments(eqx.Module):
    """An economy and the last solves give the moments and these solves."""

    def __call__(self, economy: Economy, earlier: Memory) -> tuple[Array, Memory]:
        raise NotImplementedError

    def policies(self) -> list[str | None]:
        """Those whose paths it is known to need."""
        return []


class _Program:
    def __init__(self, jaxpr: core.Jaxpr, outputs: Any) -> None:
        self.jaxpr, self.outputs = jaxpr, outputs
        self._key = _operations(jaxpr), outputs
        self._hash = hash(self._key)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Program) and self._key == other._key


class Traced(Moments):
    program: _Program = eqx.field(static=True)
    constants: list[Any]

    def __call__(self, economy: Economy, earlier: Memory) -> tuple[Array, Memory]:
        run = core.jaxpr_as_fun(core.ClosedJaxpr(self.program.jaxpr, self.constants))
        return jax.tree.unflatten(self.program.outputs, run(*jax.tree.leaves((economy, earlier))))


def call(function: Callable[..., Any], economy: Economy, earlier: Memory) -> tuple[Array, Memory]:
    """Call `function(economy)`, or `function(economy, solve)` if it needs two arguments."""
    if isinstance(function, Moments):
        return function(economy, earlier)
    solves = Solves(economy, earlier)
    result = function(economy, solves) if _required(function) == 2 else function(economy)
    if isinstance(result, list | tuple) and len({jnp.shape(jnp.asarray(x)) for x in result}) > 1:
        result = jnp.concatenate([jnp.ravel(jnp.asarray(part)) for part in result])
    try:
        return jnp.asarray(result).astype(float), solves.memory
    except (TypeError, ValueError):
        kind = type(result).__name__
        raise InputError(f"The moments function must return an array, not a {kind}.") from None


def prepare(
    function: Callable[..., Any], economy: Economy
) -> tuple[Moments, tuple[int, ...], Memory]:
    """The moments as a pytree, their shape, and a memory with nothing usable in it yet."""
    if isinstance(function, Moments):
        found = rehearse(_to_be_searched, function, economy) or {}
        moments, shapes = function, _values.result_shapes(function, economy, found)
    else:
        moments, shapes = _trace(function, economy, {})
    blank = jax.tree.map(lambda leaf: np.zeros(leaf.shape, leaf.dtype), shapes[1])
    if blank and moments is not function:
        moments, _ = _trace(function, economy, blank)
    return moments, shapes[0].shape, blank


def searched(moments: Moments, economy: Economy, earlier: Memory) -> Memory:
    """The memory, with the paths that are known to be needed.

    Inside a fit's own program, each search would be compiled once for every use, one after another.
    Out here they compile side by side, and `jaxolg run` shares them.
    """
    return earlier | {
        key: stages.search(problem, earlier.get(key, stages.Guesses()))
        for key, problem in _problems(moments, economy).items()
    }


def _to_be_searched(moments: Moments, economy: Economy) -> Memory:
    problems = _problems(moments, economy) if moments.policies() else {}
    return {key: stages.longest_first(each, stages.Guesses()) for key, each in problems.items()}


@stage
def _problems(moments: Moments, economy: Economy) -> dict[str, Problem]:
    names = [policy or "baseline" for policy in moments.policies()]
    return {path_key(name): problem_of(economy, economy.policy(name)) for name in names}


@stage
def _values(moments: Moments, economy: Economy, earlier: Memory) -> tuple[Array, Memory]:
    return moments(economy, earlier)


def _trace(function: Callable[..., Any], economy: Economy, memory: Memory) -> tuple[Traced, Any]:
    try:
        tracer = jax.make_jaxpr(lambda *inputs: call(function, *inputs), return_shape=True)
        closed, shapes = tracer(economy, memory)
    except _NOT_TRACEABLE as error:
        raise InputError(
            "The moments function cannot be differentiated. Write it with jax.numpy, without "
            "NumPy, pandas, float() or `if` on the economy's values."
        ) from error
    constants = [np.asarray(constant) for constant in closed.consts]
    return Traced(_Program(closed.jaxpr, jax.tree.structure(shapes)), constants), shapes


def _required(function: Callable[..., Any]) -> int:
    arguments = inspect.signature(function).parameters.values()
    return sum(a.default is a.empty and a.kind <= a.POSITIONAL_OR_KEYWORD for a in arguments)


def _operations(jaxpr: core.Jaxpr) -> Hashable:
    """Equal for two programs that do the same. JAX keeps one program for each stage of a solve."""
    numbers: dict[Any, int] = {}

    def name(atom: Any) -> Hashable:
        if isinstance(atom, core.Literal):
            return atom.aval, np.asarray(atom.val).tobytes()
        return atom.aval, numbers.setdefault(atom, len(numbers))

    inputs = tuple(map(name, (*jaxpr.constvars, *jaxpr.invars)))
    steps = tuple(
        (step.primitive, _settings(step), *map(name, (*step.invars, *step.outvars)))
        for step in jaxpr.eqns
    )
    return inputs, steps, tuple(map(name, jaxpr.outvars))


def _settings(step: core.JaxprEqn) -> Hashable:
    """Loops and custom derivatives get new objects in every trace, so look inside those."""

    def content(value: Any) -> Hashable:
        if isinstance(value, tuple):
            return tuple(map(content, value))
        if isinstance(value, core.ClosedJaxpr) and not value.consts:
            return _operations(value.jaxpr)
        return value.debug_info.func_src_info if isinstance(value, WrappedFun) else value

    is_stage = step.primitive is primitives.jit_p
    return tuple((key, value if is_stage else content(value)) for key, value in step.params.items())
