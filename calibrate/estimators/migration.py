"""The chance of moving, by age, income and schooling (Kim and Hewings, 2010, eqs. 5 to 7)."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit

from calibrate.estimators.published import read_published
from calibrate.estimators.records import Data, Sample, open_records, refuse
from calibrate.estimators.result import Result
from calibrate.estimators.schooling import Codes, read_schooling
from jaxolg.errors import InputError, SolveError
from jaxolg.readers.tables import TableOptions

AgeForm = Literal["linear", "quadratic"] | Sequence[float]

PUBLISHED: dict[str, tuple[str, AgeForm, tuple[str, ...]]] = {
    "in": ("table04_logit_in", "linear", ("international",)),
    "out-quadratic": ("table05_logit_out_quadratic", "quadratic", ()),
    "out": ("table06_logit_out_age_bands", (30, 40, 50, 60, 70, 80), ()),
}


@dataclass(frozen=True, repr=False, eq=False)
class MigrationLogit(Result):
    coefficients: pd.DataFrame  # term, estimate, standard_error
    age_form: AgeForm
    controls: tuple[str, ...]
    notes: tuple[str, ...]

    @classmethod
    def published(cls, flow: Literal["in", "out", "out-quadratic"]) -> "MigrationLogit":
        """The paper's estimates for Illinois: its Tables 4, 6 and 5."""
        if flow not in PUBLISHED:
            raise InputError(f'There is no published logit "{flow}". Use {", ".join(PUBLISHED)}.')
        file, age_form, controls = PUBLISHED[flow]
        table = read_published("illinois", file).dropna()
        terms = list(_regressors(age_form, 0, 0, 0, dict.fromkeys(controls, 0)))
        coefficients = _coefficients(terms, table["value"].to_numpy(), table["se"].to_numpy())
        return cls(coefficients, age_form, controls, ("Published: Kim and Hewings (2010).",))

    def to_frame(self) -> pd.DataFrame:
        return self.coefficients.copy()

    def probability(
        self, age: ArrayLike, log_income: ArrayLike, schooling: ArrayLike, **controls: ArrayLike
    ) -> np.ndarray:
        """The chance of moving. Arguments broadcast; schooling is in years."""
        if set(controls) != set(self.controls):
            raise InputError(
                f"This logit's controls are {list(self.controls)}, not {list(controls)}."
            )
        values = _regressors(self.age_form, age, log_income, schooling, controls)
        pairs = zip(self.coefficients["term"], self.coefficients["estimate"], strict=True)
        return expit(sum(estimate * values[term] for term, estimate in pairs))


def migration_logit(
    data: Data,
    *,
    moved: str,
    age: str,
    income: str,
    schooling: str,
    age_form: AgeForm = "linear",
    controls: Sequence[str] = (),
    weights: str | None = None,
    schooling_codes: Codes = None,
    options: TableOptions | None = None,
) -> MigrationLogit:
    """Fit a logit of `moved` (0 or 1) on age, log income, schooling and numeric `controls`.

    `age_form` is "linear", "quadratic", or the first ages of bands that each get a dummy.
    Standard errors are robust (HC0).
    """
    records = open_records(data, [moved, age, income, schooling, weights, *controls], options)
    sample = Sample(records)
    outcome = sample.numbers(moved, "move")
    refuse(records, moved, sample.keep & ~np.isin(outcome, (0, 1)), "must be 1 (moved) or 0.")
    ages, log_income = sample.numbers(age, "age"), sample.logarithm(income, "income")
    others = {name: sample.numbers(name, name) for name in controls}
    weight = sample.weights(weights)
    years, reading = read_schooling(sample, schooling, schooling_codes)
    design = pd.DataFrame(_regressors(age_form, ages, log_income, years, others)).loc[sample.keep]
    sample.require(design.shape[1] + 1)
    estimates, errors = _fit(outcome[sample.keep], design, weight[sample.keep], records.source)
    notes = (*records.notes, sample.summary(), reading, *sample.account())
    coefficients = _coefficients(list(design.columns), estimates, errors)
    return MigrationLogit(coefficients, age_form, tuple(controls), notes)


def _fit(
    outcome: np.ndarray, design: pd.DataFrame, weight: np.ndarray, source: str
) -> tuple[np.ndarray, np.ndarray]:
    from statsmodels.genmod.families import Binomial
    from statsmodels.genmod.generalized_linear_model import GLM

    matrix = design.to_numpy(float)
    # The tests of rank and of convergence must not depend on a term's unit or level.
    center = np.where(design.columns == "constant", 0, matrix.mean(axis=0))
    size = np.abs(matrix - center).max(axis=0)
    size = np.where(size > 1e-12 * np.abs(center), size, np.inf)
    matrix = (matrix - center) / size
    if np.linalg.matrix_rank(matrix) < matrix.shape[1]:
        ranks = (np.linalg.matrix_rank(matrix[:, : at + 1]) for at in range(matrix.shape[1]))
        term = design.columns[next(at for at, rank in enumerate(ranks) if rank <= at)]
        raise InputError(f'{source}: "{term}" does not vary apart from the other terms.')
    model = GLM(outcome, matrix, Binomial(), var_weights=weight / weight.mean())
    with warnings.catch_warnings(action="ignore"):  # what they warn of is checked below
        # The deviance settles even where an estimate runs off to infinity; the estimates do not.
        fitted = model.fit(cov_type="HC0", tol=1e-9, tol_criterion="params", maxiter=25)
        covariance = np.asarray(fitted.cov_params())
    if not fitted.converged:
        raise SolveError(
            f"{source}: the logit has no finite estimate. Everyone moved, or no one did, in the "
            "whole sample or in a part that the terms mark out. Widen the age bands, "
            "or drop a control."
        )
    back = np.diag(1 / size)
    back[0] -= center / size
    return back @ np.asarray(fitted.params), np.sqrt(np.diag(back @ covariance @ back.T))


def _regressors(
    form: AgeForm,
    age: ArrayLike,
    log_income: ArrayLike,
    schooling: ArrayLike,
    controls: Mapping[str, ArrayLike],
) -> dict[str, np.ndarray]:
    age = np.asarray(age, dtype=float)
    terms = {"constant": np.ones_like(age), **_age_terms(form, age)}
    terms |= {"log_income": log_income, "schooling": schooling}
    if clash := terms.keys() & controls.keys():
        raise InputError(f'A control cannot be named "{clash.pop()}", which is a term already.')
    return {name: np.asarray(x, dtype=float) for name, x in {**terms, **controls}.items()}


def _age_terms(form: AgeForm, age: np.ndarray) -> dict[str, ArrayLike]:
    if isinstance(form, str) and form in ("linear", "quadratic"):
        return {"age": age} if form == "linear" else {"age": age, "age_squared": age**2}
    if isinstance(form, str) or not len(form) or (np.diff(form) <= 0).any():
        raise InputError('age_form must be "linear", "quadratic", or ages in rising order.')
    bands = zip(form, [*form[1:], np.inf], strict=True)
    return {f"age_from_{first:g}": (first <= age) & (age < end) for first, end in bands}


def _coefficients(terms: list[str], estimates: np.ndarray, errors: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame({"term": terms, "estimate": estimates, "standard_error": errors})
