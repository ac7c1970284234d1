"""Choosing a policy's values within bounds: to maximize welfare, or to hold a variable."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxolg.analysis import adjoint, curvature
from jaxolg.analysis.bounded import Descent, Point
from jaxolg.analysis.controls import Control, Controls
from jaxolg.analysis.outcome import Outcome
from jaxolg.analysis.sensitivity import with_policy
from jaxolg.analysis.solution import Pick, Solution
from jaxolg.analysis.solve import PolicyLike, transition
from jaxolg.analysis.welfare import welfare
from jaxolg.economy import Economy, require_economy
from jaxolg.errors import HorizonWarning, InputError, ModelWarning, SolveError
from jaxolg.report.display import table_html
from jaxolg.report.sensitivity_plots import policy_lines

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Objective = Callable[[Solution, Solution], Any]


@dataclass(frozen=True, eq=False, repr=False)
class PolicySearch:
    """A policy that meets the first-order conditions. It may be only a local optimum."""

    policy: dict[str, Any]  # as `transition` takes it
    objective: float  # what was maximized, or the root mean square of the misses of a target
    path: Solution
    baseline: Solution
    optimality: float  # the largest projected gradient, relative; at most the tolerance
    trials: int
    trials_without_equilibrium: int
    controls: tuple[Control, ...]
    values: np.ndarray
    gradient: np.ndarray  # of what was maximized, or of minus the mean squared miss
    projected_gradient: np.ndarray  # the same, but 0 where it points beyond a bound that is met
    hessian: np.ndarray | None = None  # of the same; NaN for values that a bound holds
    is_maximum: bool | None = None  # whether nothing nearby is better; None if that is not known

    def to_frame(self) -> "pd.DataFrame":
        """Each chosen value with its bounds and its first-order condition."""
        import pandas as pd

        frame = pd.DataFrame(self.controls).rename(columns={"name": "parameter"})
        return frame.astype({"year": "Int64"}).assign(
            value=self.values, gradient=self.gradient, projected_gradient=self.projected_gradient
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The chosen values by year, between their bounds."""
        return policy_lines(self.policy, self.controls, self.path.reported_years, ax)

    def __repr__(self) -> str:
        return f"<PolicySearch: {self.objective:.6g} at {self.policy}>"

    def _repr_html_(self) -> str:
        note = (
            f"Found in {self.trials} trials. The projected gradient is {self.optimality:.1g} of "
            "the starting slope. At a bound, the gradient is what loosening it would gain."
        ) + " This is not a maximum." * (self.is_maximum is False)
        return table_html(self.to_frame(), f"Policy search: {self.objective:.6g}", note)


def search_policy(
    economy: Economy,
    controls: Mapping[str, Any],
    *,
    maximize: str | Objective | None = None,
    hold: str | None = None,
    target: float | Mapping[int, float] | None = None,
    region: Pick = None,
    group: Pick = None,
    age: Pick = None,
    sector: Pick = None,
    baseline: PolicyLike = None,
    start: Mapping[str, Any] | None = None,
    tolerance: float = 1e-5,
    max_trials: int = 200,
    exact_hessian: bool = False,
) -> PolicySearch:
    """The best policy within bounds. A search that does not converge raises `SolveError`.

    `controls` is {name: (low, high)}, or {name: {year: (low, high)}} for a path that is linear
    between those years. A number in place of (low, high) is held fixed.

    Either `maximize` "welfare" (the mean consumption equivalent of the people picked, against the
    `baseline` policy) or a function of the baseline's and the policy's solutions; or `hold` a
    variable as near to `target` as can be, in all reported years or in those of {year: value}.

    It warns if the curvature shows that the policy is no maximum. That comes from differences of
    the gradient, or with `exact_hessian` from second derivatives, which are slow to compile.
    """
    if not (tolerance > 0 and max_trials >= 1):
        raise InputError("The tolerance and max_trials must be above 0.")
    box = Controls(require_economy(economy), controls)
    x = box.start(economy, start or {})
    economy, _ = with_policy(economy, box.policy(x))
    outcome = Outcome(hold or "welfare", None, region, group, age, sector)
    objective = _objective(economy, outcome, maximize, target)
    compared = transition(economy, baseline)
    gain = partial(objective, compared)
    point = partial(_point, economy, box, gain)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", HorizonWarning)  # only the result's horizon matters
        descent = Descent(partial(_trial, point), point(x, compared), max_trials)
        converged = descent.run(tolerance)
        best, policy = descent.best, box.policy(descent.best.x)
        if not converged:
            raise SolveError(_failure(descent, policy, tolerance, max_trials))
        exact = _hessian(economy, box, gain, best) if exact_hessian else None
        near = partial(_trial, point, best=best)
        free = curvature.loose(best, descent.slack(tolerance))
        hessian, is_maximum = _second_order(box, near, best, free, exact)
    return PolicySearch(
        policy,
        best.loss**0.5 if hold else -best.loss,
        transition(economy, policy, guess=best.extra),
        compared,
        descent.optimality,
        descent.trials,
        descent.refused,
        tuple(box.chosen),
        box.values(best.x),
        0.0 - best.gradient / (box.high - box.low),
        0.0 - best.projected_gradient / (box.high - box.low),
        hessian=hessian,
        is_maximum=is_maximum,
    )


