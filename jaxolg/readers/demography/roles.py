"""Which columns hold labels, and which hold values."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace

from jaxolg.errors import InputError
from jaxolg.readers.demography import words
from jaxolg.readers.demography.header import Heading, NoAges
from jaxolg.readers.demography.labeled import Axis, Label, as_list
from jaxolg.readers.tables import Grid, fold, is_gap, is_value, listing, quote, suggest

Columns = Mapping[str, Label | list[str]]
ROLES = ("year", "region", "group", "sex", "age", "value")
_SAMPLE = 150


def column_option(role: str) -> str:
    """How to name a column, for messages."""
    return f'--column {role}=NAME (in a scenario, columns = {{ {role} = "NAME" }})'


def share(labels: list[str], test: Callable[[str], object]) -> float:
    """The share of distinct labels that pass a test, from a sample."""
    sample = [x for x in labels[:: len(labels) // _SAMPLE + 1] if not is_gap(x)]
    return sum(bool(test(label)) for label in sample) / max(len(sample), 1)


def is_numeric(axis: Axis) -> bool:
    """Whether a column is mostly numbers."""
    return share(axis.labels, is_value) >= 0.5


def find_named(grid: Grid, axes: list[Axis], name: str) -> list[Axis]:
    """The columns with a name that the user gave."""
    found = [axis for axis in axes if axis.name == name]
    if found := found or [axis for axis in axes if fold(axis.name) == fold(name)]:
        return found
    known = suggest(name, [axis.name for axis in axes])
    raise InputError(f"{grid.source}: there is no column {quote(name)}. {known}")


def assign_roles(
    grid: Grid, axes: list[Axis], headings: list[Heading], columns: Columns, life: bool
) -> list[Axis]:
    """Roles as the user gave them, or else by a column's name and contents together."""
    roles: dict[Axis, str] = {}
    for role, names in columns.items():
        if role not in ROLES:
            raise InputError(f"A column cannot have the role {quote(role)}. {suggest(role, ROLES)}")
        roles |= {axis: role for name in as_list(names) for axis in find_named(grid, axes, name)}
    across = Counter(kind for heading in headings for kind in heading.facts)
    possible = [axis for axis in axes if _may_label(axis, headings)]
    for role in ("age", "year", "sex", "group", *(["measure"] if life else []), "region"):
        free = [axis for axis in possible if axis not in roles]
        if role not in columns and (best := _best(role, free, across[role] > 1)):
            roles[best] = role
    if "age" not in roles.values() and across["age"] < 2:
        raise NoAges(
            f"{grid.source}: found no ages, in a column or across the header. The columns are "
            f"{listing(axis.name for axis in axes)}. Name the one with {column_option('age')}."
        )
    return [replace(axis, role=roles.get(axis, "")) for axis in axes]


def _may_label(axis: Axis, headings: list[Heading]) -> bool:
    facts = headings[axis.column].facts if axis.column is not None else {}
    if not facts or not is_numeric(axis):
        return True
    plain_name = not facts.keys() & {"year", "age", "measure"}
    return plain_name and any(words.names_role(axis.name, role) for role in words.ROLES)


def _best(role: str, axes: list[Axis], in_header: bool) -> Axis | None:
    if role == "measure":
        return next((a for a in axes if share(a.labels, words.parse_measure) >= 0.5), None)
    named = [axis for axis in axes if words.names_role(axis.name, role) and any(axis.labels)]
    named = [axis for axis in named if not _is_statistic(axis.name)]
    named = [axis for axis in named if not (in_header and re.search(r"^x$|\d\d", fold(axis.name)))]
    if role == "region":
        return max(filter(_may_be_place, named), key=_region_rank, default=None)
    if role == "group":
        return next(iter(named), None)
    parse = {"age": words.parse_age, "year": words.parse_year, "sex": words.parse_sex}[role]
    found = [axis for axis in named if share(axis.labels, parse) >= 0.5]
    if not found and not in_header:
        # The name alone will do: a label that cannot be read is then refused with its cell.
        exact = [axis for axis in named if fold(axis.name) == role]
        found = exact or [axis for axis in axes if _looks_like(role, axis)][:1]
        found = found or [axis for axis in named if role == "sex" and len(axis.labels) < 6]
    return max(found, key=lambda axis: _rank(role, axis), default=None)


def _is_statistic(name: str) -> bool:
    """Headings such as "Sex ratio", "Median age" and "All ages" stand above values."""
    return words.is_total(name) or bool(words.NOT_A_COUNT.search(words.spaced(name)))


def _may_be_place(axis: Axis) -> bool:
    """A column called "Series name" holds no regions, nor do the numbers under "Cook County"."""
    if is_numeric(axis):
        parts = words.spaced(axis.name).split()
        return all(words.names_role(x, "region") or words.CODE.search(x) for x in parts)
    name = words.spaced(axis.name).removesuffix(" name")
    return name == words.spaced(axis.name) or words.names_role(name, "region")


