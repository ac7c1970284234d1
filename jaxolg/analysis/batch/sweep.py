"""Sweeps: an economy solved over a grid of parameter values, or at random draws."""

import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from jaxolg.analysis.batch.chunk import VARIED_POLICY, Case, Chunk, Job, solve_chunk
from jaxolg.analysis.batch.design import Design, design
from jaxolg.analysis.batch.executor import run_tasks, usable_cores
from jaxolg.analysis.batch.result import Sweep, assemble
from jaxolg.analysis.batch.saved import SavedChunks
from jaxolg.analysis.entries import POLICY
from jaxolg.economy import Economy, names, require_economy
from jaxolg.equilibrium.diagnosis import HORIZON_TOLERANCE
from jaxolg.equilibrium.variables import declared
from jaxolg.errors import HorizonWarning, InputError, SolveError

MOST_THREADS = 4  # beyond these, they wait for the interpreter, and memory grows for nothing


def sweep(
    economy: Economy,
    vary: Any,
    *,
    draws: int | None = None,
    seed: int = 0,
    policies: Sequence[str] | None = None,
    variables: Sequence[str] | None = None,
    steady_state_years: Sequence[int] = (),
    folder: str | PathLike[str] | None = None,
    scheduler: Any = None,
    threads: int | None = None,
    progress: bool | Callable[[int, int], None] = False,
) -> Sweep:
    """Solve at many points. One that fails is flagged, and the rest finish.

    `vary` maps names to lists of values, which are crossed into a grid, or to `scipy.stats`
    distributions, from which `draws` points are drawn. It may be a data frame of points instead.
    "policy." before a name varies it as a policy, not in the starting steady state.

    By default, the baseline and all policies are solved, and all variables are kept but profiles
    by age. Finished chunks are saved in `folder`, and the same sweep goes on from them. `scheduler`
    is a dask address or client. `progress` may be a function of the points done and their total.
    """
    points = design(require_economy(economy), vary, draws, seed)
    cases = _cases(economy, points.names, policies, steady_state_years)
    discrete = tuple(points.discrete.tolist())
    job = Job(economy, points.names, discrete, cases, _variables(economy, variables))
    saved = None if folder is None else SavedChunks(Path(folder).expanduser(), job, points)
    show = progress if callable(progress) else _count if progress else lambda done, total: None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", HorizonWarning)  # one warning below speaks for all
        chunks = _solve(job, points, saved, scheduler, threads, show)
    result = assemble(job, points, chunks)
    _report_trouble(result)
    return result


def _cases(
    economy: Economy, varied: Sequence[str], policies: Sequence[str] | None, years: Sequence[int]
) -> tuple[Case, ...]:
    as_policy = any(name.startswith(POLICY) for name in varied)
    if policies is None:
        policies = [VARIED_POLICY] if as_policy else ["baseline", *economy.policies]
    chosen = list(dict.fromkeys([policies] if isinstance(policies, str) else policies))
    for name in chosen:
        if not (as_policy and name == VARIED_POLICY):
            economy.policy(name)
    if as_policy and not set(chosen) - {"baseline"}:
        raise InputError(f"A name that starts with {POLICY!r} changes policies, not the baseline.")
    if not chosen and not years:
        raise InputError("There is nothing to solve. Give policies or steady_state_years.")
    states = [Case("baseline", int(year)) for year in dict.fromkeys(years)]
    start = economy.time.base_year not in years
    return *states, *(Case(name, None, start and name == chosen[0]) for name in chosen)


def _variables(economy: Economy, wanted: Sequence[str] | None) -> tuple[str, ...]:
    known = [name for name, about in declared(economy).items() if about.kind != "profile"]
    wanted = known if wanted is None else [wanted] if isinstance(wanted, str) else wanted
    for name in wanted or [""]:
        if name not in known:
            raise InputError(
                f"A sweep has no variable {name!r}.{names.suggestion(name, known, 60)}"
            )
    return tuple(dict.fromkeys(wanted))


def _solve(
    job: Job,
    points: Design,
    saved: SavedChunks | None,
    scheduler: Any,
    threads: int | None,
    show: Callable[[int, int], None],
) -> dict[int, Chunk]:
    numbers = range(len(points.chunks))
    chunks = {n: chunk for n in numbers if saved and (chunk := saved.load(n)) is not None}
    missing = [number for number in numbers if number not in chunks]

    def update() -> None:
        show(sum(len(points.chunks[number]) for number in chunks), len(points.points))

    update()
    tasks = [points.points[points.chunks[number]] for number in missing]
    threads = threads or min(usable_cores(), MOST_THREADS)
    with closing(run_tasks(partial(solve_chunk, job), tasks, scheduler, threads)) as finished:
        for position, chunk in finished:
            chunks[missing[position]] = chunk
            if saved:
                saved.save(missing[position], chunk)
            update()
    return chunks


def _count(done: int, total: int) -> None:
    end = "\n" if done == total else ""
    print(f"\r{done} of {total} points done", end=end, file=sys.stderr, flush=True)


def _report_trouble(result: Sweep) -> None:
    whole, failed = result.whole, np.flatnonzero(~result.converged)
    if len(failed):
        place = ", ".join(f"{name}={a[failed[0]]:g}" for name, a in result.values.items())
        first = f"At {place}: {next(text for text in whole.errors[failed[0]] if text)}"
        if not whole.tables:
            kind = InputError if whole.refused.all() else SolveError
            raise kind(f"No point of the sweep was solved. {first}")
        warnings.warn(f"{len(failed)} of {len(result)} points failed. {first}", stacklevel=3)
    if short := (whole.horizon_error > HORIZON_TOLERANCE).sum():
        warnings.warn(
            f"The horizon may be too short at {short} points, which may move reported results by "
            f"as much as {whole.horizon_error.max():.1g}. Raise time.horizon.",
            HorizonWarning,
            stacklevel=3,
        )
