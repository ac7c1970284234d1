"""`jaxolg sensitivity`: the derivative and elasticity of one result in every parameter."""

from typing import Annotated, Any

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
from jaxolg.cli.progress import printable, progress


def sensitivity(
    scenario: ScenarioName,
    of: Annotated[str, Option(metavar="VARIABLE", help='The result: a variable, or "welfare".')],
    year: Annotated[
        int | None, Option(metavar="Y", help="Default: the last reported year.")
    ] = None,
    region: Annotated[
        str | None, Option(metavar="R", help="Default: the total, or the mean per person.")
    ] = None,
    group: Annotated[
        str | None, Option(metavar="G", help="A household group, skill or age band.")
    ] = None,
    age: Annotated[
        int | None,
        Option(metavar="A", help="An age in a profile; for welfare, the age in the first year."),
    ] = None,
    sector: Annotated[str | None, Option(metavar="S", help="A sector.")] = None,
    policy: Annotated[
        str | None, Option(metavar="NAME", help="Take the result under this policy.")
    ] = None,
    effect: Annotated[
        bool, Option("--effect", help="Take the policy's result less the baseline's.")
    ] = False,
    solve: Annotated[
        str | None,
        Option(metavar="KIND", help="transition (the default), steady_state or long_run."),
    ] = None,
    assignments: Assignments = None,
    device: Device = None,
    out: Out = None,
) -> None:
    """Find what drives a result: its derivative and elasticity in every parameter.

    Writes sensitivity.csv, tornado.png and report.html.

    Example:
      jaxolg sensitivity midwest --of output_per_head --year 2030 --region IL --out results/drivers
    """
    from jaxolg.analysis.sensitivity import sensitivity as differentiate
    from jaxolg.report.page import DOTS_PER_INCH
    from jaxolg.report.sensitivity import largest, sensitivity_page
    from jaxolg.report.tables import as_table
    from jaxolg.storage.output import output_folder, write_csv

    read = open_scenario(scenario, assignments, device)
    solve = solve or ("transition" if read.run.transition else "steady_state")
    picks = {"year": year, "region": region, "group": group, "age": age, "sector": sector}
    options: dict[str, Any] = picks | {"policy": policy, "effect": effect, "solve": solve}
    with output_folder(out, f"{read.economy.name}-sensitivity", read.inputs) as folder:
        write_provenance(folder, read, {"of": of, "set": assignments} | options)
        with progress("Differentiating (a first run also compiles)"), kept_warnings() as warnings:
            result = differentiate(read.economy, of, **options)
        write_csv(result.to_frame(), folder / "sensitivity.csv")
        figure: Any = result.plot().figure
        figure.savefig(folder / "tornado.png", dpi=DOTS_PER_INCH)
        slopes = result.slopes()
        tables = {x: result.table(x) for x in slopes.tables if result.derivatives[x].any()}
        sensitivity_page(read.economy.name, slopes, tables, warnings).write(folder / "report.html")
    table = as_table(largest(slopes, 10)).to_text()
    print(printable(f"{result.result} = {result.value:.6g}\n{table}\n"))
    print(printable(f"The report is {folder.final / 'report.html'}"))
