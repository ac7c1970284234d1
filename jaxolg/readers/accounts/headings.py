"""From several header rows and label columns to one name, and a region, for each line."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

import jaxolg.readers.accounts.vocabulary as vocabulary
from jaxolg.readers.accounts.labels import Account
from jaxolg.readers.tables import fold
from jaxolg.readers.tables.numbers import DASHES
from jaxolg.readers.vocabulary import Words

ZEROS = DASHES | {"."}  # how printed tables show "nothing"
_ROW_PREFIX = Words("^<row_prefix>_")
_NUMBER = re.compile(r"^\(?0*(\d+)[.):]?$")


@dataclass(frozen=True)
class Heading:
    """The labels of one row or column."""

    account: Account
    key: tuple[str, ...]  # equal for an account's row and its column
    place: str  # "row 7", for messages


@dataclass(frozen=True, eq=False)
class Printed:
    """A table as it is printed, totals and all, whichever layout it came in."""

    rows: list[Heading]
    columns: list[Heading]
    values: np.ndarray  # NaN where blank
    numeric: np.ndarray  # which of the file's cells hold numbers
    cells: Callable[[np.ndarray, np.ndarray], tuple]  # the file's cells at these rows and columns
    gaps: list[tuple[Heading, Heading, int, int]]  # marks such as ":", each with its cell


@dataclass(frozen=True)
class Margin:
    """The label columns beside the rows, or the header rows above the columns."""

    levels: list[list[str]]  # [level][line]
    titles: list[str]  # what the corner says of each level
    places: list[str]


@dataclass(frozen=True)
class _Pair:
    """A label column and a header row that name the same things."""

    left: int
    above: int
    down: list[str]
    across: list[str]
    score: float


def code(text: str) -> str:
    """A label's key, in which "01", "1." and "(1)" are all "1"."""
    return _NUMBER.sub(r"\1", fold(text))


def lettered(label: str) -> str:
    """A row's label as the OECD heads its column."""
    return _ROW_PREFIX.sub("d", label) if _ROW_PREFIX.search(label) else label


def readings(labels: Sequence[str]) -> list[tuple[float, list[str]]]:
    """The keys by which row labels may match a header, each with the trust that it deserves.

    "1. Farming" may be headed "1", and "CPA_A01" "A01", and "TTL_01" "D01".
    """
    whole = [code(label) for label in labels]
    first = [code(text.split(" ")[0]) for text in whole]
    last = [code(text.split("_", 1)[-1]) for text in whole]
    others = [(0.25, first), (0.25, last), (0.9, [lettered(text) for text in whole])]
    return [(1.0, whole), *((weight, part) for weight, part in others if part != whole)]


def headings(left: Margin, above: Margin) -> tuple[list[Heading], list[Heading]]:
    above = _with_wrapped_labels(above)
    pairs = _pairs(left, above)
    chosen = _distinguishing(pairs)
    region = _region(chosen, left, above)
    named = [pair for pair in chosen if pair is not region]
    if len(named) == 1:
        named = [_most_readable(named[0], pairs, left, region)]
    down = _side(
        left,
        [(p.left, p.down) for p in chosen],
        [p.left for p in named],
        region.left if region else None,
    )
    across = _side(
        above,
        [(p.above, p.across) for p in chosen],
        [p.above for p in named],
        region.above if region else None,
    )
    return down, across


def _with_wrapped_labels(above: Margin) -> Margin:
    """Add the level that results if labels are broken over the header rows: "Activi-", "ties"."""
    if len(above.levels) < 2 or not any(re.search(r"\w-$", x) for x in above.levels[0]):
        return above
    joined = [
        re.sub(r"(?<=\w)- ", "", " ".join(filter(None, dict.fromkeys(cells))))
        for cells in zip(*above.levels, strict=True)
    ]
    return Margin([joined], [""], above.places)


def _pairs(left: Margin, above: Margin) -> list[_Pair]:
    """Every pair of levels with a label in common, the pair with the most first."""
    rows = [(i, *version) for i, level in enumerate(left.levels) for version in readings(level)]
    columns = [(j, [code(text) for text in level]) for j, level in enumerate(above.levels)]
    pairs = [
        _Pair(i, j, down, across, weight * len(set(down) & set(across) - ZEROS - {""}))
        for (i, weight, down), (j, across) in product(rows, columns)
    ]
    pairs.sort(key=lambda pair: -pair.score)
    return [pair for pair in pairs if pair.score] or pairs[:1]


