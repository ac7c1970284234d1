"""A pooled regression and one for each group, with the covariance of all their estimates.

Surveys have millions of rows but few distinct values of schooling, age and group. Weighted least
squares on the means of those cells gives the same estimates as on the rows, and never builds a
matrix of rows by dummies. The covariance is computed here because statsmodels has none across
regressions; its diagonal blocks are statsmodels' HC1, or its classical ones.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Cells:
    """Rows gathered by their distinct regressors."""

    of_row: np.ndarray
    example: np.ndarray  # a row of each cell
    outcome: np.ndarray  # by row
    weight: np.ndarray  # by row

    @classmethod
    def gather(cls, keys: list[np.ndarray], outcome: np.ndarray, weight: np.ndarray) -> "Cells":
        of_row = np.zeros(len(outcome), dtype=np.int64)
        for key in keys:
            codes, distinct = pd.factorize(key)
            of_row = pd.factorize(of_row * len(distinct) + codes)[0]
        example = np.empty(of_row.max() + 1, dtype=np.intp)
        example[of_row] = np.arange(len(of_row))
        return cls(of_row, example, outcome, weight / weight.mean())

    def total(self, values: np.ndarray | None = None) -> np.ndarray:
        return np.bincount(self.of_row, values)


@dataclass(frozen=True)
class Regression:
    cells: np.ndarray  # which cells it covers
    estimates: np.ndarray
    influence: np.ndarray  # cells by terms: X (X'WX)^-1
    miss: np.ndarray  # each cell's mean residual
    rows: int
    variance: float
    r_squared: float


class Regressions:
    """Fits any subsets of the same cells."""

    def __init__(self, cells: Cells) -> None:
        self.count, self.weight = cells.total(), cells.total(cells.weight)
        self.mean = cells.total(cells.weight * cells.outcome) / self.weight
        spread = cells.outcome - self.mean[cells.of_row]
        self._within = cells.total(cells.weight * spread**2)
        self._moments = [cells.total(cells.weight**2 * spread**power) for power in range(3)]

    def fit(self, cells: np.ndarray, design: np.ndarray) -> Regression | None:
        """None if the rows are too few, or too much alike, to tell the terms apart."""
        from statsmodels.regression.linear_model import WLS

        rows, terms = int(self.count[cells].sum()), design.shape[1]
        scale = np.maximum(np.abs(design).max(axis=0), 1e-300)
        scaled = design / scale
        if rows <= terms or np.linalg.matrix_rank(scaled) < terms:
            return None
        mean, weight = self.mean[cells], self.weight[cells]
        with np.errstate(divide="ignore", invalid="ignore"):  # as many cells as terms is fine here
            fitted = WLS(mean, scaled, weights=weight).fit()  # pyright: ignore[reportArgumentType]
        miss = mean - scaled @ fitted.params
        within = self._within[cells].sum()
        unexplained = within + weight @ miss**2
        total = within + weight @ (mean - np.average(mean, weights=weight)) ** 2
        return Regression(
            cells=cells,
            estimates=fitted.params / scale,
            influence=scaled @ fitted.normalized_cov_params / scale,
            miss=miss,
            rows=rows,
            variance=unexplained / (rows - terms),
            r_squared=1 - unexplained / total if total > 0 else np.nan,
        )

    def covariance(self, fits: list[Regression], robust: bool) -> np.ndarray:
        """The first regression covers every cell; the others share none with each other."""
        ends = np.cumsum([len(fit.estimates) for fit in fits])
        places = [slice(end - len(fit.estimates), end) for fit, end in zip(fits, ends, strict=True)]
        joint = np.zeros((ends[-1], ends[-1]))
        for fit, place in zip(fits, places, strict=True):
            joint[place, place] = self._block(fit, slice(None), fit, robust)
            if fit is not fits[0]:
                joint[places[0], place] = self._block(fits[0], fit.cells, fit, robust)
                joint[place, places[0]] = joint[places[0], place].T
        return (joint + joint.T) / 2

    def _block(
        self, outer: Regression, shared: np.ndarray | slice, inner: Regression, robust: bool
    ) -> np.ndarray:
        if robust:
            # A row's residual is its spread about its cell's mean, plus that cell's miss.
            zeroth, first, second = (moment[inner.cells] for moment in self._moments)
            a, b = outer.miss[shared], inner.miss
            inflation = [fit.rows / (fit.rows - len(fit.estimates)) for fit in (outer, inner)]
            products = (second + (a + b) * first + a * b * zeroth) * np.sqrt(np.prod(inflation))
        else:
            products = self.weight[inner.cells] * np.sqrt(outer.variance * inner.variance)
        return outer.influence[shared].T @ (products[:, None] * inner.influence)
