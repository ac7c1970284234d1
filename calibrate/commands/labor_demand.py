"""`jaxolg labor-demand`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from calibrate.commands.common import column
from jaxolg.cli.options import (
    Decimal,
    Encoding,
    HeaderRow,
    LeaveOut,
    Out,
    Separator,
    Sheet,
    Thousands,
)


def labor_demand(
    file: Annotated[Path, Argument(help="A table with one row for each unit, year and group.")],
    group: Annotated[str, column("The group of workers, such as an age band.")],
    wage: Annotated[str, column("The group's mean wage.")],
    employment: Annotated[str | None, column("Its workers or hours.")] = None,
    share: Annotated[str | None, column("Its cost share, in place of --employment.")] = None,
    year: Annotated[str | None, column("The year. Omit it for a cross section.")] = None,
    unit: Annotated[str | None, column("The state or firm. Omit it if there is one.")] = None,
    cost: Annotated[str | None, column("The unit cost. Default: the mean wage.")] = None,
    region: Annotated[str | None, column("Regions, each with its own cost level.")] = None,
    sector: Annotated[str | None, column("Sectors, each with its own system.")] = None,
    trend: Annotated[bool, Option(help="Let cost and shares drift with the year.")] = True,
    shares_only: Annotated[bool, Option("--shares-only", help="Omit the cost equation.")] = False,
    drop_incomplete: Annotated[
        bool, Option("--drop-incomplete", help="Omit observations that lack a group or a value.")
    ] = False,
    wage_cut: Annotated[float, Option(metavar="FRACTION", help="The wage cut to try.")] = 0.1,
    chains: Annotated[int, Option(metavar="N", help="Markov chains for each sector.")] = 4,
    draws: Annotated[int, Option(metavar="N", help="Draws kept from each chain.")] = 1000,
    seed: Annotated[int, Option(metavar="N", help="Seed for the random draws.")] = 0,
    sheet: Sheet = None,
    encoding: Encoding = None,
    separator: Separator = None,
    decimal: Decimal = None,
    thousands: Thousands = None,
    header_row: HeaderRow = None,
    out: Out = None,
    leave_out: LeaveOut = None,
) -> None:
    """Estimate how employment in each group responds to each group's wage.

    Fits a translog cost and share system, and writes estimates.csv, elasticities.csv, beta.csv
    and report.html, among others.

    \b
    Example:
      jaxolg labor-demand panel.csv --group age --wage wage --employment workers \\
        --year year --unit state --sector industry --out demand
    """
    from calibrate.translog.estimate import Settings, estimate
    from calibrate.translog.records import read_records
    from calibrate.translog.report import write_results
    from calibrate.translog.result import check_cut
    from jaxolg.cli.progress import printable, progress, say
    from jaxolg.readers.tables import TableOptions, read_table
    from jaxolg.storage.output import output_folder

    check_cut(wage_cut)
    settings = Settings(trend, shares_only, drop_incomplete, chains=chains, draws=draws, seed=seed)
    columns = {"group": group, "wage": wage, "employment": employment, "share": share}
    columns |= {"year": year, "unit": unit, "cost": cost, "region": region, "sector": sector}
    options = TableOptions(sheet, encoding, separator, decimal, thousands, header_row, leave_out)
    table = read_table(file, options, expect=[name for name in columns.values() if name])
    records = read_records(table, columns)
    account = table.account()
    with (
        output_folder(out, "labor-demand", inputs=[file]) as folder,
        progress("Estimating labor demand") as task,
    ):
        result = estimate(records, settings, task.update)
        result.notes[:0] = [*table.notes, account]
        task.update("Writing the report")
        write_results(result, folder.path, file, wage_cut)
    print(printable(repr(result)))
    say(f"Wrote {folder.final}")
