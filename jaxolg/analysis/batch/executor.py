"""Running independent tasks: in this process, or on the workers of a dask scheduler."""

import hashlib
import os
import pickle
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from functools import partial
from importlib import import_module, metadata
from pathlib import Path
from typing import Any, TypeVar

import jax

from jaxolg.errors import InputError, SolveError

Item = TypeVar("Item")
Result = TypeVar("Result")

CONNECT_SECONDS = 10
WORKER_SECONDS = 60


def run_tasks(
    function: Callable[[Item], Result],
    items: Sequence[Item],
    scheduler: Any = None,
    threads: int = 1,
) -> Generator[tuple[int, Result], None, None]:
    """Yield each item's position and `function(item)` exactly once, in the order of finishing.

    `scheduler` is a dask scheduler's address or a `distributed.Client`, and then the function,
    items and results must pickle. A lost worker's tasks are run again by the others. Without a
    scheduler, the tasks run here on `threads` threads. An error in a task stops them all.
    """
    if scheduler is not None and items:
        yield from _on_cluster(function, items, scheduler)
    elif min(threads, len(items)) > 1:
        yield from _on_threads(function, items, threads)
    else:
        yield from enumerate(map(function, items))


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _on_threads(
    function: Callable[[Item], Result], items: Sequence[Item], threads: int
) -> Iterator[tuple[int, Result]]:
    """Compiled code releases the interpreter's lock, and threads share it without a fork."""
    device = jax.config.jax_default_device  # pyright: ignore[reportAttributeAccessIssue]

    def task(position: int) -> tuple[int, Result]:
        with jax.default_device(device):  # each thread has its own
            return position, function(items[position])

    pool = ThreadPoolExecutor(threads)
    try:
        for future in as_completed([pool.submit(task, i) for i in range(len(items))]):
            yield future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _on_cluster(
    function: Callable[[Item], Result], items: Sequence[Item], scheduler: Any
) -> Iterator[tuple[int, Result]]:
    distributed, version_there = _distributed(), _version_reader()
    ours = version_there()

    def submit(client: Any, position: int) -> Any:
        # As bytes, so that dask does not search an economy for tasks of its own, and so that a
        # worker which joins late can give its version before it fails to read them.
        work = distributed.protocol.pickle.dumps(partial(function, items[position]))

        def task() -> tuple[dict[str, str], Any]:
            found = version_there()
            result = (position, pickle.loads(work)()) if found == ours else None
            return {distributed.get_worker().address: found}, result

        return client.submit(task, pure=False)

    with _client(scheduler) as client:
        _require_version(ours, client.run(version_there, on_error="ignore"))
        waiting = {submit(client, position) for position in range(len(items))}
        try:
            for future in distributed.as_completed(waiting, loop=client.loop):
                version, result = future.result()
                _require_version(ours, version)
                yield result
                waiting.discard(future)
                future.release()
        except distributed.KilledWorker:
            raise SolveError(
                "One task ended several workers in turn, most likely for want of memory. "
                "Raise the workers' --memory-limit, or start fewer on each machine."
            ) from None
        except (distributed.CancelledError, distributed.comm.CommClosedError):
            raise SolveError("The dask scheduler was lost. Start it, and run again.") from None
        finally:
            for future in waiting:
                future.release()


def _version_reader() -> Callable[[], str]:
    """A local function travels as code, and so runs beside any jaxolg, or none."""

    def version() -> str:
        try:
            number, folder = metadata.version("jaxolg"), import_module("jaxolg").__path__[0]
        except ImportError:
            return "no jaxolg"
        files = sorted(Path(folder).rglob("*.py"), key=Path.as_posix)
        source = "".join(file.read_text(encoding="utf-8") for file in files)
        return f"jaxolg {number} (source {hashlib.sha256(source.encode()).hexdigest()[:8]})"

    return version


def _require_version(ours: str, workers: dict[str, str]) -> None:
    others = [f"worker {name} has {found}" for name, found in workers.items() if found != ours]
    if others:
        raise InputError(
            f"This process has {ours}, but the dask {', and '.join(others)}. Their results would "
            "not be comparable. Install the same jaxolg everywhere, and restart the workers."
        )


def _distributed() -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError(
            "A scheduler needs dask, which is not installed. It comes with jaxolg's extra "
            '`cluster`, or with: pip install "dask[distributed]"'
        ) from None
    return distributed


@contextmanager
def _client(scheduler: Any) -> Iterator[Any]:
    distributed = _distributed()
    if isinstance(scheduler, distributed.Client):
        yield scheduler
        return
    advice = "Start one with `dask scheduler`, and give its address, as in tcp://127.0.0.1:8786."
    if not scheduler:  # dask would start a cluster of its own
        raise InputError(f"The scheduler's address is empty. {advice}")
    try:
        client = distributed.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except OSError:
        raise InputError(f"No dask scheduler answers at {scheduler}. {advice}") from None
    except (ValueError, TypeError):
        raise InputError(f"{scheduler!r} is not a scheduler's address. {advice}") from None
    try:
        _await_worker(client, scheduler)
        yield client
    finally:
        client.close()


def _await_worker(client: Any, scheduler: Any) -> None:
    try:
        client.wait_for_workers(1, timeout=WORKER_SECONDS)
    except TimeoutError:
        raise InputError(
            f"The scheduler at {scheduler} has had no workers for {WORKER_SECONDS} seconds. "
            f"Start some with `dask worker {scheduler}`."
        ) from None
