"""Compiling the stages of a solve: once each, side by side, and kept between processes."""

import contextlib
import functools
import gc
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import ContextVar
from typing import Any, Generic, ParamSpec, Protocol, TypeVar

import jax
from jax import lax
from jax.core import Tracer
from jax.stages import Compiled, Lowered

P = ParamSpec("P")
Result = TypeVar("Result")
Tree = TypeVar("Tree")


class Store(Protocol):
    """Somewhere to keep compiled stages. Finding one there also saves tracing it."""

    def load(self, name: str, signature: Hashable) -> Compiled | None: ...

    def compile(self, name: str, signature: Hashable, lowered: Lowered) -> Compiled: ...


_store: Store | None = None
_rehearsing = ContextVar("rehearsing", default=False)
_rehearsed: set[Hashable] = set()


def keep_in(store: Store | None) -> None:
    global _store
    _store = store


class stage(Generic[P, Result]):
    """Like `jax.jit`, for a function of positional pytrees of arrays."""

    def __init__(self, function: Callable[P, Result]) -> None:
        @functools.wraps(function)
        def opaque(*args: Any) -> Result:
            # In a caller's jit, XLA would slowly fold the economy's constants. One barrier for
            # all of them would give every parameter a derivative, wanted or not.
            return function(*jax.tree.map(lax.optimization_barrier, args))  # pyright: ignore[reportCallIssue]

        self._name = f"{function.__module__}.{function.__name__}"
        self._inner, self._alone = jax.jit(opaque), jax.jit(function)
        self._compiled: dict[Hashable, tuple[Future[Compiled], Any]] = {}
        functools.update_wrapper(self, function)

    def __call__(self, *args: P.args, **_: P.kwargs) -> Result:
        if _under_transformation(args):
            return self._inner(*args)
        signature = _signature(args)
        if signature is None:
            return self._alone(*args)
        if signature not in self._compiled:
            self._compiled[signature] = self._start(signature, args)
        compiled, shapes = self._compiled[signature]
        return shapes if _rehearsing.get() else compiled.result()(*args)

    def _start(self, signature: Hashable, args: Any) -> tuple[Future[Compiled], Any]:
        store = _store
        if store is not None and (found := store.load(self._name, signature)) is not None:
            ready: Future[Compiled] = Future()
            ready.set_result(found)
            return ready, found.out_info
        with _without_collection():
            lowered = self._alone.lower(*jax.tree.map(_shape, args))

        def finish() -> Compiled:
            if store is None:
                return lowered.compile()
            return store.compile(self._name, signature, lowered)

        worker = ThreadPoolExecutor(1)
        future = worker.submit(finish)
        worker.shutdown(wait=False)
        return future, lowered.out_info


def rehearse(function: Callable[..., Any], *args: Any) -> None:
    """Go through a function's stages on shapes, so that each compiles while the next traces."""
    signature = None if _under_transformation(args) else _signature(args)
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
    return jax.tree.map(lambda leaf: lax.stop_gradient(leaf) if _is_tracer(leaf) else leaf, tree)


def has_tracer(tree: Any) -> bool:
    return any(map(_is_tracer, jax.tree.leaves(tree)))


def _is_tracer(leaf: Any) -> bool:
    return isinstance(leaf, Tracer)


def _under_transformation(args: Any) -> bool:
    if has_tracer(args) or jax.config.jax_disable_jit:  # pyright: ignore[reportAttributeAccessIssue]
        return True
    return _is_tracer(jax.device_put(0.0))  # inside jit, even a constant becomes one


def _shape(leaf: Any) -> jax.ShapeDtypeStruct:
    return jax.ShapeDtypeStruct(leaf.shape, leaf.dtype)


def _signature(args: Any) -> Hashable | None:
    """What compiled code depends on, or None if the caller has placed arrays on devices."""
    leaves, structure = jax.tree.flatten(args)
    if any(getattr(leaf, "committed", False) for leaf in leaves):
        return None
    shapes = tuple([(leaf.shape, leaf.dtype) for leaf in leaves])
    return structure, shapes, jax.config.jax_default_device  # pyright: ignore


@contextlib.contextmanager
def _without_collection() -> Iterator[None]:
    """Tracing makes millions of small objects, and collecting them takes a fifth of its time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()
