"""Maximum likelihood for Deaton and Muellbauer's (1980) almost-ideal demand system.

Prices and spending are measured against the last category's price, and that category's equation is
left out, so homogeneity and adding-up hold by construction; symmetry leaves one triangle of price
effects. With the price index written out, the shares are linear in a fixed set of regressors, with
coefficients that are quadratic in the parameters. So the search needs only their cross products.
No library at hand fits a system of nonlinear regressions with restrictions across equations.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from calibrate.estimators.budgets import Budgets
from jaxolg.errors import InputError, SolveError

ITERATIONS = 500
TOLERANCE = 1e-8  # the last step, in standard errors
LEAST_VARIANCE = 1e-10  # so that shares which fit without error still have a likelihood


class Coefficients(NamedTuple):
    intercepts: np.ndarray  # by category and group
    income_effects: np.ndarray
    price_effects: np.ndarray


@dataclass(frozen=True)
class System:
    budgets: Budgets
    price_constant: float

    @cached_property
    def sizes(self) -> list[int]:
        """How many intercepts, income effects and price effects are free."""
        budgets, free = self.budgets, len(self.budgets.categories) - 1
        pairs = 0 if budgets.prices is None else free * (free + 1) // 2
        return [free * len(budgets.groups), 0 if budgets.total is None else free, pairs]

    @cached_property
    def triangle(self) -> tuple[np.ndarray, ...]:
        return np.triu_indices(len(self.budgets.categories) - 1)

    def reduced(self, parameters: np.ndarray) -> Coefficients:
        """The coefficients of all categories but the last."""
        free = len(self.budgets.categories) - 1
        intercepts, income, pairs = np.split(parameters, [self.sizes[0], sum(self.sizes[:2])])
        price = np.zeros((free, free))
        price[self.triangle] = price.T[self.triangle] = pairs if pairs.size else 0
        income = income if income.size else np.zeros(free)
        return Coefficients(intercepts.reshape(free, -1), income, price)

    def whole(self, parameters: np.ndarray) -> Coefficients:
        intercepts, income, price = self.reduced(parameters)
        adding = np.vstack([np.eye(len(income)), -np.ones(len(income))])
        intercepts = adding @ intercepts
        intercepts[-1] += 1
        return Coefficients(intercepts, adding @ income, adding @ price @ adding.T)

    def regressors(self) -> np.ndarray:
        budgets = self.budgets
        dummies = np.eye(len(budgets.groups))[budgets.member]
        logs = np.zeros((len(dummies), 1)) if budgets.prices is None else np.log(budgets.prices)
        relative = logs[:, :-1] - logs[:, -1:]
        if budgets.total is None:
            return np.column_stack([dummies, relative])
        first, second = np.triu_indices(relative.shape[1])
        by_group = (relative[:, :, None] * dummies[:, None]).reshape(len(dummies), -1)
        spending = np.log(budgets.total) - logs[:, -1] - self.price_constant
        squares = relative[:, first] * relative[:, second]
        return np.column_stack([dummies, relative, spending, by_group, squares])

    def slopes(self, parameters: np.ndarray) -> np.ndarray:
        """By regressor and equation."""
        intercepts, income, price = self.reduced(parameters)
        rows, index = [intercepts.T], [np.ones(1)]
        if self.budgets.prices is not None:
            halved = price - np.diag(np.diag(price)) / 2
            rows += [price]
            index += [-intercepts.ravel(), -halved[self.triangle]]
        if self.budgets.total is not None:
            rows += [np.outer(np.concatenate(index), income)]
        return np.vstack(rows)

    def jacobian(self, parameters: np.ndarray) -> np.ndarray:
        """By parameter, regressor and equation. Central differences are exact for a quadratic."""
        steps = np.eye(len(parameters))
        return (
            np.stack([self.slopes(parameters + x) - self.slopes(parameters - x) for x in steps]) / 2
        )


def maximum(system: System) -> tuple[np.ndarray, np.ndarray]:
    """The free parameters by iterated Gauss-Newton, and their robust covariance."""
    budgets, count = system.budgets, sum(system.sizes)
    root = np.sqrt(budgets.weights / budgets.weights.mean())[:, None]
    regressors, shares = root * system.regressors(), root * budgets.shares[:, :-1]
    _check_size(budgets, count)
    triangle = np.linalg.qr(np.column_stack([regressors, shares]), mode="r")
    left, right = np.split(triangle, [regressors.shape[1]], axis=1)
    parameters, whiten = np.zeros(count), np.eye(shares.shape[1])
    for iteration in range(ITERATIONS):
        gap = right - left @ system.slopes(parameters)
        if iteration:
            variance = gap.T @ gap / len(shares) + LEAST_VARIANCE * np.eye(len(whiten))
            whiten = np.linalg.inv(np.linalg.cholesky(variance)).T
        jacobian = system.jacobian(parameters) @ whiten
        design = (left @ jacobian).reshape(count, -1).T
        if not iteration:
            _check_rank(design, budgets)
        step = np.linalg.lstsq(design, (gap @ whiten).ravel())[0]
        parameters = parameters + step
        if iteration and np.linalg.norm(design @ step) < TOLERANCE * np.sqrt(len(shares)):
            errors = (shares - regressors @ system.slopes(parameters)) @ whiten
            return parameters, _sandwich(design, jacobian, regressors, errors)
    raise SolveError(
        f"The demand system was still moving after {ITERATIONS} iterations. The sample is probably "
        "too small for it: merge categories, or leave out the prices."
    )


def _sandwich(
    design: np.ndarray, jacobian: np.ndarray, regressors: np.ndarray, errors: np.ndarray
) -> np.ndarray:
    """Budgets are independent, but their errors may differ in spread (HC1)."""
    scores = np.zeros((len(errors), len(jacobian)))
    for equation, error in enumerate(errors.T):
        scores += error[:, None] * (regressors @ jacobian[..., equation].T)
    influence = scores @ np.linalg.inv(design.T @ design)
    spare = errors.size - len(jacobian)
    return influence.T @ influence * (errors.size / spare if spare else np.nan)


def _check_size(budgets: Budgets, parameters: int) -> None:
    """With fewer budgets, some mix of the shares fits exactly and the likelihood has no maximum."""
    free = len(budgets.categories) - 1
    varying = (budgets.total is not None) + (0 if budgets.prices is None else free)
    needed = len(budgets.groups) + (varying + free if varying else 0)
    if len(budgets.shares) < max(needed, 1):
        raise InputError(
            f"There are {len(budgets.shares)} budgets, and {parameters} coefficients need at least "
            f"{needed}. Merge categories, or give shares without prices or totals."
        )


def _check_rank(design: np.ndarray, budgets: Budgets) -> None:
    values = np.linalg.svd(design, compute_uv=False)
    if values[-1] <= 1e-9 * values[0]:
        varying = {"relative prices": budgets.prices, "total spending": budgets.total}
        names = " and ".join(name for name, given in varying.items() if given is not None)
        raise InputError(
            f"Within the groups, {names} vary too little, or only together, to tell their effects "
            "apart. Add years or regions, or leave out the prices or the totals."
        )
