"""Options that several commands share. Give each the default None: `sheet: Sheet = None`."""

from pathlib import Path
from typing import Annotated

from typer import Option

Out = Annotated[
    Path | None,
    Option("--out", metavar="DIR", help="Folder for the results. Default: a new one in results/."),
]
Sheet = Annotated[
    str | None, Option("--sheet", metavar="NAME", help="The workbook's sheet to read.")
]
Encoding = Annotated[
    str | None,
    Option("--encoding", metavar="NAME", help="The text's encoding, such as utf-8 or cp1252."),
]
Separator = Annotated[
    str | None,
    Option("--separator", metavar="CHAR", help="What separates cells, such as ';' or tab."),
]
Decimal = Annotated[
    str | None, Option("--decimal", metavar="CHAR", help="The decimal mark: '.' or ','.")
]
Thousands = Annotated[
    str | None, Option("--thousands", metavar="CHAR", help="The thousands mark, such as ','.")
]
HeaderRow = Annotated[
    int | None,
    Option("--header-row", metavar="N", help="The row with the column names, counted from 1."),
]
LeaveOut = Annotated[
    str | None,
    Option("--leave-out", metavar="LINES", help="Rows and columns to skip, such as 3,20-25,F."),
]
