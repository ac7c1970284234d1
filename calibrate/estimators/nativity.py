"""Efficiency, fertility and mobility by nativity, from sections B.4 to B.8 of Senel's appendix."""

import warnings

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from calibrate.estimators.records import Data, Sample, open_records
from jaxolg.errors import InputError
from jaxolg.readers.tables import fold


def relative_efficiency(
    data: Data,
    *,
    immigrant_wage: str = "immigrant_wage",
    native_wage: str = "native_wage",
    effects: tuple[str, ...] = ("age", "year"),
) -> pd.Series:
    """Immigrants' and natives' efficiency within a skill, averaging 1 (eqs. 83 and 84).

    `data` has mean wages for each age and year. Their log ratio is regressed on a constant and
    on `effects` that sum to zero, so the constant is that of the average age and year.
    """
    from statsmodels.regression.linear_model import OLS

    sample = Sample(open_records(data, [immigrant_wage, native_wage, *effects]))
    gap = sample.logarithm(immigrant_wage, "wage") - sample.logarithm(native_wage, "wage")
    levels = [sample.labels(name, name)[0] for name in effects]
    sample.require(1)
    _report_dropped(sample)
    contrasts = [_sum_to_zero(codes[sample.keep]) for codes in levels]
    design = np.column_stack([np.ones(sample.keep.sum()), *contrasts])
    if np.linalg.matrix_rank(design) < design.shape[1]:
        raise InputError(
            f"{sample.records.source}: the rows cannot separate the effects {effects}."
        )
    with np.errstate(divide="ignore", invalid="ignore"):
        log_ratio = float(OLS(gap[sample.keep], design).fit().params[0])
    share = 1 / (1 + np.exp(-log_ratio))
    return pd.Series({"log_ratio": log_ratio, "immigrant": 2 * share, "native": 2 * (1 - share)})


def _sum_to_zero(codes: np.ndarray) -> np.ndarray:
    dummies = (codes[:, None] == np.unique(codes)).astype(float)
    return dummies[:, :-1] - dummies[:, -1:]


def fertility_by_nativity(
    births: ArrayLike,
    women: ArrayLike,
    native_share: ArrayLike,
    immigrant_excess: ArrayLike,
    *,
    band_years: float = 5,
) -> pd.Series:
    """Total fertility of all women, natives and immigrants (eqs. 87 and 91 to 94).

    Each argument has a value for each age band: a year's births, the number of women, the share
    of them who are native, and immigrants' births per woman less natives'.
    """
    columns = [np.asarray(x, dtype=float) for x in (births, women, native_share, immigrant_excess)]
    if len({column.shape for column in columns}) > 1 or not np.isfinite(columns).all():
        raise InputError("Give each of the four arguments one number for each age band.")
    born, number, native, excess = columns
    if (born < 0).any() or (number <= 0).any() or ((native < 0) | (native > 1)).any():
        raise InputError("Births must be 0 or more, women above 0, and shares from 0 to 1.")
    rate = born / number
    rates = {
        "all": rate,
        "native": rate - excess * (1 - native),
        "immigrant": rate + excess * native,
    }
    return pd.Series({name: band_years * by_age.sum() for name, by_age in rates.items()})


def mobility_matrix(
    data: Data, *, parent: str, child: str, group: str | None = None, weights: str | None = None
) -> pd.DataFrame:
    """The chance of each child's skill (columns) given the parent's group and skill (rows).

    `data` has a row for each pair of parent and child.
    """
    sample = Sample(open_records(data, [parent, child, group, weights]))
    spelling: dict[str, str] = {}

    def labels(name: str) -> np.ndarray:
        codes, texts = sample.labels(name, name)
        return np.array([spelling.setdefault(fold(x), x) for x in texts], dtype=object)[codes]

    columns = {name: labels(name) for name in (group, parent, child) if name}
    weight = sample.weights(weights)
    sample.require(1)
    _report_dropped(sample)
    pairs = pd.Series(weight, pd.MultiIndex.from_frame(pd.DataFrame(columns))).loc[sample.keep]
    totals = pairs.groupby(level=list(columns)).sum().unstack(child, fill_value=0.0)
    return totals.div(totals.sum(axis=1), axis=0)


def _report_dropped(sample: Sample) -> None:
    if sample.dropped:
        warnings.warn(f"{sample.records.source}: {sample.summary()}", stacklevel=3)
