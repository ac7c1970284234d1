"""One sector's estimate by one method, as rows of tidy tables."""

from typing import Any

import numpy as np
import pandas as pd

from calibrate.translog.elasticities import (
    elasticities,
    exact_wage_cut,
    linear_wage_cut,
    standard_errors,
)
from calibrate.translog.posterior import Posterior
from calibrate.translog.regularity import regularity
from calibrate.translog.sur import Maximum
from calibrate.translog.system import Sample

Estimate = Maximum | Posterior

_QUANTILES = (0.025, 0.975)
_NORMAL_QUANTILE = 1.959964


def _normal_summary(estimate: np.ndarray, error: np.ndarray) -> dict[str, np.ndarray]:
    return {
        "estimate": estimate,
        "standard_deviation": error,
        "lower": estimate - _NORMAL_QUANTILE * error,
        "upper": estimate + _NORMAL_QUANTILE * error,
    }


def _draws_summary(draws: np.ndarray) -> dict[str, np.ndarray]:
    flat = draws.reshape(draws.shape[0] * draws.shape[1], -1)
    lower, upper = np.quantile(flat, _QUANTILES, axis=0)
    spread = flat.std(axis=0, ddof=1)
    return {
        "estimate": flat.mean(axis=0),
        "standard_deviation": spread,
        "lower": lower,
        "upper": upper,
    }


def coefficient_table(fit: Estimate) -> pd.DataFrame:
    """Every coefficient, with its 95% interval and, for a posterior, its diagnostics."""
    labels, terms = fit.system.terms()
    if isinstance(fit, Posterior):
        summary = _draws_summary(terms(fit.draws)) | fit.convergence._asdict()
    else:
        errors = np.sqrt(((terms.slope @ fit.covariance) * terms.slope).sum(axis=1))
        summary = _normal_summary(terms(fit.parameters), errors)
    term, group, wage_of = zip(*labels, strict=True)
    return pd.DataFrame({"term": term, "group": group, "wage_of": wage_of} | summary)


def elasticity_table(fit: Estimate) -> pd.DataFrame:
    """Elasticities at the mean fitted shares, with 95% intervals."""
    system, groups = fit.system, fit.system.sample.groups
    parameters = fit.draws if isinstance(fit, Posterior) else fit.parameters
    values = elasticities(system.beta(parameters), system.mean_shares(parameters))
    if isinstance(fit, Posterior):
        summary = _draws_summary(values)
    else:
        summary = _normal_summary(values.ravel(), standard_errors(fit).ravel())
    labels = {"group": np.repeat(groups, len(groups)), "wage_of": np.tile(groups, len(groups))}
    return pd.DataFrame(labels | summary)


def diagnostic_table(fit: Estimate) -> pd.DataFrame:
    """One row: regularity and mean absolute errors at the estimate, and how it was reached."""
    system, sample, parameters = fit.system, fit.system.sample, fit.parameters
    row: dict[str, Any] = {"observations": len(sample.shares)} | regularity(system, parameters)
    row["share_error"] = abs(sample.shares - system.fitted_shares(parameters)).mean()
    if system.equations != "shares":
        row["cost_error"] = abs(system.cost_outcome - system.cost_regressors @ parameters).mean()
    if isinstance(fit, Posterior):
        row["r_hat"] = fit.convergence.r_hat.max()
        row["effective_size"] = fit.convergence.effective_size.min()
    else:
        row["log_likelihood"] = fit.log_likelihood
    return pd.DataFrame([row])


def share_table(fit: Estimate) -> pd.DataFrame:
    """Observed and fitted shares of the wage bill."""
    sample, count = fit.system.sample, len(fit.system.sample.groups)
    return pd.DataFrame(
        {
            "unit": np.repeat(sample.units, count),
            "year": np.repeat(sample.years, count),
            "group": np.tile(sample.groups, len(sample.units)),
            "observed": sample.shares.ravel(),
            "fitted": fit.system.fitted_shares(fit.parameters).ravel(),
        }
    )


def _latest_employment(sample: Sample) -> np.ndarray:
    """By group, over all units in the sector's last year. Without years, over the whole sample."""
    earlier = sample.years < sample.years.max()
    return sample.employment[~earlier].sum(axis=0)


def wage_cut_table(fit: Posterior, cut: float, counted: bool) -> pd.DataFrame:
    """Changes in employment, in percent and in jobs. The total's group is empty."""
    system, groups = fit.system, fit.system.sample.groups
    beta, shares = system.beta(fit.draws), system.mean_shares(fit.draws)
    jobs = _latest_employment(system.sample)
    weights = np.vstack([np.eye(len(groups)), jobs / jobs.sum()])
    base = np.tile(np.append(jobs, jobs.sum()), len(groups)) if counted else np.nan
    table: dict[str, Any] = {
        "wage_of": np.repeat(groups, len(groups) + 1),
        "group": np.tile([*groups, ""], len(groups)),
        "employment": base,
    }
    for name, effect in (("linear", linear_wage_cut), ("exact", exact_wage_cut)):
        summary = _draws_summary(100 * (weights @ effect(beta, shares, cut)).swapaxes(-1, -2))
        table[f"{name}_percent"] = summary["estimate"]
        table[f"{name}_lower"], table[f"{name}_upper"] = summary["lower"], summary["upper"]
        table[f"{name}_jobs"] = base * summary["estimate"] / 100
    return pd.DataFrame(table)
