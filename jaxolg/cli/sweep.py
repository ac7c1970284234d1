"""`jaxolg sweep`: solve a scenario over a grid of parameter values, or at random draws."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from jaxolg.cli.analysis import (
    Assignments,
    ScenarioName,
    kept_warnings,
    open_scenario,
    write_provenance,
)
from jaxolg.cli.device import Device
from jaxolg.cli.options import Out
from jaxolg.cli.progress import printable, progress, say
from jaxolg.errors import InputError

if TYPE_CHECKING:
    from jaxolg.analysis.batch.result import Sweep
    from jaxolg.scenario import Scenario

CHUNKS = "unfinished-sweep"


def sweep(
    scenario: ScenarioName,
    vary: Annotated[
        list[str],
        Option(
            metavar="NAME=LOW:HIGH:COUNT",
            help="Evenly spaced values. Repeat it for a grid. With --draws, it may also be "
            "NAME=uniform:LOW:HIGH or NAME=normal:MEAN:SD.",
        ),
    ],
    draws: Annotated[int | None, Option(metavar="N", help="How many random draws.")] = None,
    seed: Annotated[int, Option(metavar="N", help="The seed of the draws.")] = 0,
    policy: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="A policy to solve beside the baseline. Default: all of them."),
    ] = None,
    variable: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="A variable to keep. Repeat it for more. Default: all."),
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="A dask scheduler. Default: solve here.")
    ] = None,
    assignments: Assignments = None,
    device: Device = None,
    out: Out = None,
) -> None:
    """Solve a scenario at many parameter values.

    Writes results.csv, with a column for each varied name, points.csv, which flags any point that
    failed, and report.html. If it is interrupted, the same command goes on where it stopped.

    Example:
      jaxolg sweep midwest --vary pension.replacement_rate=0.3:0.5:21 --out results/pensions
    """
    from jaxolg.analysis.batch.saved import SavedChunks
    from jaxolg.report.sweep import sweep_page
    from jaxolg.storage.output import output_folder, write_csv

    varied = _parse(vary)
    read = open_scenario(scenario, assignments, device, scheduler)
    options = {"draws": draws, "seed": seed, "variables": variable or None} | _cases(read, policy)
    # Without --out, each run has a new folder, where the next would not look.
    chunks = (out or Path("results")).expanduser() / CHUNKS
    with output_folder(out, f"{read.economy.name}-sweep", read.inputs) as folder:
        write_provenance(folder, read, {"vary": vary, "set": assignments} | options)
        with kept_warnings() as kept:
            result = _solve(read, varied, chunks, scheduler=scheduler, **options)
        write_csv(result.to_frame(), folder / "results.csv")
        write_csv(result.points(), folder / "points.csv")
        paths: dict[str, dict[str, Any]] = {}
        for key in (key for key in result.whole.tables if key.solve == "transition"):
            own = paths.setdefault(key.policy, {})
            own[key.variable] = result.paths(key.variable, policy=key.policy)
        sweep_page(read.economy.name, result.points(), paths, kept).write(folder / "report.html")
    SavedChunks(chunks, result.job, result.design).remove()
    print(f"{result.converged.sum()} of {len(result)} points were solved.")
    print(printable(f"The report is {folder.final / 'report.html'}"))


def _cases(scenario: Scenario, asked: list[str] | None) -> dict[str, Any]:
    """What to solve at each point."""
    years, policies = scenario.run.steady_state_years, ["baseline", *asked] if asked else None
    if not scenario.run.transition:
        if set(asked or ()) - {"baseline"}:
            raise InputError("--policy needs paths. Add --set run.transition=true.")
        years, policies = years or [scenario.economy.time.base_year], []
    return {"policies": policies, "steady_state_years": years}


def _solve(scenario: Scenario, varied: dict[str, Any], chunks: Path, **options: Any) -> Sweep:
    from jaxolg.analysis.batch.sweep import sweep as solve_points

    listed = math.prod(len(values) for values in varied.values() if not hasattr(values, "ppf"))
    begun = False

    def show(done: int, total: int) -> None:
        nonlocal begun
        if done and not begun:
            say(f"Going on from {done} of {total} points, saved in {chunks}")
        begun = True
        task.update("Solving" if done else None, completed=done)

    with progress("Solving (a first run also compiles)", listed * (options["draws"] or 1)) as task:
        return solve_points(scenario.economy, varied, folder=chunks, progress=show, **options)


def _parse(texts: list[str]) -> dict[str, Any]:
    varied: dict[str, Any] = {}
    for text in texts:
        name, _, values = (part.strip() for part in text.rpartition("="))
        if name in varied:
            raise InputError(f"--vary names {name} twice. Give it once.")
        try:
            varied[name] = _values(*(part.strip() for part in values.split(":")))
        except InputError as error:
            raise InputError(f"--vary {text}: {error}") from None
        except (TypeError, ValueError):
            name = ""
        if not name:
            raise InputError(
                f"--vary {text!r} must be NAME=LOW:HIGH:COUNT, as in household.discount=0.98:1:5, "
                "or NAME=uniform:LOW:HIGH or NAME=normal:MEAN:SD."
            )
    return varied


def _values(first: str, second: str, third: str) -> Any:
    from jaxolg.analysis.batch.design import require_few

    if first in ("uniform", "normal"):
        from scipy import stats

        center, other = _number(second), _number(third)
        spread = other - center if first == "uniform" else other
        if spread <= 0:
            raise InputError("HIGH must be above LOW." if first == "uniform" else "SD must be > 0.")
        return (stats.uniform if first == "uniform" else stats.norm)(center, spread)
    low, high, count = _number(first), _number(second), int(third)
    if count < 1 or (count == 1) != (low == high):
        raise InputError("COUNT must be at least 2, or else 1 with LOW equal to HIGH.")
    require_few(count)
    # Rounded, so that a step of 0.1 gives 0.3 and not 0.30000000000000004.
    return [float(f"{low + (high - low) * i / max(count - 1, 1):.15g}") for i in range(count)]


def _number(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise InputError(f"{text} is not a finite number.")
    return number
