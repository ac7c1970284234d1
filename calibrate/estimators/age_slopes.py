"""A line of log earnings in age for each group: the appendix of Kim and Hewings (2010)."""

import numpy as np
import pandas as pd

from calibrate.estimators.earnings_results import POOLED
from calibrate.estimators.stacked import Cells, Regressions
from jaxolg.errors import InputError
from jaxolg.readers.tables.labels import listing


def fit_age_slopes(
    cells: Cells, member: np.ndarray, time: np.ndarray, groups: list[str], stage: str, robust: bool
) -> pd.DataFrame:
    """Regress on age, the groups' dummies, and their products with age.

    `member` and `time` are by cell. The sample "all" is that regression, and each group's sample
    is the line that it implies: the base group's terms plus the group's own.
    """
    if flat := [name for at, name in enumerate(groups) if np.ptp(time[member == at]) == 0]:
        raise InputError(
            f"A slope needs two values of {stage} or more, and there is one in {listing(flat)}. "
            "Merge groups with --rename."
        )
    member, time = member[cells.of_row], time[cells.of_row]
    cells = Cells.gather([member, time], cells.outcome, cells.weight)
    member, time = member[cells.example], time[cells.example]
    dummies = member[:, None] == np.arange(1, len(groups))
    design = np.column_stack([np.ones(len(time)), time, dummies, dummies * time[:, None]])
    regressions = Regressions(cells)
    fit = regressions.fit(np.arange(len(design)), design)
    if fit is None:
        raise InputError(f"There are too few rows for a slope in {stage} for each group.")
    terms = ["constant", stage, *groups[1:], *(f"{stage}_x_{name}" for name in groups[1:])]
    keys = [(POOLED, term) for term in terms]
    keys += [(name, term) for name in groups for term in terms[:2]]
    sums = np.vstack([np.eye(len(terms)), _lines(len(groups))])
    variances = np.diag(sums @ regressions.covariance([fit], robust) @ sums.T)
    return pd.DataFrame(keys, columns=["sample", "term"]).assign(
        estimate=sums @ fit.estimates, standard_error=np.sqrt(np.maximum(variances, 0))
    )


def _lines(groups: int) -> np.ndarray:
    """Which of the regression's terms add up to each group's constant and slope."""
    sums = np.zeros((groups, 2, 2 * groups))
    sums[:, :, :2] = np.eye(2)
    for at in range(1, groups):
        sums[at, 0, 1 + at] = sums[at, 1, groups + at] = 1
    return sums.reshape(2 * groups, -1)
