"""What a user can say about a file where the file itself is ambiguous."""

import re
from dataclasses import dataclass

from jaxolg.errors import InputError
from jaxolg.readers.limits import ROWS

_NAMES = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " ", "point": "."}


@dataclass(frozen=True)
class TableOptions:
    """How to read a file. Whatever is None is found from the file."""

    sheet: str | int | None = None  # a name, or a position from 1
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    thousands: str | None = None
    header_row: int | None = None  # from 1, as a spreadsheet numbers it
    leave_out: str | None = None  # rows and columns, as in "3, 20-25, F"

    def __post_init__(self) -> None:
        for name in ("separator", "decimal", "thousands"):
            if (mark := getattr(self, name)) is not None:
                object.__setattr__(self, name, _NAMES.get(mark.lower(), mark))
        if self.separator is not None and (
            len(self.separator) != 1 or not self.separator.isascii() or self.separator in '"\r\n\0'
        ):
            raise InputError(
                f'The separator must be one character, "tab" or "space", not "{self.separator}".'
            )
        if self.decimal not in (None, ".", ","):
            raise InputError(f'The decimal mark must be "." or ",", not "{self.decimal}".')
        if self.thousands not in (None, "", ".", ",", " ", "'", "’", "\xa0", "\u202f"):
            raise InputError(
                "The thousands mark must be a point, a comma, a space or an apostrophe, "
                f'not "{self.thousands}".'
            )
        if self.decimal is not None and self.decimal == self.thousands:
            raise InputError(f'"{self.decimal}" cannot be both the decimal and the thousands mark.')
        if self.header_row is not None and self.header_row < 1:
            raise InputError(f"The header row counts from 1, so it cannot be {self.header_row}.")

    def lines_left_out(self) -> tuple[set[int], set[str]]:
        """The rows, from 0, and the letters of the columns."""
        rows, letters = set(), set()
        for item in (self.leave_out or "").upper().replace(",", " ").split():
            if span := re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", item):
                first, last = sorted(map(int, span.groups(span[1])))
                rows.update(range(first - 1, min(last, ROWS)))
            elif re.fullmatch("[A-Z]{1,3}", item):
                letters.add(item)
            else:
                raise InputError(f'Leave out rows and columns as in "3, 20-25, F", not "{item}".')
        return rows, letters


DEFAULTS = TableOptions()


def option(name: str, value: str | int) -> str:
    """An option as typed on the command line and in a scenario, for messages."""
    shown = f'"{value}"' if isinstance(value, str) else value
    return f"--{name.replace('_', '-')} {shown} (in a scenario, {name} = {shown})"
