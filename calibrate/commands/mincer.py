"""`jaxolg mincer`: returns to schooling and earnings gaps from survey microdata."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from calibrate.commands.common import column, table_text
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
from jaxolg.cli.progress import progress, say
from jaxolg.errors import InputError


def mincer(
    file: Annotated[Path, Argument(metavar="FILE", help="A table with a row for each person.")],
    earnings: Annotated[str, column("Earnings or wages, not their logarithm.")],
    schooling: Annotated[str, column("Years of schooling, degrees, or the ACS's SCHL codes.")],
    experience: Annotated[str | None, column("Years of experience.")] = None,
    age: Annotated[str | None, column("Age, in place of experience.")] = None,
    group: Annotated[str | None, column("Groups, each with a regression and a dummy.")] = None,
    weights: Annotated[str | None, column("Survey weights.")] = None,
    out: Out = None,
    schooling_codes: Annotated[
        str | None,
        Option(
            metavar="CODING",
            help="What the schooling column holds: years, acs, acs-2007, or the codes in a file "
            "with the columns code and years.",
        ),
    ] = None,
    rename: Annotated[
        list[str] | None,
        Option(metavar="OLD=NEW", help="Name or merge groups; '*=NEW' takes the rest. Repeatable."),
    ] = None,
    base: Annotated[
        str | None, Option(metavar="GROUP", help="The group without a dummy. Default: the largest.")
    ] = None,
    missing: Annotated[
        list[float] | None,
        Option(metavar="VALUE", help="Earnings that stand for no answer. Repeatable."),
    ] = None,
    robust: Annotated[bool, Option(help="Robust (HC1) or classical standard errors.")] = True,
    age_slopes: Annotated[
        bool,
        Option("--age-slopes", help="Also fit a line in age for each group, to age_slopes.csv."),
    ] = False,
    sheet: Sheet = None,
    encoding: Encoding = None,
    separator: Separator = None,
    decimal: Decimal = None,
    thousands: Thousands = None,
    header_row: HeaderRow = None,
    leave_out: LeaveOut = None,
) -> None:
    """Estimate returns to schooling from survey microdata.

    Regresses log earnings on schooling and a quadratic in experience or age, for each group and
    pooled with dummies. Rows with missing values or no earnings are dropped and counted. Writes
    coefficients.csv, covariance.csv, samples.csv and notes.txt.

    Example:
      jaxolg mincer acs.csv --earnings WAGP --schooling SCHL --age AGEP \\
        --group NATIVITY --weights PWGTP --out results/mincer
    """
    from calibrate.estimators import earnings as estimator
    from jaxolg.readers.tables import TableOptions
    from jaxolg.storage.output import output_folder

    options = TableOptions(sheet, encoding, separator, decimal, thousands, header_row, leave_out)
    names = dict(map(_split_rename, rename or []))
    with output_folder(out, "mincer", inputs=[file]) as folder, progress(f"Reading {file}"):
        result = estimator.mincer(
            file,
            earnings=earnings,
            schooling=schooling,
            experience=experience,
            age=age,
            group=group,
            weights=weights,
            schooling_codes=schooling_codes,
            rename=names,
            base=base,
            missing=missing or (),
            robust=robust,
            age_slopes=age_slopes,
            options=options,
        )
        result.write_files(folder.path)
    say("\n".join(result.notes))
    print(table_text(result.to_frame()))
    if result.age_slopes is not None:
        print(f"\nWith a slope for each group, and no schooling:\n{table_text(result.age_slopes)}")
    say(f"Wrote {folder.final}")


def _split_rename(text: str) -> tuple[str, str]:
    old, _, new = text.rpartition("=")
    if not (old.strip() and new.strip()):
        raise InputError(f'--rename takes OLD=NEW, as in --rename 1=native, not "{text}".')
    return old, new
