"""`jaxolg inspect`: show how a file is read."""

import sys
from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from jaxolg.cli.options import Decimal, Encoding, HeaderRow, LeaveOut, Separator, Sheet, Thousands
from jaxolg.cli.progress import say
from jaxolg.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from jaxolg.readers.tables import TableOptions


class Kind(StrEnum):
    SAM = "sam"
    IO = "io"
    POPULATION = "population"
    LIFE_TABLE = "life-table"
    FERTILITY = "fertility"
    MIGRATION = "migration"


_BY_AGE = {"--column", "--where", "--recode", "--year"}
_COUNTS = {"--region", "--rest", "--total-region", "--add", "--no-check-totals"}
_FLAGS = {
    Kind.SAM: {"--balance"},
    Kind.IO: {"--balance"},
    Kind.POPULATION: _BY_AGE | _COUNTS | {"--missing-as-zero"},
    Kind.LIFE_TABLE: _BY_AGE | {"--measure", "--per"},
    Kind.FERTILITY: _BY_AGE | {"--per"},
    Kind.MIGRATION: _BY_AGE | _COUNTS | {"--missing-as-zero"},
}
Texts = list[str] | None


def _flag(name: str, metavar: str | None, text: str) -> Any:
    return Option(name, metavar=metavar, help=text)


def inspect(
    file: Annotated[Path, Argument(help="A CSV, TSV, workbook, Stata, SPSS or Parquet file.")],
    kind: Annotated[Kind, Option("--as", case_sensitive=False, help="What the file holds.")],
    sheet: Sheet = None,
    encoding: Encoding = None,
    separator: Separator = None,
    decimal: Decimal = None,
    thousands: Thousands = None,
    header_row: HeaderRow = None,
    balance: Annotated[bool, _flag("--balance", None, "Balance accounts by RAS.")] = False,
    column: Annotated[
        Texts, _flag("--column", "ROLE=NAME", "The column of year, region, group, sex, age, value.")
    ] = None,
    where: Annotated[Texts, _flag("--where", "COLUMN=LABEL", "Keep only these rows.")] = None,
    recode: Annotated[
        Texts, _flag("--recode", "COLUMN:OLD=NEW", "Say what a code in a column means.")
    ] = None,
    year: Annotated[
        int | None, _flag("--year", "YEAR", "Keep one year, or date a file that has none.")
    ] = None,
    region: Annotated[
        Texts, _flag("--region", "[YOURS=]THEIRS", "Choose a region. Repeat your name to merge.")
    ] = None,
    rest: Annotated[str | None, _flag("--rest", "NAME", "A region of all the others.")] = None,
    total_region: Annotated[
        str | None, _flag("--total-region", "NAME", "The region that contains all the others.")
    ] = None,
    add: Annotated[Texts, _flag("--add", "COLUMN", "Add up this column's categories.")] = None,
    no_check_totals: Annotated[
        bool, _flag("--no-check-totals", None, "Report wrong totals of people, and go on.")
    ] = False,
    missing_as_zero: Annotated[
        bool, _flag("--missing-as-zero", None, "Read a population's missing counts as zeros.")
    ] = False,
    measure: Annotated[
        str | None, _flag("--measure", "q|l|p|m", "The life table's function to use.")
    ] = None,
    per: Annotated[
        float | None, _flag("--per", "N", "The rates are per N people, such as 1000.")
    ] = None,
    leave_out: LeaveOut = None,
    word: Annotated[
        Texts, _flag("--word", "KIND=WORD", "Add to the vocabulary, as in male=mehed.")
    ] = None,
) -> None:
    """Print what is read from a file, as CSV.

    Standard error gets whatever was assumed, and an account of every number: used, checked as a
    total, or left out and why. Accounts that do not balance are printed, and then refused.

    Examples:
      jaxolg inspect sam.xlsx --as sam --sheet 2019
      jaxolg inspect states.csv --as population --region IL=Illinois --rest ROUS
      jaxolg inspect mortality.csv --as life-table --year 2020
    """
    from jaxolg.readers import vocabulary
    from jaxolg.readers.tables import TableOptions

    flags = {
        "--balance": ("balance", balance or None),
        "--column": ("columns", _pairs("--column", column)),
        "--where": ("where", _pairs("--where", where)),
        "--recode": ("recode", _recodings(recode)),
        "--year": ("year", year),
        "--region": ("regions", _pairs("--region", region)),
        "--rest": ("rest", rest),
        "--total-region": ("total_region", total_region),
        "--add": ("add", add or None),
        "--no-check-totals": ("check_totals", False if no_check_totals else None),
        "--missing-as-zero": ("missing_as_zero", missing_as_zero or None),
        "--measure": ("measure", measure),
        "--per": ("per", per),
    }
    given = {flag: pair for flag, pair in flags.items() if pair[1] is not None}
    if unused := sorted(given.keys() - _FLAGS[kind]):
        raise InputError(f"{unused[0]} does not apply to --as {kind}. Leave it out.")
    options = TableOptions(sheet, encoding, separator, decimal, thousands, header_row, leave_out)
    with vocabulary.adding(_pairs("--word", word) or {}):
        if kind in (Kind.SAM, Kind.IO):
            _accounts(file, options, kind, balance)
        elif kind == Kind.POPULATION:
            _population(file, options, dict(given.values()))
        else:
            _rates(file, options, kind, dict(given.values()))


