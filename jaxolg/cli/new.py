"""`jaxolg new`: a scenario to edit, from a preset or from someone's own files."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from jaxolg.cli.options import Sheet
from jaxolg.cli.progress import say
from jaxolg.errors import InputError


def _file(name: str, text: str) -> object:
    return Option(name, metavar="FILE", help=text)


def new(
    preset: Annotated[
        str, Argument(metavar="PRESET", help="A name from `jaxolg list`. Not with --accounts.")
    ],
    folder: Annotated[Path | None, Argument(metavar="DIR", help="The folder to write.")] = None,
    accounts: Annotated[
        Path | None, _file("--accounts", "A SAM, an input-output table or a use table.")
    ] = None,
    population: Annotated[Path | None, _file("--population", "People by age.")] = None,
    life_table: Annotated[Path | None, _file("--life-table", "Mortality by age.")] = None,
    supply: Annotated[Path | None, _file("--supply", "A use table's supply or make table.")] = None,
    sheet: Sheet = None,
    year: Annotated[int | None, Option("--year", metavar="YEAR", help="The table's year.")] = None,
) -> None:
    """Write DIR/scenario.toml, with comments and tables: a preset's, or one for your own files.

    With --accounts and --population, each account's role is guessed, and each guess is marked.
    No existing file is replaced.

    Examples:
      jaxolg new midwest my-study
      jaxolg new kenya --accounts sam.csv --population people.csv
    """
    from jaxolg.scenario.document import read_document
    from jaxolg.scenario.locate import find_preset
    from jaxolg.scenario.write import copy_scenario

    own = any([accounts, population, life_table, supply, sheet, year])
    if folder is not None and not own:
        source = find_preset(preset)
        path = copy_scenario(read_document(source).text, source.parent, folder.expanduser())
        say(f"Wrote {path}. Edit it, then solve it with: jaxolg run {shlex.quote(str(path))}")
        return
    if folder is not None or accounts is None or population is None:
        raise InputError(
            "Give either a preset and a folder, as in `jaxolg new midwest DIR`, or a folder and "
            "both files, as in `jaxolg new DIR --accounts FILE --population FILE`."
        )
    from jaxolg.scenario import read_scenario
    from jaxolg.scenario.starter import Files, starter_text

    others = (file and file.expanduser() for file in (life_table, supply))
    files = Files(accounts.expanduser(), population.expanduser(), *others, sheet=sheet)
    path = copy_scenario(starter_text(files, year), Path(), Path(preset).expanduser())
    try:
        read_scenario(path)
    except InputError as error:
        say(f"Wrote {path}.\nWarning: it needs an edit before it runs. {error}")
        return
    say(
        f"Wrote {path}. Check the lines marked GUESS and ASSUMED, then fit it with: "
        f"jaxolg calibrate {shlex.quote(str(path))}"
    )
