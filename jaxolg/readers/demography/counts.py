"""From records of people or migrants to one count for each region, year, group and band."""

from dataclasses import replace

import numpy as np

from jaxolg.errors import InputError
from jaxolg.readers.demography import words
from jaxolg.readers.demography.axes import role_axis
from jaxolg.readers.demography.labeled import Axis, Records
from jaxolg.readers.demography.regions import may_be_regions, told_apart
from jaxolg.readers.demography.totals import Checker, Counts, add_up, find_total
from jaxolg.readers.tables import quote


def net_flows(records: Records) -> Records:
    """Net migration in people, without the arrivals, departures and rates beside it."""
    for name in (axis.name for axis in records.axes if axis.role in ("", "region")):
        axis = records.named(name)
        net = np.array([bool(words.NET.search(words.spaced(x))) for x in axis.labels])
        if net.any() and (not axis.role or axis.column is None):
            records.refuse_misspelling(axis, words.NET.search)
            records = records.take(net[axis.codes], "as other than net migration")
            records = replace(records, axes=[x for x in records.axes if x.name != name])
    labels = [x for axis in records.axes if not axis.role for x in axis.labels[:9]]
    for label in (*labels, *(records.headings[c] for c in np.unique(records.columns))):
        if words.NOT_NET.search(words.spaced(label)) and not words.NET.search(words.spaced(label)):
            raise InputError(
                f"{records.grid.source}: {quote(label)} is not net migration in people. "
                'Give arrivals less departures, under a heading such as "Net migration".'
            )
    return records


def _refuse_impossible(records: Records) -> None:
    negative = (records.values < 0) & (records.subject == "population")
    if (impossible := negative | (np.abs(records.values) > 1e15)).any():
        record = int(impossible.argmax())
        cause = "negative" if records.values[record] < 0 else "that large"
        raise InputError(
            f"{records.where(record)}: the count is {records.values[record]:,.10g}, "
            f"but a population cannot be {cause}. Correct the cell."
        )


def arrange(
    records: Records, add: list[str], checker: Checker, missing_as_zero: bool
) -> tuple[Counts, Axis, tuple[str, ...]]:
    """Counts by region, year, group and band, with sexes and other categories added up."""
    _refuse_impossible(records)
    if words.THOUSANDS.search(records.titles):
        checker.note("by its title, the counts are in thousands. They were left so.")
    sex, region, year, group, age = (
        role_axis(records, role) for role in ("sex", "region", "year", "group", "age")
    )
    asked = [records.named(name) for name in add]
    extra = records.separating([year, region, group, sex, age])
    if not region.name and len(extra) == 1 and not asked and may_be_regions(extra[0]):
        region, extra = extra[0], []
    for axis in [axis for axis in extra if region.name and axis not in asked]:
        if finer := told_apart(region, axis):
            region, extra = finer, [other for other in extra if other is not axis]
    if region.name == "heading" or not region.role:
        checker.note(f"labels such as {quote(region.labels[-1])} were read as regions.")
    axes = [sex, *extra, group, region, year, age]
    for label in (x for axis in axes[:-2] for x in axis.labels if words.is_like_total(x)):
        checker.note(f"{quote(label)} may be a misspelled total. Unless it is a sum, it is data.")
    counts = _with_zeros(Counts(*records.arrange(axes)), age, checker, missing_as_zero)
    for at, axis in enumerate(axes[:-4]):
        checker.follow(axes[at:])
        counts = add_up(counts, axis, checker, axis in asked)
    checker.follow(axes[-4:])
    groups = list(group.labels)
    if len(groups) > 1 and (total := find_total(group, counts.values, checker)) is not None:
        whole, counts = counts[total], counts[np.arange(len(groups)) != total]
        checker.check(whole, counts.values.sum(axis=0), len(groups) - 1, "groups")
        checker.enter(whole.origin, "as totals of incomplete groups")
        del groups[total]
    ordered = Counts(np.moveaxis(counts.values, 0, 2), np.moveaxis(counts.origin, 0, 2))
    return ordered, region, tuple(groups)


def _with_zeros(counts: Counts, age: Axis, checker: Checker, missing_as_zero: bool) -> Counts:
    """Zeros in series that have some counts. A total of all ages is never made up.

    A dash is also used for "unknown", so it is zero only where a total will check that, or where
    the ages beside it have few people.
    """
    values, by_age = counts.values, np.array([label != str(words.ALL_AGES) for label in age.labels])
    zero = np.isnan(values) & ~np.isnan(values).all(axis=-1, keepdims=True) & by_age
    if not missing_as_zero and zero.any():
        known = np.nan_to_num(values) * by_age
        beside = np.pad(known, [(0, 0)] * (values.ndim - 1) + [(1, 1)])
        beside = np.maximum(beside[..., 2:], beside[..., :-2])
        few = beside <= 10 + np.median(known, axis=-1, keepdims=True) / 20
        summed = ~np.isnan(values[..., ~by_age]).all(axis=-1, keepdims=True)
        zero &= np.append(checker.records.dashed, False)[counts.origin]
        zero &= few | summed | checker.signed
        if zero.any():
            checker.note("dashes were read as zeros.")
    return Counts(np.where(zero, 0.0, values), counts.origin)
