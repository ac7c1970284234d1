"""`jaxolg consumer-demand`: how each age group divides its spending."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from calibrate.commands.common import column, table_text
from jaxolg.cli.options import Decimal, Encoding, HeaderRow, Out, Separator, Sheet, Thousands
from jaxolg.cli.progress import progress, say
from jaxolg.errors import InputError

ESTIMATED = ("baskets.first_ages", "baskets.households")
Several = list[str] | None


def consumer_demand(
    file: Annotated[Path, Argument(metavar="FILE", help="A table of households' budgets.")],
    group: Annotated[str, column("The group of households, such as a band of ages.")],
    share: Annotated[Several, column("Budget shares. Repeat it for each category.")] = None,
    amount: Annotated[Several, column("Amounts spent, in place of --share and --total.")] = None,
    total: Annotated[str | None, column("Total spending per household.")] = None,
    price: Annotated[Several, column("Prices. Repeat it in the order of the shares.")] = None,
    category: Annotated[
        str | None, column("The category, if each has its own row instead of its own columns.")
    ] = None,
    observation: Annotated[
        Several, column("With --category, what tells a group's budgets apart. Repeatable.")
    ] = None,
    weights: Annotated[str | None, column("Survey weights.")] = None,
    price_constant: Annotated[
        float | None,
        Option(metavar="X", help="The price index's constant. Default: mean log real spending."),
    ] = None,
    scenario: Annotated[
        str | None,
        Option(
            "--scenario",
            metavar="SCENARIO",
            help="One with industries, to be given the baskets by age.",
        ),
    ] = None,
    bridge: Annotated[
        Path | None,
        Option(metavar="FILE", help="What each category buys: columns category, sector and share."),
    ] = None,
    out: Out = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    separator: Separator = None,
    decimal: Decimal = None,
    thousands: Thousands = None,
    header_row: HeaderRow = None,
) -> None:
    """Estimate an almost-ideal demand system by age from budget shares.

    Adding-up, homogeneity and symmetry are imposed. Writes coefficients.csv, elasticities.csv,
    shares.csv and notes.txt. With --scenario, it also writes a scenario.toml whose households have
    the estimated baskets.

    Example:
      jaxolg consumer-demand budgets.csv --group age --category good --observation year \\
        --share share --price price --total spending --out results/demand
    """
    from calibrate.estimators import demand
    from jaxolg.readers.tables import TableOptions
    from jaxolg.scenario import read_scenario
    from jaxolg.storage.output import output_folder

    if bridge and not scenario:
        raise InputError("--bridge leads to a scenario's sectors, so it needs --scenario.")
    read = read_scenario(scenario) if scenario else None
    inputs = [file, *([bridge] if bridge else []), *(read.inputs if read else [])]
    with output_folder(out, "consumer-demand", inputs=inputs) as folder, progress("Estimating"):
        result = demand.consumer_demand(
            file,
            group=group,
            share=share,
            amount=amount,
            total=total,
            price=price,
            category=category,
            observation=observation or (),
            weights=weights,
            price_constant=price_constant,
            options=TableOptions(sheet, encoding, separator, decimal, thousands, header_row),
        )
        result.write_files(folder.path)
        if read:
            economy = result.set_baskets(read.economy, bridge)
            values = {name: economy.get(name) for name in ESTIMATED}
            replace(read, economy=economy).write(folder.path, values)
    say("\n".join(result.notes))
    print(table_text(result.to_frame()))
    say(f"Wrote {folder.final}")
