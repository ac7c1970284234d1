"""Text files: finding the separator, and splitting them into cells."""

import csv
import io
import re
from collections import Counter
from itertools import zip_longest
from pathlib import Path

from jaxolg.errors import InputError
from jaxolg.readers import limits
from jaxolg.readers.tables.columns import Column, ListColumn
from jaxolg.readers.tables.encoding import read_start, to_utf8
from jaxolg.readers.tables.grid import Grid
from jaxolg.readers.tables.numbers import is_number
from jaxolg.readers.tables.options import TableOptions, option

_SAMPLE_BYTES = 1_000_000
SMALL_BYTES = 1_000_000  # below this, importing Arrow takes longer than it saves
_DECLARED = re.compile(rb'"?sep=([^\r\n"])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_OTHER_SEPARATOR = re.compile(r"\S\t|[;|]-?\d|\d[;|]")


def read_delimited(path: Path, options: TableOptions) -> Grid:
    """The cells of a CSV, TSV or space-aligned file."""
    notes: list[str] = []
    _check_counts(path)
    data = to_utf8(read_start(path, -1), path, options.encoding, notes)
    if re.match(rb"\s*<(!doctype|html|\?xml|table)", data[:200], re.IGNORECASE):
        raise InputError(f"{path}: is a web page or XML, not a table. Save it as CSV or xlsx.")
    data = data.removesuffix(b"\x1a")  # the end-of-file mark of DOS
    separator = options.separator
    if declared := _DECLARED.match(data):
        separator = separator or declared[1].decode(errors="replace")
        data = data[declared.end() :]  # its line end stays, so that rows keep their numbers
    if b"\r\r\n" in data[:100_000]:
        data = data.replace(b"\r\r\n", b"\n")
    lines = _sample(data)
    separator = separator or _find_separator(lines)
    if separator == " ":
        data = _tabs_for_spaces(data)
        lines, separator = _sample(data), "\t"
    try:
        columns = _split(data, separator, _usual_width(lines, separator)[0], str(path))
    except InputError:
        raise
    except (csv.Error, ValueError) as error:
        raise InputError(
            f"{path}: cannot be split into cells ({str(error)[:100]}). Look for a quotation mark "
            f"that is never closed, or name the separator, as in {option('separator', ';')}."
        ) from None
    return Grid(str(path), columns, options, separator, notes)


def _check_counts(path: Path) -> None:
    """Count cells in a stream, so that too many are refused without holding the file."""
    if path.stat().st_size < min(limits.ROWS, limits.CELLS):
        return
    counts = Counter()
    with path.open("rb") as file:
        lines = _sample(file.read(_SAMPLE_BYTES).replace(b"\0", b""))
        file.seek(0)
        while chunk := file.read(1 << 22):
            counts.update({end: chunk.count(end) for end in (b"\n", b"\r")})
    limits.check_shape(path, max(counts.values()), _usual_width(lines, _find_separator(lines))[0])


def _sample(data: bytes) -> list[str]:
    """The first lines that hold something, with quoted text taken out."""
    start = b"\n".join(data[:_SAMPLE_BYTES].splitlines()[:500]).decode(errors="replace")
    return [line for line in _QUOTED.sub("q", start).split("\n") if line.strip()]


def _usual_width(lines: list[str], separator: str) -> tuple[int, int]:
    """The commonest number of cells above one, and the number of lines that have it."""
    widths = Counter(line.count(separator) + 1 for line in lines if separator in line)
    return max(widths.items(), key=lambda item: (item[1], item[0]), default=(1, 0))


def _find_separator(lines: list[str]) -> str:
    """The mark that splits most lines alike. A comma comes last: it may be a decimal mark."""
    scores = {mark: _usual_width(lines, mark)[1] for mark in "\t;|"}
    scores[","] = _usual_width([x for x in lines if not _OTHER_SEPARATOR.search(x)], ",")[1]
    best = max(scores, key=scores.__getitem__)
    aligned = [x for x in lines if len(cells := x.split()) > 1 and is_number(cells[-1])]
    aligned = [x for x in aligned if not re.search(r"[\t;|]|,\s|[^\d\s],|,\D", x)]
    widths = Counter(len(line.split()) for line in aligned)
    if max(widths.values(), default=0) > max(scores[best], len(lines) / 2):
        return " "
    return best if scores[best] else ","


def _tabs_for_spaces(data: bytes) -> bytes:
    lines = (re.findall(rb'"[^"]*"|\S+', line) for line in data.splitlines())
    return b"\n".join(b"\t".join(cells) for cells in lines)


def _split(data: bytes, separator: str, width: int, place: str) -> list[Column]:
    limits.check_shape(place, max(data.count(b"\n"), data.count(b"\r")), width)
    if b'"' in data:
        data = _checked_quotes(data, separator, place)
    if len(data) > SMALL_BYTES:
        from jaxolg.readers.tables.arrow import split_large

        return list(split_large(data, separator, width, place))
    rows = list(csv.reader(io.StringIO(data.decode(), newline=""), delimiter=separator))
    limits.check_shape(place, len(rows), max(map(len, rows), default=0), limits.SHEET_CELLS)
    return [ListColumn(cells) for cells in zip_longest(*rows, fillvalue="")]


def _checked_quotes(data: bytes, separator: str, place: str) -> bytes:
    """Let quotes follow a space, and refuse one that would swallow the rows below it."""
    mark = separator.encode()
    escaped = re.escape(mark)
    if mark + b' "' in data:
        padded = rb'("[^"]*")|(' + escaped + rb') +(?=")'
        data = re.sub(padded, lambda found: found[1] or found[2], data)
    # Passes over plain text, one-line quotes, quotes inside a cell, and well-closed longer ones.
    sound = rb'(?:[^"]++|(?<=[^\r\n%b])"|"(?:[^"\r\n]++|"")*+"|"(?:[^"]++|"")*+"(?=[\r\n%b]|\Z))*+'
    found = re.match(sound % (escaped, escaped), data)
    if found and found.end() < len(data):
        line = data.count(b"\n", 0, found.end()) + 1
        raise InputError(
            f"{place}, line {line}: a quotation mark opens here and is not closed. "
            "Close it or remove it."
        )
    return data
