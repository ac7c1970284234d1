"""Compiling the stages of a solve: once each, side by side, and kept between processes."""

import contextlib
import functools
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import ContextVar
from typing import Any, Generic, NamedTuple, ParamSpec, Protocol, TypeVar

import jax
from jax import lax
from jax.core import Tracer
from jax.extend.core import take_current_trace
from jax.stages import Compiled, Lowered

from jaxolg.solvers.memory import without_collection

SMALL_ARRAY = 2**15

P = ParamSpec("P")
Result = TypeVar("Result")
Tree = TypeVar("Tree")


class Results(NamedTuple):
    """What a stage returns. Its compiled code takes and gives only the leaves."""

    structure: Any
    shapes: list[tuple[tuple[int, ...], Any]]  # with their types

    def blank(self) -> Any:
        return self.structure.unflatten([jax.ShapeDtypeStruct(*shape) for shape in self.shapes])


class Code(NamedTuple):
    results: Results
    compiled: Future[Any]  # gives None if stored code turns out to be damaged


class Store(Protocol):
    """Somewhere to keep compiled stages. Finding one there also saves tracing it."""

    def find(self, name: str, signature: Hashable) -> Code | None: ...

    def compile(
        self,
        name: str,
        signature: Hashable,
        results: Results,
        lowered: Lowered,
        options: dict[str, Any],
    ) -> Compiled: ...


_store: Store | None = None
_rehearsing = ContextVar("rehearsing", default=False)
_rehearsed: set[Hashable] = set()


def keep_in(store: Store | None) -> None:
    global _store
    _store = store


def store() -> Store | None:
    return _store


class stage(Generic[P, Result]):
    """Like `jax.jit`, for a function of positional pytrees of arrays."""

    def __init__(self, function: Callable[P, Result], light: bool = False) -> None:
        @functools.wraps(function)
        def opaque(*args: Any) -> Result:
            # In a caller's jit, XLA would slowly fold the economy's constants. One barrier for
            # all of them would give every parameter a derivative, wanted or not.
            return function(*jax.tree.map(lax.optimization_barrier, args))  # pyright: ignore[reportCallIssue]

        self._name = f"{function.__module__}.{function.__name__}"
        self._inner, self._alone = jax.jit(opaque), jax.jit(function)
        self._function, self._light = function, light
        self._code: dict[Hashable, Code] = {}
        functools.update_wrapper(self, function)

    def __call__(self, *args: P.args, **_: P.kwargs) -> Result:
        leaves, structure = jax.tree.flatten(args)
        if _under_transformation(leaves):
            return self._inner(*args)
        signature = _signature(leaves, structure)
        if signature is None:
            return self._alone(*args)
        code = self._code.get(signature)
        if code is None:
            stored = None if _store is None else _store.find(self._name, signature)
            code = self._code[signature] = stored or self._compile(signature, structure, leaves)
        if _rehearsing.get():
            return code.results.blank()
        if code.compiled.result() is None:
            code = self._code[signature] = self._compile(signature, structure, leaves)
        return code.results.structure.unflatten(code.compiled.result()(*leaves))

    def _compile(self, signature: Hashable, structure: Any, leaves: list[Any]) -> Code:
        lowered, results = _lower(self._function, structure, leaves)
        brief = self._light and max(leaf.size for leaf in leaves) <= SMALL_ARRAY
        options: dict[str, Any] = {"xla_backend_optimization_level": 0} if brief else {}
        if _store is None:
            return Code(results, in_background(lowered.compile, options))
        saved = self._name, signature, results
        return Code(results, in_background(_store.compile, *saved, lowered, options))


def light_stage(function: Callable[P, Result]) -> stage[P, Result]:
    """A stage that passes over its arrays only once, and is not optimized if they are small.

    That saves two thirds of the compiling, which takes as long as scores of calls.
    """
    return stage(function, light=True)


def rehearse(function: Callable[..., Any], *args: Any) -> None:
    """Go through a function's stages on shapes, so that each compiles while the next traces."""
    leaves, structure = jax.tree.flatten(args)
    signature = None if _under_transformation(leaves) else _signature(leaves, structure)
    if signature is None or (function, signature) in _rehearsed:
        return
    token = _rehearsing.set(True)
    try:
        function(*args)
    finally:
        _rehearsing.reset(token)
    _rehearsed.add((function, signature))


def constant(tree: Tree) -> Tree:
    """Cut off from derivatives. Under a bare `jax.grad`, its stages then run as they do without."""
    if not has_tracer(tree):
        return tree
    return jax.tree.map(lambda leaf: lax.stop_gradient(leaf) if _is_tracer(leaf) else leaf, tree)


def has_tracer(tree: Any) -> bool:
    return any(map(_is_tracer, jax.tree.leaves(tree)))


def in_background(work: Callable[..., Result], *args: Any) -> Future[Result]:
    worker = ThreadPoolExecutor(1)
    future = worker.submit(work, *args)
    worker.shutdown(wait=False)
    return future


def _is_tracer(leaf: Any) -> bool:
    return isinstance(leaf, Tracer)


def _under_transformation(leaves: list[Any]) -> bool:
    if any(map(_is_tracer, leaves)) or jax.config.jax_disable_jit:  # pyright: ignore[reportAttributeAccessIssue]
        return True
    with take_current_trace() as trace:
        plain = type(trace).__name__ == "EvalTrace"
    return not plain and _is_tracer(jax.device_put(0.0))  # inside jit, even a constant becomes one


def _lower(
    function: Callable[..., Any], structure: Any, leaves: list[Any]
) -> tuple[Lowered, Results]:
    structures = []

    def flat(*leaves: Any) -> list[Any]:
        found, own = jax.tree.flatten(function(*structure.unflatten(leaves)))
        structures.append(own)
        return found

    flat.__name__ = function.__name__
    with without_collection():
        traced = jax.jit(flat).trace(*(jax.ShapeDtypeStruct(x.shape, x.dtype) for x in leaves))
        with _without_locations():
            lowered = traced.lower()
    return lowered, Results(structures[0], [(x.shape, x.dtype) for x in lowered.out_info])


def _signature(leaves: list[Any], structure: Any) -> Hashable | None:
    """What compiled code depends on, or None if the caller has placed arrays on devices."""
    if any(getattr(leaf, "committed", False) for leaf in leaves):
        return None
    shapes = tuple([(leaf.shape, leaf.dtype) for leaf in leaves])
    return structure, shapes, jax.config.jax_default_device  # pyright: ignore


@contextlib.contextmanager
def _without_locations() -> Iterator[None]:
    """Each operation's Python stack would only serve XLA's dumps, and it slows the lowering."""
    before = jax.config.jax_traceback_in_locations_limit  # pyright: ignore[reportAttributeAccessIssue]
    jax.config.update("jax_traceback_in_locations_limit", 0)
    try:
        yield
    finally:
        if before:  # else another thread is lowering, and will put it back
            jax.config.update("jax_traceback_in_locations_limit", before)