def _rank(role: str, axis: Axis) -> tuple[float, ...]:
    """Of an age and its code, or a year and its midpoint, the one that says most."""
    if role == "year":
        return share(axis.labels, words.YEAR.fullmatch) > 0.5, share(axis.labels, words.parse_year)
    if role == "sex":
        return (share(axis.labels, words.parse_sex),)
    bands = {band for label in axis.labels[:_SAMPLE] if (band := words.parse_age(label))}
    coded = bool(words.CODE.search(words.spaced(axis.name)))
    counted = bool(words.COUNT.search(words.spaced(axis.name)))
    return not counted, any(band.end > band.start + 1 for band in bands), len(bands), not coded


def _region_rank(axis: Axis) -> tuple[bool, int, bool, float]:
    """The finest division, by name rather than by code."""
    coded = bool(re.search(r"\b(code|id|iso)", words.spaced(axis.name)))
    length = sum(map(len, axis.labels)) / len(axis.labels)
    return not is_numeric(axis), len([x for x in axis.labels if x]), not coded, length


def _looks_like(role: str, axis: Axis) -> bool:
    """A column with an unknown name, or none, whose labels leave no doubt."""
    if role == "sex":
        return {"male", "female"} <= set(map(words.parse_sex, axis.labels[:4]))
    if words.COUNT.search(words.spaced(axis.name)):
        return False
    if role == "year":
        repeated = len(axis.labels) < len(axis.codes) or axis.column == 0
        dates = share(axis.labels, words.DATE.fullmatch) >= 0.5
        dates &= share(axis.labels, lambda x: words.DATE.fullmatch(x) or not is_value(x)) == 1
        return repeated and dates and not words.OTHER_YEAR.search(words.spaced(axis.name))
    banded = share(axis.labels, lambda label: not label.isdigit() and words.parse_age(label))
    return len(axis.labels) > 2 and share(axis.labels, words.parse_age) >= 0.8 and banded > 0


def choose_values(grid: Grid, axes: list[Axis], headings: list[Heading], subject: str) -> list[int]:
    """The columns of values: a family that differs by year, age, sex or measure, or a lone one."""
    if given := [axis.column for axis in axes if axis.role == "value"]:
        return [column for column in given if column is not None]
    free = {a.column: a for a in axes if not a.role and a.column is not None}
    free = {c: a for c, a in free.items() if not words.NOT_A_COUNT.search(_wording(headings[c]))}
    if wanted := words.SUBJECTS.get(subject):
        free = {c: a for c, a in free.items() if wanted.search(_wording(headings[c]))} or free
    taken = {axis.role for axis in axes} | {"total"}
    gaps = {c for c, a in free.items() if all(map(is_gap, a.labels))}
    numeric = [column for column, axis in free.items() if is_numeric(axis)]
    described = [c for c in sorted({*numeric, *gaps}) if headings[c].facts.keys() - taken]
    if any(headings[column].facts.keys() - taken - {"sex"} for column in described) or any(
        headings[column].facts.get("sex") in ("male", "female") for column in described
    ):
        totals = [c for c in numeric if c not in described and "total" in headings[c].facts]
        if not totals and all(headings[column].facts.keys() == {"age"} for column in described):
            totals = [c for c in numeric if re.fullmatch("pop[a-z]*", fold(headings[c].name))]
        return sorted(_largest_family(grid, described, headings) + totals)
    numeric = [c for c in numeric if not words.CODE.search(words.spaced(headings[c].name))]
    named = [c for c in numeric if words.COUNT.search(words.spaced(headings[c].name))]
    named = [column for column in named if "total" not in headings[column].facts] or (
        named if len(numeric) == 1 or "region" in taken else []
    )
    if len(named or numeric) == 1:
        return named or numeric
    if numeric and not named and ("region" not in taken or subject == "life"):
        return numeric
    unsure = [headings[column].name for column in named or numeric]
    none = f"found no column of values in {listing(axis.name for axis in axes)}"
    cause = f"the values could be in {listing(unsure)}" if unsure else none
    texts = [c for c in free if headings[c].facts or words.COUNT.search(_wording(headings[c]))]
    if not unsure and texts:
        return texts[:1]  # whose first cell is then refused as text
    raise InputError(f"{grid.source}: {cause}. Name the column with {column_option('value')}.")


def _wording(heading: Heading) -> str:
    return words.spaced(f"{heading.name} {heading.rest}")


def _largest_family(grid: Grid, columns: list[int], headings: list[Heading]) -> list[int]:
    """POPESTIMATE2000 to POPESTIMATE2010, say, but not ESTIMATESBASE2000 beside them."""

    def key(column: int) -> tuple:
        return tuple(sorted(headings[column].facts.items()))

    if any("measure" in headings[column].facts for column in columns):
        return [column for column in columns if "measure" in headings[column].facts]
    sizes = Counter(headings[column].rest for column in columns)
    largest = [c for c in columns if sizes[headings[c].rest] == max(sizes.values())]
    covered = set(map(key, largest))
    if left := [c for c in columns if c not in largest and key(c) in covered]:
        grid.note(
            f"left out {listing(headings[c].name for c in left)}, "
            f"in favor of the columns like {quote(headings[largest[0]].name)}."
        )
    return [column for column in columns if column not in left]
