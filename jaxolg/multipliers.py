"""Input-output multipliers with households by age, as differentiable functions."""

from jaxolg.analysis.multipliers import compare, leontief, miyazawa
from jaxolg.analysis.path_multipliers import compare_years
from jaxolg.analysis.spending import (
    AlmostIdealDemand,
    consumption_coefficients,
    income_coefficients,
    income_shares,
    spending_by_age,
)

__all__ = [
    "AlmostIdealDemand",
    "compare",
    "compare_years",
    "consumption_coefficients",
    "income_coefficients",
    "income_shares",
    "leontief",
    "miyazawa",
    "spending_by_age",
]
