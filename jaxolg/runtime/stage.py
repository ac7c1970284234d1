"""`jax.jit` for the stages of a solve, which compile side by side and are kept on disk.

JAX's own cache on disk cannot serve here. It checks no file that it has compressed with zstd,
never replaces a damaged one, and can only be turned on for all the code in a process.
"""

import contextlib
import gc
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial, update_wrapper, wraps
from typing import Any, Generic, NamedTuple, ParamSpec, TypeVar

import jax
import jax.numpy as jnp
from jax.core import Tracer
from jax.stages import Compiled

from jaxolg.runtime import cache, labels, notice, patches
from jaxolg.solvers.fusion import opaque

P = ParamSpec("P")
Result = TypeVar("Result")

_rehearsing = ContextVar("rehearsing", default=False)


class _Code(NamedTuple):
    shapes: Any  # of the results
    compiled: Future[Compiled]


@jax.tree_util.register_static
@dataclass(frozen=True, eq=False)
class _Memory:
    code: dict[Hashable, _Code] = field(default_factory=dict)
    rehearsed: dict[Hashable, Any] = field(default_factory=dict)


@jax.jit
def _memory() -> tuple[_Memory, Any]:
    """JAX keeps it as it keeps a trace: one for each of its settings, until `jax.clear_caches`.

    The number comes back as a tracer inside a caller's `jax.jit`.
    """
    return _Memory(), 0


class stage(Generic[P, Result]):
    """Like `jax.jit`, for a function of positional pytrees of arrays."""

    def __init__(self, function: Callable[P, Result]) -> None:
        def watched(*args: Any) -> Result:
            patches.watch(args)
            return function(*args)  # pyright: ignore[reportCallIssue]

        self._function, self._name = function, function.__name__
        # Were unused arguments dropped, programs that read different ones would look the same.
        self._alone = jax.jit(wraps(function)(watched), keep_unused=True)
        self._inner = jax.jit(wraps(function)(lambda *args: watched(*opaque(args))))
        update_wrapper(self, function)

    def __call__(self, *args: P.args, **_: P.kwargs) -> Result:
        memory, signature = _look_up(args)
        if memory is None:
            with _in_haste():
                return self._inner(*args)
        code = memory.code.get((self, signature))
        if code is None:
            code = memory.code[self, signature] = self._start_compiling(args)
        if _rehearsing.get():
            return code.shapes
        if not code.compiled.done():
            with notice.compiling(self._name):
                code.compiled.result()
        return code.compiled.result()(*args)

    def result_shapes(self, *args: Any) -> Any:
        """Without compiling."""
        shapes = _shapes(args)
        trace, label = partial(self._alone.trace, *shapes), labels.label(self._function, shapes)
        with _in_haste():
            return cache.result_shapes(trace, self._name, label)

    def _start_compiling(self, args: Any) -> _Code:
        shapes = _shapes(args)
        trace, label = partial(self._alone.trace, *shapes), labels.label(self._function, shapes)
        with _in_haste():
            program = cache.program(trace, self._name, shapes, label)
        worker = ThreadPoolExecutor(1)
        compiled = worker.submit(program.compile)
        worker.shutdown(wait=False)
        return _Code(program.results, compiled)


def rehearse(function: Callable[..., Result], *args: Any) -> Result | None:
    """Go through a function's stages on shapes, so that each compiles while the next traces.

    `jax.jit` cannot overlap the two, and tracing is a third of a first `jaxolg run`. The result has
    only shapes. It is None where stages are left to JAX, as in a transformation.
    """
    memory, signature = _look_up(args)
    if memory is None:
        return None
    if (function, signature) not in memory.rehearsed:
        token = _rehearsing.set(True)
        try:
            memory.rehearsed[function, signature] = function(*args)
        finally:
            _rehearsing.reset(token)
    return memory.rehearsed[function, signature]


def _shapes(tree: Any) -> Any:
    return jax.tree.map(lambda x: jax.ShapeDtypeStruct(jnp.shape(x), jnp.result_type(x)), tree)


@contextlib.contextmanager
def _in_haste() -> Iterator[None]:
    """Without collecting garbage, or noting each operation's Python stack for XLA's dumps.

    With those, a script that finds its code in the store takes 1.25 times as long.
    """
    option = "jax_traceback_in_locations_limit"
    collecting, limit = gc.isenabled(), jax.config.values[option]
    gc.disable()
    jax.config.update(option, 0)
    try:
        yield
    finally:  # what was off already is left to the thread that turned it off
        if collecting:
            gc.enable()
        if limit:
            jax.config.update(option, limit)


def _look_up(args: Any) -> tuple[_Memory | None, Hashable]:
    """No memory where JAX must compile: in a transformation, on chosen devices, or for numbers."""
    patches.forget_stale_traces()
    leaves, structure = jax.tree.flatten(args)
    kinds = set(map(type, leaves))
    if any(issubclass(kind, Tracer) or not hasattr(kind, "dtype") for kind in kinds):
        return None, None
    if any(getattr(leaf, "committed", False) for leaf in leaves):
        return None, None
    memory, number = _memory()
    if isinstance(number, Tracer | int):  # an int under `jax.disable_jit`
        return None, None
    return memory, (structure, tuple([(leaf.shape, leaf.dtype) for leaf in leaves]))
