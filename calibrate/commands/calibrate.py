"""`jaxolg calibrate`: fit a scenario's parameters to its targets, through the equilibrium."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from functools import partial
from shlex import quote
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from jaxolg.cli.analysis import Assignments, ScenarioName, open_scenario
from jaxolg.cli.device import Device
from jaxolg.cli.options import Out
from jaxolg.cli.progress import printable, progress, say
from jaxolg.errors import InputError, SolveError

if TYPE_CHECKING:
    from calibrate.fitting.result import Fit
    from calibrate.fitting.scenario import Plan
    from calibrate.fitting.unfinished import Unfinished
    from jaxolg.scenario import Scenario
    from jaxolg.storage.output import OutputFolder

MOST_PRINTED = 30


def calibrate(
    scenario: ScenarioName,
    assignments: Assignments = None,
    resume: Annotated[
        bool, Option("--resume", help="Go on from the best point of an unfinished fit in --out.")
    ] = False,
    scheduler: Annotated[
        str | None,
        Option(metavar="ADDRESS", help="A dask scheduler, to run several starts at once."),
    ] = None,
    device: Device = None,
    out: Out = None,
) -> None:
    """Fit the parameters in a scenario's [calibration] to its targets.

    With accounts.reproduce, the first year is fitted to the scenario's table as well. With
    [calibration.priors], it finds their posterior, and writes posterior.csv and draws.csv too.

    Writes parameters.csv, targets.csv, values.csv, report.html, and the fitted scenario.toml
    for `jaxolg run`. A fit that fails or is interrupted leaves its best point in DIR/unfinished.

    Examples:
      jaxolg calibrate midwest --out results/midwest-fit
      jaxolg calibrate illinois-race --set calibration.penalty=1000
    """
    from calibrate.fitting.scenario import read_plan
    from calibrate.fitting.unfinished import BEST, Unfinished
    from jaxolg.storage.output import output_folder

    if resume and out is None:
        raise InputError("--resume needs --out, with the folder of the unfinished fit.")
    read = open_scenario(scenario, assignments, device, scheduler)
    plan = read_plan(read)
    for note in plan.notes:
        say(f"Note: {note}")
    inputs = [*read.inputs, *plan.inputs]
    with output_folder(out, f"{read.economy.name}-fit", inputs=inputs) as folder:
        unfinished = Unfinished(folder.final, plan.problem)
        fit = _search(plan, unfinished.read() if resume else {}, scheduler, unfinished)
        if not fit.converged:
            _give_up(fit, read, unfinished)
        _write(fit, read, plan, folder)
    unfinished.clear(BEST, "targets.csv", "report.html")
    say("\n".join([fit.message, *(f"Warning: {warning}" for warning in fit.warnings)]))
    for note in _outdated_policies(fit, read):
        say(f"Note: {note}")
    frame = fit.to_frame().dropna(axis=1, how="all")
    print(printable(frame.to_string(index=False, na_rep="", max_rows=MOST_PRINTED)))
    print(printable(f"\nThe report is {folder.final / 'report.html'}"))
    print(printable(f"Solve the fit with: jaxolg run {quote(str(folder.final / 'scenario.toml'))}"))


def _outdated_policies(fit: Fit, scenario: Scenario) -> Iterator[str]:
    """A policy gives levels, so a cut from the starting value may be a rise from the fitted one."""
    frame, economy = fit.to_frame(), scenario.economy
    moved = frame["parameter"][
        (frame["value"] - frame["start"]).abs() > 1e-3 * frame["start"].abs()
    ]
    for policy in economy.policies:
        for name in sorted({*economy.policy(policy).changed} & {*moved}):
            yield (
                f"policy {policy!r} sets {name}, which the fit has changed. The policy's own "
                "values are as they were, so check that it still does what you mean."
            )


def _search(plan: Plan, start: dict[str, Any], scheduler: str | None, saved: Unfinished) -> Fit:
    from calibrate.fitting.verdict import FitWarning, IdentificationWarning

    with progress("Compiling the solver and its derivatives") as task, warnings.catch_warnings():
        for category in (FitWarning, IdentificationWarning):  # the command says these itself
            warnings.simplefilter("ignore", category)

        def show(loss: float, values: dict[str, Any]) -> None:
            saved.save(loss, values)
            task.advance(description=f"Fitting: the loss is {loss:.3g}")

        return plan.fit(start, scheduler, show, task.update)


def _give_up(fit: Fit, scenario: Scenario, unfinished: Unfinished) -> None:
    from calibrate.fitting.report import fit_page

    unfinished.write("targets.csv", fit.targets())
    fit_page(fit, scenario.economy.name).write(unfinished.folder / "report.html")
    advice = (
        f"Its best point is in {unfinished.folder}. To go on from there, repeat the command with "
        f"--resume and with --out set to {unfinished.folder.parent}."
    )
    if fit.interrupted:
        say(f"The fit did not finish. {advice}")
        raise KeyboardInterrupt
    raise SolveError(f"{fit.message}\n{advice}")


def _write(fit: Fit, scenario: Scenario, plan: Plan, folder: OutputFolder) -> None:
    import pandas as pd

    from calibrate.fitting import report
    from calibrate.fitting.scenario import write_fitted
    from jaxolg.scenario.about import without_folders
    from jaxolg.scenario.read import NOT_YET_FITTED
    from jaxolg.storage.output import write_csv

    parts = {} if plan.model is None else _write_posterior(fit, folder)
    bands = _bands(fit, plan) if plan.projections else []
    if bands:
        write_csv(pd.concat(bands), folder / "bands.csv")
    write_csv(fit.to_frame(), folder / "parameters.csv")
    write_csv(fit.targets(), folder / "targets.csv")
    write_csv(report.sensitivities(fit), folder / "sensitivity.csv")
    values = report.values(fit, scenario)
    write_csv(values, folder / "values.csv")
    if fit.table is not None:
        write_csv(fit.table, folder / "table.csv")
    if plan.problem.goals.covariance is not None:
        write_csv(report.covariances(fit), folder / "covariance.csv")
    notes = [
        without_folders(x, scenario) for x in (*scenario.notes, *plan.notes) if x != NOT_YET_FITTED
    ]
    page = report.fit_page(fit, scenario.economy.name, bands, values, notes, **parts)
    page.write(folder / "report.html")
    write_fitted(scenario, fit.values, folder.path)


def _write_posterior(fit: Any, folder: OutputFolder) -> dict[str, Any]:
    """Returns its parts of the page."""
    from calibrate.bayesian import report
    from jaxolg.storage.output import write_csv

    write_csv(fit.summary(), folder / "posterior.csv")
    write_csv(fit.draws().reset_index(), folder / "draws.csv")
    return {"add_first": partial(report.add_posterior, fit), "intervals": report.INTERVALS}


def _bands(fit: Fit, plan: Plan) -> list:
    from calibrate.fitting.report import bands

    with progress("Putting bands around the projections") as task:
        if plan.model is None:
            return bands(fit, plan.projections)
        try:
            return bands(fit, plan.projections, progress=task.update)
        except SolveError as error:  # which must not lose the draws
            fit.warnings += (f"There are no bands. {error}",)
            return []