def _pairs(flag: str, texts: Texts) -> dict[str, list[str]] | None:
    pairs: dict[str, list[str]] = {}
    for text in texts or []:
        name, equals, value = text.partition("=")
        if not equals and flag != "--region":
            raise InputError(f'{flag} "{text}" lacks an equals sign, as in {flag} sex=Gender.')
        pairs.setdefault(name.strip(), []).append(value if equals else name)
    return pairs or None


def _recodings(texts: Texts) -> dict[str, dict[str, str]] | None:
    recode: dict[str, dict[str, str]] = {}
    for code, meanings in (_pairs("--recode", texts) or {}).items():
        column, colon, old = code.partition(":")
        if not colon:
            raise InputError(f'--recode "{code}" lacks its column, as in --recode AGEGRP:1=0-4.')
        recode.setdefault(column, {})[old] = meanings[-1]
    return recode or None


def _accounts(file: Path, options: "TableOptions", kind: Kind, balance: bool) -> None:
    from jaxolg.readers.accounts import read_accounts

    accounts = read_accounts(file, options, kind="sam" if kind == Kind.SAM else "io")
    accounts = accounts.balanced() if balance else accounts
    _print(accounts.to_frame(), accounts.notes)
    accounts.check_balance()


def _population(file: Path, options: "TableOptions", keywords: dict[str, Any]) -> None:
    from dataclasses import replace

    from jaxolg.readers.population import read_population
    from jaxolg.readers.tables.labels import listing

    people = read_population(file, options, **keywords)
    notes = list(people.notes)
    if people.open_ended:
        notes.append(f"The last age, {people.ages[-1]}, includes everyone older.")
    if len(people.groups) > 1:
        notes.append(
            f"The groups {listing(people.groups)} are added up here. "
            f'To see one, pass --where "group={people.groups[0]}".'
        )
    people = replace(people, groups=("",), counts=people.counts.sum(axis=2, keepdims=True))
    _print(people.to_frame().drop(columns="group"), notes)


def _rates(file: Path, options: "TableOptions", kind: Kind, keywords: dict[str, Any]) -> None:
    from jaxolg.readers.life import read_life_table
    from jaxolg.readers.schedules import read_fertility, read_migration

    readers = {Kind.FERTILITY: read_fertility, Kind.MIGRATION: read_migration}
    table = readers.get(kind, read_life_table)(file, options, **keywords)
    _print(table.to_frame(), table.notes)


def _print(frame: "pd.DataFrame", notes: Iterable[str]) -> None:
    from jaxolg.storage.output import write_csv

    for note in notes:
        say(f"Note: {note}")
    write_csv(frame, sys.stdout)
    sys.stdout.flush()