def _hessian(
    economy: Economy, box: Controls, objective: Callable[[Solution], Any], best: Point
) -> np.ndarray:
    """Of the loss in the unit box, by second derivatives through the solve."""

    def loss(x: Array) -> Array:
        policy = box.policy_with(box.low + x * (box.high - box.low))
        return -_one(objective(transition(economy, policy, guess=best.extra)))

    return np.asarray(jax.hessian(loss)(best.x))


def _second_order(
    box: Controls, near: curvature.Evaluate, best: Point, free: np.ndarray, exact: np.ndarray | None
) -> tuple[np.ndarray, bool | None]:
    """The objective's Hessian in the chosen values, and whether the best point is a maximum."""
    cells, width = np.ix_(free, free), box.high - box.low
    inner = curvature.differenced(near, best, free) if exact is None else exact[cells]
    hessian = np.full((len(width),) * 2, np.nan)
    hessian[cells] = 0.0 - inner / np.outer(width, width)[cells]
    if not np.isfinite(inner).all():
        unknown = "The policy has no finite curvature, so it may not be a maximum."
        warnings.warn(f"{unknown} Try another start.", ModelWarning, stacklevel=3)
        return hessian, None
    if better := curvature.lower(near, best, free, inner):
        warnings.warn(
            "The policy meets the first-order conditions, but is not a maximum: the objective "
            f"curves upward. Search again from this better one: start={box.policy(better.x)}.",
            ModelWarning,
            stacklevel=3,
        )
    return hessian, better is None


def _point(
    economy: Economy,
    box: Controls,
    objective: Callable[[Solution], Any],
    x: np.ndarray,
    guess: Solution,
) -> Point:
    """The loss, which is minus the objective, and its gradient in the unit box."""
    policy = economy.policy(box.policy(x))
    path = transition(economy, policy, guess=guess)
    value, seeds = adjoint.value_and_seeds(lambda solved: _one(objective(solved)), path)
    gradient = box.gradient(adjoint.pull_back((economy, policy), path, seeds)[1])
    if not np.isfinite([value, *gradient]).all():
        raise SolveError("The objective or its gradient is not finite. Try another start.")
    return Point(x, -value, -gradient * (box.high - box.low), path)


def _trial(point: Callable[..., Point], x: np.ndarray, best: Point) -> Point | None:
    try:
        return point(x, best.extra)
    except (SolveError, InputError):
        return None


def _objective(
    economy: Economy, outcome: Outcome, maximize: str | Objective | None, target: Any
) -> Objective:
    picks = outcome.region, outcome.group, outcome.age, outcome.sector
    holds = outcome.variable != "welfare"
    if holds == (maximize is not None) or holds != (target is not None):
        raise InputError('Give either maximize="welfare" or a function, or else hold and target.')
    outcome.check(economy, ["welfare"])
    if callable(maximize):
        if any(pick is not None for pick in picks):
            raise InputError("A function picks its own region, group and age.")
        return maximize
    if not holds:
        if maximize != "welfare":
            raise InputError(f'maximize is "welfare" or a function, not {maximize!r}.')
        return lambda baseline, path: welfare(baseline, path).mean(*picks[:3])
    wanted: Any = (
        target if isinstance(target, Mapping) else dict.fromkeys(economy.time.reported, target)
    )
    if not wanted or not all(np.ndim(v) == 0 and np.isfinite(v) for v in wanted.values()):
        raise InputError(f"The target must be a number or {{year: number}}, not {target!r}.")

    def closeness(_: Solution, path: Solution) -> Array:
        by_year_last = path.get(outcome.variable, list(wanted), *picks).T
        return -jnp.mean((by_year_last - np.array(list(wanted.values()))) ** 2)

    return closeness


def _one(value: Any) -> Array:
    if np.size(value) != 1:
        raise InputError(f"The objective must be one number, not {np.size(value)}.")
    return jnp.reshape(value, ())


def _failure(descent: Descent, policy: dict[str, Any], tolerance: float, max_trials: int) -> str:
    advice = "The objective may have a kink here, as a borrowing limit gives. Raise the tolerance."
    if descent.trials >= max_trials:
        advice = "Raise max_trials, or go on from this policy with start=."
    if descent.refused > descent.trials / 4:
        advice = (
            f"{descent.refused} trials had no equilibrium: the objective may rise right up to "
            "where none exists. Narrow the bounds."
        )
    return (
        f"The policy search did not converge in {descent.trials} trials: the projected gradient "
        f"is {descent.optimality:.2g} of the starting slope, above the tolerance of "
        f"{tolerance:g}. The best policy so far is {policy}.\n{advice}"
    )
