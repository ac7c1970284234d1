"""Consumer demand by age, as in Kim, Kratena and Hewings (2015), from a table of budget shares."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from calibrate.estimators.almost_ideal import System, maximum
from calibrate.estimators.budgets import Budgets, Columns, Names, read_budgets
from calibrate.estimators.demand_results import ConsumerDemand
from calibrate.estimators.records import Data, Sample, open_records
from calibrate.translog.regularity import top_eigenvalue
from jaxolg.analysis.spending import AlmostIdealDemand
from jaxolg.errors import InputError
from jaxolg.readers.tables import TableOptions
from jaxolg.readers.tables.labels import listing


def consumer_demand(
    data: Data,
    *,
    group: str,
    share: Columns = None,
    amount: Columns = None,
    total: str | None = None,
    price: Columns = None,
    category: str | None = None,
    observation: str | Sequence[str] = (),
    weights: str | None = None,
    price_constant: float | None = None,
    options: TableOptions | None = None,
) -> ConsumerDemand:
    """Fit the almost-ideal demand system, with an intercept for each group and category.

    `data` is a DataFrame or a file with a row for each budget. `share` (or `amount`) and `price`
    then name a column for each category, in a list or by category. With `category`, it has a row
    for each budget and category, and `observation` names what tells a group's budgets apart.
    Without `price` there are no price effects, and without `total` or `amount` no income effects.
    `price_constant` is the price index's, and by default the mean of log real spending.
    """
    keys = [observation] if isinstance(observation, str) else list(observation)
    names = Names(group, category, share, amount, price, total, keys, weights)
    records = open_records(data, names.listed(), options)
    if not len(records):
        raise InputError(f"{records.source} has no rows.")
    budgets = read_budgets(records, names)
    spending, prices = _means(budgets)
    constant = _mean_real_spending(budgets) if price_constant is None else float(price_constant)
    if not np.isfinite(constant):
        raise InputError(f"The price constant must be a number, not {price_constant}.")
    system = System(budgets, constant)
    parameters, covariance = maximum(system)
    intercepts, income, effects = system.whole(parameters)
    shares, real = _fitted_shares(system, parameters, spending, prices)
    return ConsumerDemand(
        groups=tuple(budgets.groups),
        categories=tuple(budgets.categories),
        system=AlmostIdealDemand(intercepts, income, effects, constant),
        coefficients=_coefficients(system, parameters, covariance),
        spending=spending,
        prices=prices,
        shares=shares,
        notes=(
            *records.notes,
            *_notes(system, parameters, shares, real),
            *Sample(records).account(),
        ),
    )


def _log_prices(budgets: Budgets) -> np.ndarray:
    return np.zeros_like(budgets.shares) if budgets.prices is None else np.log(budgets.prices)


def _means(budgets: Budgets) -> tuple[np.ndarray, np.ndarray]:
    """Geometric means of each group's spending, and of each price."""
    member, weights = budgets.member, budgets.weights
    logs = np.zeros(len(member)) if budgets.total is None else np.log(budgets.total)
    spending = np.bincount(member, weights * logs) / np.bincount(member, weights)
    return np.exp(spending), np.exp(np.average(_log_prices(budgets), 0, weights))


def _mean_real_spending(budgets: Budgets) -> float:
    """The data barely identify the constant. This choice makes the unit of money immaterial."""
    if budgets.total is None:
        return 0.0
    index = _log_prices(budgets) @ np.average(budgets.shares, 0, budgets.weights)
    return float(np.average(np.log(budgets.total) - index, weights=budgets.weights))


def _fitted_shares(
    system: System, parameters: np.ndarray, spending: np.ndarray, prices: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Shares by category and group, which may be negative, and each group's log real spending."""
    (intercepts, income, effects), logs = system.whole(parameters), np.log(prices)
    real = np.log(spending) - system.price_constant - logs @ intercepts - logs @ effects @ logs / 2
    return intercepts + (effects @ logs)[:, None] + np.outer(income, real), real


def _coefficients(system: System, parameters: np.ndarray, covariance: np.ndarray) -> pd.DataFrame:
    def flat(values: np.ndarray) -> np.ndarray:
        return np.concatenate([np.ravel(part) for part in system.whole(values)])

    budgets, estimates = system.budgets, flat(parameters)
    others = {"intercept": budgets.groups, "income": [""], "price": budgets.categories}
    keys = [(term, k, x) for term, of in others.items() for k in budgets.categories for x in of]
    linear = np.stack([flat(parameters + step) - estimates for step in np.eye(len(parameters))])
    errors = np.sqrt(np.maximum((covariance @ linear * linear).sum(axis=0), 0))
    table = pd.DataFrame(keys, columns=["term", "category", "of"])
    table = table.assign(estimate=estimates, standard_error=errors)
    return table.loc[linear.any(axis=0)].reset_index(drop=True)


def _notes(
    system: System, parameters: np.ndarray, shares: np.ndarray, real: np.ndarray
) -> list[str]:
    budgets, (_, income, effects) = system.budgets, system.whole(parameters)
    notes = [f"Used {len(budgets.member):,} budgets in {len(budgets.groups)} groups."]
    if budgets.total is None:
        notes.append("There are no totals, so shares are taken not to move with spending.")
    else:
        notes.append(f"The price index's constant is {system.price_constant:.6g}.")
    if budgets.prices is None:
        return [*notes, "There are no prices, so shares are taken not to move with them."]
    # Slutsky's matrix has the form of a translog's, with this in place of Beta.
    curved = [effects + np.outer(income, income) * level for level in real]
    signs = zip(budgets.groups, curved, shares.T, strict=True)
    if convex := [name for name, beta, share in signs if top_eigenvalue(beta, share) > 1e-9]:
        notes.append(
            f"At the means of {listing(convex)}, some compensated demand rises with its price, "
            "which no preferences give. Do not rely on those price elasticities."
        )
    return notes
