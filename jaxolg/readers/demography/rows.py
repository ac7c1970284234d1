"""The labels of rows, however sparingly a table prints them."""

import re
from dataclasses import replace

import numpy as np

from jaxolg.readers.demography import words
from jaxolg.readers.demography.header import Heading, dissect
from jaxolg.readers.demography.labeled import Axis
from jaxolg.readers.tables import Grid, column_letters, fold, is_value
from jaxolg.readers.tables.table import encode_labels


def take_sections(grid: Grid, rows: np.ndarray) -> tuple[np.ndarray, list[Axis]]:
    """A label alone on a row, such as "Males", applies to the rows below it."""
    alone = np.flatnonzero((~grid.blank[rows]).sum(axis=1) == 1)
    titles = {int(at): max(grid.row(rows[at]), key=len) for at in alone}
    titles = {
        at: title
        for at, title in titles.items()
        if at < len(rows) - 1
        and not re.search(r",\S+,", title)
        and words.parse_age(title) in (None, words.ALL_AGES)
        if words.YEAR.fullmatch(title) or not is_value(title)
    }
    if not titles or grid.named:
        return rows, []
    data = np.setdiff1d(np.arange(len(rows)), list(titles))
    codes = np.searchsorted(list(titles), data)
    labels = ["total", *titles.values()]  # rows above the first section are the overall ones
    axis = Axis("section", codes, labels).relabel(labels).take(np.arange(len(data)))
    return rows[data], [axis]


def row_axes(grid: Grid, headings: list[Heading], rows: np.ndarray) -> list[Axis]:
    axes = []
    for column, heading in enumerate(headings):
        codes, labels = encode_labels(grid, column, rows)
        axis = Axis(heading.name, codes, labels, column=column)
        # Eurostat packs several labels into one cell: "unit,sex,age,geo\TIME_PERIOD".
        names = heading.name.split("\\")[0].split(",")
        if len(names) > 2 and all(label.count(",") == len(names) - 1 for label in labels):
            for at, name in enumerate(names):
                parts = [label.split(",")[at].strip() for label in labels]
                axes.append(replace(axis, name=name.strip()).relabel(parts))
        elif heading.name or any(labels):
            axes += _split_series(replace(axis, name=heading.name or column_letters(column)))
    return axes


def _split_series(axis: Axis) -> list[Axis]:
    """The World Bank names a row "Population ages 05-09, female"."""
    if not any("population ages" in label.lower() for label in axis.labels[:5]):
        return [axis]
    facts = [dissect(label, life=False)[0] for label in axis.labels]
    ages = [
        found.get("age", found.get("total", label)) if "%" not in label else label
        for found, label in zip(facts, axis.labels, strict=True)
    ]
    sexes = [found.get("sex", "total") for found in facts]
    return [replace(axis, name="age").relabel(ages), replace(axis, name="sex").relabel(sexes)]


def with_bands(axes: list[Axis]) -> list[Axis]:
    """Make bands of a column of first ages and a column of last ages, where a blank is open."""
    ages = [axis for axis in axes if words.names_role(axis.name, "age")]
    first, last = (
        next((axis for axis in ages if re.search(rf"\b({ends})\b", words.spaced(axis.name))), None)
        for ends in ("from|start|lower|min|first", "to|end|upper|max|last")
    )
    if first is None or last is None or first is last:
        return axes
    pairs, codes = np.unique([first.codes, last.codes], axis=1, return_inverse=True)
    bounds = [(first.labels[low], last.labels[high]) for low, high in pairs.T]
    labels = [f"{low}-{high}" if high.isdigit() else f"{low}+" for low, high in bounds]
    joined = replace(first, codes=codes.ravel(), labels=labels)
    return [joined if axis is first else axis for axis in axes if axis is not last]


def with_full_labels(axes: list[Axis]) -> list[Axis]:
    """A blank label means "as above", as under a merged cell, or "all" on a row marked Total."""
    marked = np.zeros(len(axes[0].codes) if axes else 0, dtype=bool)
    for axis in (axis for axis in axes if not axis.role):
        if {fold(label) for label in axis.labels} == {"", "total"}:
            marked = axis.codes != axis.labels.index("")
        elif len(axis.labels) > 1 and words.ANY_TOTAL.search(axis.labels[-1]):
            last = axis.codes == len(axis.labels) - 1  # a lone last row may say so in any column
            marked |= last & (last.sum() == 1)
    filled = []
    for axis in axes:
        if "" in axis.labels and (axis.role or axis.column == 0 or marked.any()):
            blank = axis.codes == axis.labels.index("")
            codes = np.where(blank & marked, len(axis.labels), axis.codes)
            if (axis.role or axis.column == 0) and _runs_down(axis, blank & ~marked):
                codes = codes[np.maximum.accumulate(np.arange(len(codes)) * (~blank | marked))]
            labels = [*axis.labels, "Total"]
            axis = replace(axis, codes=codes, labels=labels).relabel(labels)
            axis = axis.take(np.arange(len(codes)))
        filled.append(axis)
    return _with_sexes(filled)


def _with_sexes(axes: list[Axis]) -> list[Axis]:
    """A row named Male among the ages holds that sex's total, and heads its ages."""
    age = next((axis for axis in axes if axis.role == "age"), None)
    if age is None or any(axis.role == "sex" for axis in axes):
        return [_one_spelling(axis) if axis.role == "sex" else axis for axis in axes]
    sexes = [words.parse_sex(label) for label in age.labels]
    if not {"male", "female"} <= set(sexes):
        return axes
    heads = np.array([sex is not None for sex in sexes])[age.codes]
    above = age.codes[np.maximum.accumulate(np.arange(len(heads)) * heads)]
    sex = replace(age, name="sex", role="sex", codes=above).relabel([x or "total" for x in sexes])
    ages = ["total" if sex else label for sex, label in zip(sexes, age.labels, strict=True)]
    axes = [axis.relabel(ages) if axis is age else axis for axis in axes]
    return [*axes, sex.take(np.arange(len(heads)))]


def _one_spelling(axis: Axis) -> Axis:
    first: dict[str, str] = {}
    return axis.relabel([first.setdefault(words.parse_sex(x) or x, x) for x in axis.labels])


def _runs_down(axis: Axis, blank: np.ndarray) -> bool:
    """Merged cells leave at least half a column blank. A lone blank is a fault."""
    return not blank[0] and blank.mean() >= 0.5
