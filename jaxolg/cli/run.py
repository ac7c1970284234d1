"""`jaxolg run`: solve a scenario's baseline and policies, and write the results and a report."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from jaxolg.cli.analysis import Assignments, ScenarioName, kept_warnings, open_scenario
from jaxolg.cli.device import Device
from jaxolg.cli.options import Out
from jaxolg.cli.progress import printable, progress, say
from jaxolg.cli.report import Plots, Workbook, write_page
from jaxolg.errors import HorizonWarning, InputError

if TYPE_CHECKING:
    from jaxolg.analysis.run import Results
    from jaxolg.report.study import Study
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
    drivers: Annotated[
        bool, Option("--drivers", help="Also find the assumptions that move each policy's effects.")
    ] = False,
    plots: Plots = False,
    workbook: Workbook = False,
    out: Out = None,
) -> None:
    """Solve a scenario's baseline and policies.

    Writes results.csv, results.nc, welfare.csv, accounts.csv, report.html and a scenario.toml that
    reruns it.

    Example:
      jaxolg run midwest --set pension.replacement_rate=0.4 --out results/midwest
    """
    read = open_scenario(scenario, assignments, device)
    from jaxolg.storage.output import output_folder, provenance

    policies = _chosen(read, policy or [])
    if drivers and len(policies) < 2:
        raise InputError("--drivers needs a policy, whose effects it explains.")
    if not policies and read.economy.policies:
        read = replace(
            read, notes=(*read.notes, "No policy is solved, since run.transition is false.")
        )
        say(f"Note: {read.notes[-1]}")
    with output_folder(out, read.economy.name, read.inputs) as folder:
        read.write(folder.path)  # first, in case an input is edited during the solve
        origin = provenance(read.inputs)
        results, study = _solve(read, policies, drivers)
        _write(results, study, origin, folder)
        from jaxolg.report.run import run_page, summary

        write_page(run_page(study), folder.path, plots, workbook)
    for paragraph in summary(study):
        print(printable(f"{paragraph}\n"))
    print(printable(f"The report is {folder.final / 'report.html'}"))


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


def _solve(scenario: Scenario, policies: list[str], drivers: bool) -> tuple[Results, Study]:
    from jaxolg.analysis.run import solve_all, start_compiling

    economy, solving = scenario.economy, ""
    years = scenario.run.steady_state_years or ([] if policies else [economy.time.base_year])

    def begin(what: str) -> None:
        nonlocal solving
        solving = what
        task.update(f"Solving {what}")

    first = f"Solving {economy.name} (a first run also compiles it)"
    with progress(first) as task, kept_warnings(lambda: f"For {solving}: ") as cautions:
        warnings.simplefilter("always", HorizonWarning)
        start_compiling(economy, policies)
        for library in ("xarray", "h5netcdf", "jinja2"):  # while there is a wait
            import_module(library)
        results = solve_all(economy, policies, years, begin)
        study = _study(scenario, results, drivers, begin)
    return results, replace(study, about=study.about._replace(warnings=cautions))


def _study(
    scenario: Scenario, results: Results, drivers: bool, begin: Callable[[str], None]
) -> Study:
    """The results, and all else that the report needs a solve for."""
    from jaxolg.analysis import base_year, robustness
    from jaxolg.analysis.run import fiscal_figures
    from jaxolg.report.study import Study
    from jaxolg.scenario.about import describe

    paths, parts = results.paths, dict(results.parts)
    about = describe(scenario, bool(paths and paths[0].steady_state))
    if paths and scenario.table and scenario.table.section.reproduce:
        base_year.warn_of_gaps(scenario.table.flows, paths[0])
    if paths and scenario.economy.budget is not None:
        more, gaps = fiscal_figures(results, begin)
        parts, about = parts | more, about._replace(fiscal_gaps=gaps)
    if drivers:
        begin("for the assumptions that matter most")
        parts["drivers"] = robustness.drivers(results)
    if paths and (fit := _covariance(scenario)):
        begin("for the bands")
        parts["uncertainty"] = robustness.uncertainty(results, about, *fit)
    if absent := sorted({*about.years} - {*Study(parts).years}):
        say(f"Note: the tables leave out {absent} of report.years, which are not reported years.")
    return Study(parts, about)


def _write(results: Results, study: Study, origin: dict[str, Any], folder: OutputFolder) -> None:
    from jaxolg.equilibrium.accounts import accounts
    from jaxolg.storage.result_rows import write_accounts, write_results, write_welfare
    from jaxolg.storage.results import file_attributes, write_netcdf

    first = (results.paths or results.steady_states)[0]
    write_accounts(accounts(first.record), folder / "accounts.csv")
    write_results(results.datasets, folder / "results.csv")
    gains = [each.dataset() for each in results.comparisons]
    write_welfare(gains, folder / "welfare.csv")
    write_welfare(gains, folder / "equivalent_variation.csv", "equivalent_variation")
    attributes = file_attributes(results.economy.name, origin) | {"about": study.about.to_json()}
    write_netcdf(folder / "results.nc", study.parts, attributes)


def _covariance(scenario: Scenario) -> tuple[list[str], Any] | None:
    """That of the fit which wrote the scenario, unless a fitted value has been changed since."""
    from jaxolg.analysis.robustness import read_covariance
    from jaxolg.scenario.write import still_fitted

    fitted = still_fitted(scenario.economy, scenario.document.data)
    if not fitted or not (path := scenario.folder / "covariance.csv").is_file():
        return None
    entries, matrix = read_covariance(path)
    known = all(f"{x}.".startswith(tuple(f"{name}." for name in fitted)) for x in entries)
    if entries and known and all(map(math.isfinite, matrix.flat)):
        return entries, matrix
    say(f"Note: there are no bands, since {path} has gaps or is not for these values.")
    return None
