"""`jaxolg multipliers`: Leontief and Miyazawa multipliers from an input-output table."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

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
from jaxolg.cli.progress import say
from jaxolg.errors import InputError


def multipliers(
    file: Annotated[Path, Argument(metavar="FILE", help="An input-output table.")],
    sheet: Sheet = None,
    output_row: Annotated[
        str | None,
        Option(metavar="LABEL", help="The row of gross output. Default: found in the table."),
    ] = None,
    income_row: Annotated[
        list[str] | None,
        Option(metavar="LABEL", help="A household group's income. Repeat it for each group."),
    ] = None,
    consumption_column: Annotated[
        list[str] | None,
        Option(metavar="LABEL", help="A group's consumption, in the order of the income rows."),
    ] = None,
    household_income: Annotated[
        list[float] | None,
        Option(metavar="X", help="A group's income from all sources. Default: its row's sum."),
    ] = None,
    out: Out = None,
    encoding: Encoding = None,
    separator: Separator = None,
    decimal: Decimal = None,
    thousands: Thousands = None,
    header_row: HeaderRow = None,
    leave_out: LeaveOut = None,
) -> None:
    """Compute Type I, Type II and Miyazawa multipliers.

    Type II needs an income row and a consumption column for each household group.

    Example:
      jaxolg multipliers io.xlsx --sheet IxI --income-row "Compensation of employees" \\
        --consumption-column Households --out results/multipliers
    """
    from jaxolg.analysis.multipliers import miyazawa
    from jaxolg.readers.accounts import read_accounts
    from jaxolg.readers.accounts.coefficients import coefficients
    from jaxolg.readers.tables import TableOptions
    from jaxolg.report.multipliers import multiplier_page, multiplier_tables
    from jaxolg.storage.output import output_folder, provenance, write_csv

    options = TableOptions(sheet, encoding, separator, decimal, thousands, header_row, leave_out)
    accounts = read_accounts(file, options, "io")
    table = coefficients(
        accounts, output_row, income_row or (), consumption_column or (), household_income or ()
    )
    notes, warnings = [*accounts.notes, *table.notes], table.warnings
    for message in [*notes, *(f"Warning: {warning}" for warning in warnings)]:
        say(message)
    try:
        result = miyazawa(
            table.inputs, table.income, table.consumption, table.sectors, table.groups
        )
    except InputError as error:
        raise InputError(f"{accounts.source}: {error}") from None
    tables = multiplier_tables(result, table.sectors, table.groups)
    with output_folder(out, "multipliers", [file]) as folder:
        for name, frame in tables.items():
            write_csv(frame, folder / f"{name}.csv")
        multiplier_page(tables, file.name, notes, warnings).write(folder / "report.html")
        (folder / "provenance.json").write_text(json.dumps(provenance([file]), indent=2))
    say(f"Wrote {folder.final}")