def _distinguishing(pairs: list[_Pair]) -> list[_Pair]:
    """The best pair, and as many more as it takes to tell the accounts apart."""
    chosen = pairs[:1]
    for pair in pairs[1:]:
        fresh = all(pair.left != other.left and pair.above != other.above for other in chosen)
        if fresh and _quality([*chosen, pair]) > _quality(chosen):
            chosen = [*chosen, pair]
    return sorted(chosen, key=lambda pair: pair.left)


def _quality(pairs: list[_Pair]) -> tuple[int, int]:
    """How many accounts these levels tell apart, and then how few lines they confuse."""
    down, across = _keys([p.down for p in pairs]), _keys([p.across for p in pairs])
    shared = {
        labels
        for labels in set(down) & set(across)
        if any(labels) and not any(map(vocabulary.TOTAL.search, labels))
    }
    return len(shared), -sum(labels in shared for labels in down + across)


def _keys(levels: list[list[str]]) -> list[tuple[str, ...]]:
    if len(levels) > 1:
        levels = [_spread(level, levels) for level in levels]
    return list(zip(*levels, strict=True))


def _spread(level: list[str], levels: Sequence[list[str]]) -> list[str]:
    """A level in which each merged cell's label is repeated over the lines that it spans."""
    if all(level) or any(one and one == other for one, other in pairwise(level)):
        return ["" if text in ZEROS else text for text in level]
    names = list(zip(*(other for other in levels if other is not level), strict=True))
    count = Counter(names)
    # Value added and totals come after the last region, but are not part of it.
    end = max((i for i, name in enumerate(names) if count[name] > 1), default=len(level))
    spread, current = [], ""
    for i, text in enumerate(level):
        current = text or (current if i <= end and any(x[i] for x in levels) else "")
        spread.append("" if current in ZEROS else current)
    return spread


def _region(chosen: list[_Pair], left: Margin, above: Margin) -> _Pair | None:
    """The level that the corner calls a region, or else the one that changes least often."""
    if len(chosen) < 2:
        return None
    for pair in chosen:
        if vocabulary.REGION.search(fold(f"{left.titles[pair.left]} {above.titles[pair.above]}")):
            return pair
    across = set(_keys([pair.across for pair in chosen]))
    shared = [labels for labels in _keys([pair.down for pair in chosen]) if labels in across]
    changes = {}
    for i, labels in enumerate(zip(*shared, strict=True)):
        distinct = set(labels) - {""}
        types = sum(bool(vocabulary.ACCOUNT_TYPE.search(label)) for label in distinct)
        if len(distinct) > 1 and types < 2:
            changes[i] = sum(one != other for one, other in pairwise(labels))
        elif types >= 2 and len(chosen) == 2 and i == 0:
            return None  # "Activities" and "Commodities" with the same names under each
    return chosen[min(changes, key=lambda i: changes[i])] if changes else None


def _most_readable(best: _Pair, pairs: list[_Pair], left: Margin, region: _Pair | None) -> _Pair:
    """Of the levels that name the accounts equally well, the words nearest to the numbers."""
    shared = set(best.down) & set(best.across) - {""}
    lines = [i for i, label in enumerate(best.down) if label in shared]
    count = len({best.down[i] for i in lines})

    def names_all(level: list[str]) -> bool:
        texts = {level[i] for i in lines}
        return len(texts) >= count and "" not in texts and not all(map(_NUMBER.match, texts))

    good = [
        pair
        for pair in pairs
        if pair.score >= 0.8 * best.score
        and names_all(left.levels[pair.left])
        and (region is None or pair.left != region.left)
    ]
    if good:
        return max(good, key=lambda pair: pair.left)
    # Numbered columns, with the names beside the numbers of the rows only.
    worded = [i for i, level in enumerate(left.levels) if names_all(level)]
    worded = [i for i in worded if region is None or i != region.left]
    return _Pair(worded[-1], best.above, [], [], 0) if worded else best


def _side(
    margin: Margin, keyed: list[tuple[int, list[str]]], named: list[int], region: int | None
) -> list[Heading]:
    used = [margin.levels[level] for level, _ in keyed]
    levels = [
        _spread(level, used) if len(used) > 1 and any(level is x for x in used) else level
        for level in margin.levels
    ]
    keys = _keys([labels for _, labels in keyed])
    found = []
    for line, cells in enumerate(zip(*levels, strict=True)):
        others = [x for i, x in enumerate(cells) if i != region and x and x not in ZEROS]
        place = cells[region] if region is not None else ""
        name = ": ".join(filter(None, (cells[level] for level in named)))
        if others and (not name or _NUMBER.match(name)):
            name = next((text for text in others[::-1] if not _NUMBER.match(text)), others[-1])
        aliases = tuple(text for text in dict.fromkeys(others) if text != name)
        account = Account(name, place, aliases) if name else Account(place)
        found.append(Heading(account, keys[line], margin.places[line]))
    return found
