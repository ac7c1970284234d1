"""Numbers as text, with a decimal point or a decimal comma."""

import math
import re
from collections import Counter
from collections.abc import Iterable

import numpy as np

from jaxolg.readers.tables.labels import clean

MISSING = frozenset(
    ["", "na", "n/a", "n.a.", "#n/a", "nan", "<na>", "null", "none", ".", "..", "...", "…", ":"]
    + ["-", "--", "–", "—"]
)
DASHES = frozenset(["-", "--", "---", "–", "—", "−", "－"])
_LETTERS = "[bcdefinprsuvz]{1,3}"  # not k or m, which may mean thousands and millions
_FLAG = re.compile(
    rf"(?<=[\d:.-])(?: {_LETTERS}| ?[(\[](?:{_LETTERS}|a|(?:note )?\d)[)\]]| \d\)"
    r"| ?[*†‡¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵉᵖʳᴱ]+[)⁾]?|(?<=\d)[pr])$",
    re.IGNORECASE,
)
_TYPESET = str.maketrans("−–’０１２３４５６７８９．，－", "--'0123456789.,-")
_DECORATION = re.compile(r"^([-+]?)[$€£¥] ?| ?[$€£¥]$")


def _pattern(decimal: str, thousands: str) -> str:
    """Groups must have three digits, or two in the Indian style: "1,5" is never fifteen."""
    grouped = [rf"[1-9][0-9]{{0,2}}(?:[{mark}][0-9]{{3}})+" for mark in thousands]
    grouped += [r"[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"] if "," in thousands else []
    whole = "|".join(["[0-9]+", *grouped])
    return rf"^[-+]?(?:(?:{whole})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][-+]?[0-9]+)?$"


THOUSANDS = {".": ", '", ",": ". '"}
PATTERNS = {decimal: _pattern(decimal, marks) for decimal, marks in THOUSANDS.items()}
_MATCH = {decimal: re.compile(pattern).match for decimal, pattern in PATTERNS.items()}
_TO_PLAIN = {
    decimal: str.maketrans({**dict.fromkeys(marks), decimal: "."})
    for decimal, marks in THOUSANDS.items()
}


def parse_number(text: str, decimal: str) -> float:
    """The finite number that a cell spells, or NaN."""
    if not _MATCH[decimal](text):
        text = _undecorated(text)
        if not _MATCH[decimal](text):
            return math.nan
    value = float(text.translate(_TO_PLAIN[decimal]))
    return value if math.isfinite(value) else math.nan


def _undecorated(text: str) -> str:
    """Without padding, currency signs, typeset minus signs and accountants' parentheses."""
    text = clean(text).translate(_TYPESET).lstrip("'")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1].strip()
    return _DECORATION.sub(r"\1", text)


def is_number(text: str) -> bool:
    """Whether a cell is a number with either decimal mark."""
    return any(not math.isnan(parse_number(text, decimal)) for decimal in ".,")


def decimal_evidence(texts: Iterable[str]) -> tuple[Counter[str], list[str]]:
    """How many cells allow only each decimal mark, and the cells that allow both, like 1,234."""
    votes, ambiguous = Counter(), []
    for text in texts:
        if "." in text or "," in text:
            bare = _undecorated(without_flag(text.strip()))
            allowed = [decimal for decimal in ".," if _MATCH[decimal](bare)]
            if len(allowed) == 2:
                ambiguous.append(text)
            else:
                votes.update(allowed)
    return votes, ambiguous


def without_flag(text: str) -> str:
    """A cell without the marks that qualify its number, as in "1234 p" and "1234 (2)"."""
    return _FLAG.sub("", text)


def is_value(text: str) -> bool:
    """Whether a cell is a number, flagged or not."""
    return is_number(without_flag(text))


def counts_off(numbers: np.ndarray) -> bool:
    """Whether a line only numbers the lines that cross it: 1, 2, 3, perhaps again from 1."""
    numbers = np.abs(numbers[~np.isnan(numbers)])  # "(1)" is read as -1
    steps = np.diff(numbers) == 1
    return bool((steps | (numbers[1:] == 1)).all() and steps.any())
