"""Mincer regressions of log earnings on schooling, by group and pooled with dummies."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from calibrate.estimators.age_slopes import fit_age_slopes
from calibrate.estimators.earnings_results import POOLED, TERMS, Mincer
from calibrate.estimators.records import Data, Sample, open_records, refuse
from calibrate.estimators.schooling import MOST_YEARS, Codes, read_schooling
from calibrate.estimators.stacked import Cells, Regressions
from jaxolg.errors import InputError
from jaxolg.readers.tables import TableOptions, clean, fold, suggest
from jaxolg.readers.tables.labels import listing, merge_labels, quote

MOST_GROUPS = 200
MOST_DESIGN_ENTRIES = 50_000_000
FEW_ROWS = 30
MOST_AGE = 125
# Surveys such as IPUMS write these where earnings are missing or do not apply.
NINES = tuple(10.0**digits - less for digits in (6, 7, 8) for less in (1, 2))
_LOGARITHM = re.compile(r"(?i)^l(n|og)?[_. (]?(wage|earn|inc|pay|w$)|(^|_)(log|ln)(?![a-z])")


def mincer(
    data: Data,
    *,
    earnings: str,
    schooling: str,
    experience: str | None = None,
    age: str | None = None,
    group: str | None = None,
    weights: str | None = None,
    schooling_codes: Codes = None,
    rename: Mapping[str, str] | Mapping[int, str] | None = None,
    base: str | None = None,
    missing: Sequence[float] = (),
    robust: bool = True,
    age_slopes: bool = False,
    options: TableOptions | None = None,
) -> Mincer:
    """Fit log(earnings) = constant + b schooling + c x + d x², where x is experience or age.

    `data` is a DataFrame or a file, and the next arguments name its columns. With `group`, each
    group gets its own regression, and the pooled one gains a dummy for all but `base` (by default,
    the largest). `rename` names or merges groups, with "*" for the rest. `missing` lists values of
    earnings that stand for no answer. Standard errors are HC1 unless `robust` is false.
    `age_slopes` adds a regression on x alone, with a constant and a slope for each group.
    """
    stage, column = ("age", age) if experience is None else ("experience", experience)
    if column is None or None not in (age, experience):
        raise InputError("Give one of --experience and --age (in Python, experience or age).")
    if group is None and (base or rename or age_slopes):
        raise InputError("--base, --rename and --age-slopes apply to groups, so they need --group.")
    records = open_records(data, [earnings, schooling, column, group, weights], options)
    sample = Sample(records)
    outcome = sample.logarithm(earnings, "earnings", missing)
    time = sample.numbers(column, stage)
    least = 0 if stage == "age" else -MOST_YEARS
    bad = sample.keep & ((time < least) | (time > MOST_AGE))
    refuse(records, column, bad, f"{stage} must be in years, from {least} to {MOST_AGE}.")
    weight = sample.weights(weights)
    member, labels = _read_groups(sample, group, rename or {})
    years, reading = read_schooling(sample, schooling, schooling_codes)
    sample.require(5)

    keep = sample.keep
    member, labels = _order_groups(member[keep], labels, weight[keep], base)
    if group:
        _check_groups(labels, f"{records.source}, column {quote(group)}")
    cells = Cells.gather([member, years[keep], time[keep]], outcome[keep], weight[keep])
    member, years, time = (values[cells.example] for values in (member, years[keep], time[keep]))
    design = pd.DataFrame(
        {"constant": 1.0, "schooling": years, stage: time, f"{stage}_squared": time**2}
    )
    notes = [*records.notes, sample.summary(), reading, *_suspect_earnings(outcome[keep])]
    notes += [*_suspect_logarithms(earnings, outcome[keep]), *sample.account()]
    result = _estimate(cells, design, member, labels if group else [], robust, sample, notes)
    lines = fit_age_slopes(cells, member, time, labels, stage, robust) if age_slopes else None
    return replace(result, age_slopes=lines)


def _read_groups(sample: Sample, name: str | None, rename: Mapping) -> tuple[np.ndarray, list[str]]:
    if name is None:
        return np.zeros(len(sample.keep), dtype=np.intp), [POOLED]
    member, labels = sample.labels(name, "group")
    names = {fold(old): clean(new) for old, new in rename.items()}
    for old in sorted(names.keys() - {"*", *map(fold, labels)}):
        raise InputError(f"Cannot rename {quote(old)}: no such group. {suggest(old, labels)}")
    return merge_labels(member, [names.get(fold(x)) or names.get("*") or x for x in labels])


def _order_groups(
    member: np.ndarray, labels: list[str], weight: np.ndarray, base: str | None
) -> tuple[np.ndarray, list[str]]:
    """The base first, and the rest by size, so that the order of the rows makes no difference."""
    size = np.bincount(member, weight, minlength=len(labels))
    wanted = fold(base)
    order = sorted(
        np.flatnonzero(size), key=lambda at: (fold(labels[at]) != wanted, -size[at], labels[at])
    )
    ordered = [labels[at] for at in order]
    if base and fold(ordered[0]) != wanted:
        raise InputError(f"The base group {quote(base)} has no rows. {suggest(base, ordered)}")
    position = np.zeros(len(labels), dtype=np.intp)
    position[order] = np.arange(len(order))
    return position[member], ordered


def _check_groups(labels: list[str], place: str) -> None:
    if len(labels) > MOST_GROUPS:
        raise InputError(
            f"{place}: has {len(labels):,} groups, and the limit is {MOST_GROUPS}. "
            "Choose another column, or merge groups with --rename."
        )
    for label in labels:
        if fold(label) in (POOLED, *TERMS):
            raise InputError(
                f"{place}: the results use {quote(label)} for something else. "
                f"Give that group another name, as in --rename {label}={label}_group."
            )


def _suspect_earnings(outcome: np.ndarray) -> list[str]:
    counts = {
        value: np.isclose(outcome, np.log(value), rtol=0, atol=1e-12).sum() for value in NINES
    }
    return [
        f"Earnings are exactly {value:.0f} in {count:,} of the rows used. "
        f"If that is a code for no answer, give --missing {value:.0f}."
        for value, count in counts.items()
        if count
    ]


def _suspect_logarithms(name: str, outcome: np.ndarray) -> list[str]:
    """Earnings are widely spread in any unit. Their logarithms are small and close together."""
    low, high = np.exp(np.percentile(outcome, [10, 90]))
    named = _LOGARITHM.search(name)
    if not (high < 20 if named else high < min(14, 1.8 * low)):
        return []
    return [
        f"Warning: {quote(name)} looks like logarithms already: most values lie between {low:.3g} "
        f"and {high:.3g}. If so, these estimates are wrong. Give the earnings themselves."
    ]


def _estimate(
    cells: Cells,
    design: pd.DataFrame,
    member: np.ndarray,
    groups: list[str],
    robust: bool,
    sample: Sample,
    notes: list[str],
) -> Mincer:
    common, terms = design.to_numpy(), list(design.columns)
    regressions = Regressions(cells)
    pooled_design = _with_dummies(common, member, len(groups), sample.records.source)
    pooled = regressions.fit(np.arange(len(common)), pooled_design)
    if pooled is None:
        raise InputError(
            f"{sample.records.source}: the rows cannot tell apart the effects of "
            f"{', '.join(terms[1:])}{' and the groups' if groups else ''}. Schooling must vary "
            f"within groups, and {terms[2]} must take three values or more. {sample.summary()}"
        )
    fits = {POOLED: pooled}
    for position, name in enumerate(groups):
        if fit := regressions.fit(np.flatnonzero(member == position), common[member == position]):
            fits[name] = fit
    keys = [(POOLED, term) for term in terms + groups[1:]]
    keys += [(name, term) for name in list(fits)[1:] for term in terms]
    index = pd.MultiIndex.from_tuples(keys, names=["sample", "term"])
    samples = _describe_samples(regressions, member, groups)
    samples["r_squared"] = [fits[x].r_squared if x in fits else np.nan for x in samples["sample"]]
    return Mincer(
        estimates=pd.Series(np.concatenate([fit.estimates for fit in fits.values()]), index),
        covariance=pd.DataFrame(regressions.covariance(list(fits.values()), robust), index, index),
        samples=samples,
        dropped=sample.dropped,
        notes=(*notes, *_group_notes(groups, list(samples["rows"])[1:], list(fits))),
    )


def _with_dummies(common: np.ndarray, member: np.ndarray, groups: int, source: str) -> np.ndarray:
    entries = len(common) * (common.shape[1] + groups)
    if entries > MOST_DESIGN_ENTRIES:
        raise InputError(
            f"{source}: {groups} groups and {len(common):,} distinct rows make {entries:,} "
            f"regressor values, and the limit is {MOST_DESIGN_ENTRIES:,}. "
            "Round age or experience to whole years, or merge groups with --rename."
        )
    return np.column_stack([common, member[:, None] == np.arange(1, groups)])


def _describe_samples(fits: Regressions, member: np.ndarray, groups: list[str]) -> pd.DataFrame:
    rows = np.bincount(member, fits.count).astype(int)
    shares = np.bincount(member, fits.weight) / fits.weight.sum()
    return pd.DataFrame(
        {
            "sample": [POOLED, *groups],
            "rows": [rows.sum(), *rows[: len(groups)]],
            "share": [1.0, *shares[: len(groups)]],
        }
    )


def _group_notes(groups: list[str], rows: list[int], fitted: list[str]) -> list[str]:
    notes = [f"Dummies are relative to {quote(groups[0])}."] if len(groups) > 1 else []
    if unfitted := [name for name in groups if name not in fitted]:
        notes.append(
            f"Too few rows, or too little variation, for a regression of their own: "
            f"{listing(unfitted)}. They stay in the pooled one; --rename merges groups."
        )
    if small := [name for name, count in zip(groups, rows, strict=True) if count < FEW_ROWS]:
        notes.append(f"Under {FEW_ROWS} rows, so standard errors are unreliable: {listing(small)}.")
    if "NA" in groups:
        notes.append('"NA" is read as the name of a group. Only a blank group counts as missing.')
    return notes
