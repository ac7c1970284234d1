"""The technology frontier Φ_H^ω + κ Φ_L^ω = B from a cross-section (Caselli and Coleman, 2006)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calibrate.estimators.records import Data, open_records, refuse
from calibrate.estimators.result import Result
from jaxolg.errors import InputError, SolveError
from jaxolg.readers.tables import TableOptions, fold, suggest

COLUMNS = ("output", "capital", "high_skilled", "low_skilled", "skill_premium")


@dataclass(frozen=True, repr=False, eq=False)
class TechnologyFrontier(Result):
    elasticity: float  # σ
    slope: float
    slope_standard_error: float
    curvature: float  # ω
    countries: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def interior(self) -> bool:
        """Whether ω > σ - 1. Otherwise each firm would use only one kind of labor."""
        return self.curvature > self.elasticity - 1

    def to_frame(self) -> pd.DataFrame:
        return self.countries.copy()

    def parameters(self, country: str) -> dict[str, float]:
        """One country's frontier, ready for `economy.set`."""
        names = list(self.countries["country"])
        if fold(country) not in map(fold, names):
            raise InputError(f'There is no country "{country}". {suggest(country, names)}')
        if not self.interior:
            raise SolveError(self.notes[-1])
        row = self.countries.iloc[list(map(fold, names)).index(fold(country))]
        return {
            "labor.elasticity": self.elasticity,
            "labor.frontier.curvature": self.curvature,
            "labor.frontier.tradeoff": float(row["tradeoff"]),
            "labor.frontier.height": float(row["height"]),
        }


def technology_frontier(
    data: Data,
    *,
    elasticity: float = 1.5,
    capital_share: float = 0.33,
    options: TableOptions | None = None,
) -> TechnologyFrontier:
    """Back out each country's skill efficiencies, regress their ratio, and place each frontier.

    `data` has a row for each `country`, with its `output`, `capital`, `high_skilled` and
    `low_skilled` labor, and `skill_premium` (the ratio of their wages).
    """
    from statsmodels.regression.linear_model import OLS

    if not (1 < elasticity < np.inf and 0 < capital_share < 1):
        raise InputError("The elasticity must be above 1, and the capital share between 0 and 1.")
    names, (output, capital, high, low, premium) = _read_logs(data, options)
    rho = 1 - 1 / elasticity
    supply = high - low

    # In logs throughout: near an elasticity of 1, the levels overflow.
    bias = (supply / elasticity + premium) / rho
    labor = (output - capital_share * capital) / (1 - capital_share)
    low_efficiency = labor - low - np.logaddexp(0, premium + supply) / rho

    fitted = OLS(bias, supply).fit(cov_type="HC1")
    slope, error = float(fitted.params[0]), float(fitted.bse[0])
    if slope <= 0:
        raise SolveError(
            f"Countries with more skilled labor do not use it more efficiently at an elasticity of "
            f"{elasticity:g} (the slope is {slope:.3g}), so no frontier fits. Try a lower one."
        )
    curvature, tradeoff = curvature_and_tradeoff(slope, fitted.resid, elasticity)
    high_efficiency, low_efficiency = np.exp(low_efficiency + bias), np.exp(low_efficiency)
    countries = pd.DataFrame(
        {
            "country": names,
            "high_efficiency": high_efficiency,
            "low_efficiency": low_efficiency,
            "residual": fitted.resid,
            "tradeoff": tradeoff,
            "height": high_efficiency**curvature + tradeoff * low_efficiency**curvature,
        }
    )
    notes = [f"Slope {slope:.4g} (standard error {error:.2g}); curvature {curvature:.4g}."]
    if curvature <= elasticity - 1:
        notes.append(
            f"The curvature {curvature:.4g} is not above the elasticity less 1 "
            f"({elasticity - 1:.4g}), so firms would use only one kind of labor."
        )
    return TechnologyFrontier(elasticity, slope, error, curvature, countries, tuple(notes))


def curvature_and_tradeoff(
    slope: float, residual: np.ndarray | float, elasticity: float
) -> tuple[float, np.ndarray]:
    """ω = ρ (1 + 1 / slope) and κ = exp(residual ρ / slope), where ρ = 1 - 1 / σ."""
    rho = 1 - 1 / elasticity
    return rho * (1 + 1 / slope), np.exp(np.asarray(residual) * rho / slope)


def _read_logs(data: Data, options: TableOptions | None) -> tuple[list[str], list[np.ndarray]]:
    records = open_records(data, ["country", *COLUMNS], options)
    codes, names = records.encode("country")
    repeated = pd.Series(codes).duplicated().to_numpy()
    refuse(records, "country", repeated, "this country comes twice. Keep one row for each.")
    if len(records) < 3:
        raise InputError(f"{records.source}: the regression needs three countries or more.")
    columns = {name: records.numbers(name) for name in COLUMNS}
    for name, values in columns.items():
        refuse(records, name, values <= 0, "must be above 0.")
    return [names[code] for code in codes], [np.log(values) for values in columns.values()]
