"""`jaxolg run`: solve a scenario's baseline and policies, and write the results and a report."""

from __future__ import annotations

import warnings
from importlib import import_module
from typing import TYPE_CHECKING, Annotated

from typer import Option

from jaxolg.cli.analysis import Assignments, ScenarioName, kept_warnings, open_scenario
from jaxolg.cli.device import Device
from jaxolg.cli.options import Out
from jaxolg.cli.progress import printable, progress, say
from jaxolg.errors import HorizonWarning, InputError

if TYPE_CHECKING:
    from jaxolg.analysis.run import Results
    from jaxolg.scenario import Scenario
    from jaxolg.storage.output import OutputFolder


def run(
    scenario: ScenarioName,
    policy: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="A policy to solve. Repeat it for more. Default: all of them."),
    ] = None,
    assignments: Assignments = None,
    device: Device = None,
    out: Out = None,
) -> None:
    """Solve a scenario's baseline and policies.

    Writes results.csv, results.nc, welfare.csv, report.html and a scenario.toml that reruns it.

    Example:
      jaxolg run midwest --set pension.replacement_rate=0.4 --out results/midwest
    """
    read = open_scenario(scenario, assignments, device)
    from jaxolg.storage.output import output_folder

    policies, notes = _chosen(read, policy or []), list(read.notes)
    if not policies and read.economy.policies:
        notes.append("No policy is solved, since run.transition is false.")
        say(f"Note: {notes[-1]}")
    with output_folder(out, read.economy.name, read.inputs) as folder:
        read.write(folder.path)  # first, in case an input is edited during the solve
        results, cautions = _solve(read, policies, folder)
        from jaxolg.report.run import run_page
        from jaxolg.report.run_tables import summary

        words = {name: read.economy.policy(name).description for name in policies[1:]}
        scope = _scope(results) + (
            f" Changed for this run: {'; '.join(assignments)}." if assignments else ""
        )
        page = run_page(
            results.parts, read.economy.name, read.description, scope, words, notes, cautions
        )
        page.write(folder / "report.html")
    for caption, table in summary(results.parts):
        print(printable(f"{caption}\n{table.to_text()}\n"))
    print(printable(f"The report is {folder.final / 'report.html'}"))


def _scope(results: Results) -> str:
    from jaxolg.report.display import outline

    economy, time, ages = results.economy, results.economy.time, results.economy.ages
    who = outline(economy.regions, economy.groups, (ages.first, ages.retirement, ages.last))
    if not results.paths:
        return f"{who} Each year is solved as a steady state, as if its ages had always held."
    start = "the scenario's starting table"
    if results.paths[0].steady_state is not None:
        start = f"the steady state of year {time.base_year}"
    return (
        f"{who} The path starts from {start}. It is solved to year {time.years[-1]}, "
        f"and reported to {time.reported[-1]}."
    )


def _chosen(scenario: Scenario, asked: list[str]) -> list[str]:
    """The policies whose paths to solve, the baseline first."""
    economy = scenario.economy
    names = [economy.policy(name).name for name in asked or economy.policies]
    if scenario.run.transition:
        return list(dict.fromkeys(["baseline", *names]))
    if set(asked) - {"baseline"}:
        raise InputError(
            f"--policy needs paths, but {scenario.path} solves only steady states. "
            "Add --set run.transition=true."
        )
    return []


def _solve(
    scenario: Scenario, policies: list[str], folder: OutputFolder
) -> tuple[Results, list[str]]:
    """The results, which are written to the folder, and the solver's warnings."""
    from jaxolg.analysis.run import solve_all, start_compiling
    from jaxolg.storage.output import provenance
    from jaxolg.storage.result_rows import write_results, write_welfare
    from jaxolg.storage.results import file_attributes, write_netcdf

    economy, origin = scenario.economy, provenance(scenario.inputs)
    years = scenario.run.steady_state_years or ([] if policies else [economy.time.base_year])
    solving = ""

    def begin(what: str) -> None:
        nonlocal solving
        solving = what
        task.update(f"Solving {what}")

    first = f"Solving {economy.name} (a first run also compiles it)"
    with progress(first) as task, kept_warnings(lambda: f"For {solving}: ") as cautions:
        warnings.simplefilter("always", HorizonWarning)
        start_compiling(economy, policies)
        for library in (
            "xarray",
            "h5netcdf",
            "jinja2",
        ):  # the results need them, and this is a wait
            import_module(library)
        results = solve_all(economy, policies, years, begin)
        task.update("Writing the results")
        write_results(results.datasets, folder / "results.csv")
        write_welfare([each.dataset() for each in results.comparisons], folder / "welfare.csv")
        write_netcdf(folder / "results.nc", results.parts, file_attributes(economy.name, origin))
    return results, cautions
