"""Labels as people type them: in any case, with stray spaces."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")  # how a spreadsheet knows one
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\xad\x1a"))


def clean(cell: object) -> str:
    """A cell as text, without stray or invisible spaces. Whole numbers have no decimals."""
    if isinstance(cell, float):
        if cell != cell:
            return ""
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e16 else repr(float(cell))
    text = "" if cell is None else str(cell)
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def fold(label: object) -> str:
    """What two spellings of one label have in common, whatever their case, spacing and forms."""
    return unicodedata.normalize("NFKC", clean(label)).casefold()


def unguard(text: str) -> str:
    """A label without the apostrophe that keeps a spreadsheet from taking it for a formula."""
    return text[1:] if text.startswith("'") and FORMULA.match(text, 1) else text


def merge_labels(codes: np.ndarray, labels: Sequence[str]) -> tuple[np.ndarray, list[str]]:
    """Make one label of those that differ only in case, spelled as the first is."""
    seen: dict[str, tuple[int, str]] = {}
    merged = [seen.setdefault(fold(label), (len(seen), label))[0] for label in labels]
    return np.array(merged, dtype=np.intp)[codes], [label for _, label in seen.values()]


def quote(text: str, longest: int = 60) -> str:
    """A user's text for a message: short, and without control characters."""
    shown = "".join(letter if letter.isprintable() else "?" for letter in text[:longest])
    return f'"{shown}..."' if len(text) > longest else f'"{shown}"'


def listing(names: Iterable[str], most: int = 12, last: str = "and") -> str:
    """The first few distinct names, quoted, as words in a sentence."""
    names = list(dict.fromkeys(names))
    quoted = [quote(name, 200) for name in names[:most]]  # industries' names differ at the end
    quoted += [f"{len(names) - most:,} more"] * (len(names) > most)
    return f"{', '.join(quoted[:-1])} {last} {quoted[-1]}" if len(quoted) > 1 else "".join(quoted)


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or lists them."""
    by_key = {fold(label): label for label in known if label}
    if near := difflib.get_close_matches(fold(name), by_key, n=1):
        return f"Did you mean {quote(by_key[near[0]])}?"
    return f"There are: {listing(by_key.values())}." if by_key else "There are none."
