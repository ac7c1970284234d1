"""What the estimators' commands share."""

from typing import Any

from typer import Option

from jaxolg.cli.progress import printable


def column(meaning: str) -> Any:
    return Option(metavar="COL", help=meaning)


def table_text(frame: Any) -> str:
    return printable(frame.to_string(index=False, float_format="{:.6f}".format))
