"""Whether a search found a fit, and what to tell the user."""

from typing import Any, NamedTuple

import numpy as np

from calibrate.fitting.goals import listing
from calibrate.fitting.inference import Inference
from calibrate.fitting.local import Local, leaves, missed_targets
from calibrate.fitting.problem import Problem
from calibrate.fitting.search import Search
from jaxolg.equilibrium.diagnosis import horizon_doubts

FAR = 1e4  # an entry has gone far once its slope in x has changed by this factor
CONFLICT = 1e-3  # the chance below which sampling error does not explain a miss


class FitWarning(UserWarning):
    """A fit did not converge, its targets conflict, or its results are otherwise in doubt."""


class IdentificationWarning(UserWarning):
    """Some parameters can change without moving any target. The message names them."""


class Verdict(NamedTuple):
    converged: bool
    message: str
    missed: np.ndarray  # by target
    inference: Inference | None = None
    unidentified: tuple[str, ...] = ()
    warnings: tuple[Warning, ...] = ()
    table: Any = None  # a scenario's accounts beside its base year, as a DataFrame


def judge(problem: Problem, search: Search) -> Verdict:
    point, goals = search.best, problem.goals
    missed = missed_targets(problem, point, search.first)
    misses = _misses(problem, search, missed)
    if search.ending == "interrupted" or point.jacobian is None:
        return _failure(f"it was interrupted.{misses}", missed)
    local = Local(problem, point, search.first)
    exact = not missed.any() and not problem.pull.any()
    if not exact and (reason := _obstacle(problem, search, local, missed)):
        return _failure(reason + misses, missed)
    inference, names = Inference(problem, local), problem.entries.names
    # At an edge, such as a rate of 0, it is the transform that is flat and not the moments.
    flat = inference.unidentified(point.slopes) & ~_runaways(search, local)[0]
    loose = tuple(names[i] for i in np.flatnonzero(flat))
    warnings: list[Warning] = [_not_identified(problem, loose, inference, search)] if loose else []
    count = goals.counted.sum()
    message = (
        f"The fit converged, and meets {'its target' if count == 1 else f'all {count} targets'}."
    )
    if missed.any():
        rival = "the targets and the penalty" if problem.pull.any() else "targets that conflict"
        message = f"The fit converged, to the best compromise between {rival}.{misses}"
        warnings += _conflict(problem, search, inference)
    warnings += map(FitWarning, horizon_doubts(problem.space.economy, search.horizon_gap))
    return Verdict(True, message, missed, inference, loose, tuple(warnings))


def _failure(reason: str, missed: np.ndarray) -> Verdict:
    message = f"The fit did not converge: {reason}"
    return Verdict(False, message, missed, warnings=(FitWarning(message),))


def _runaways(search: Search, local: Local) -> tuple[np.ndarray, np.ndarray]:
    """The entries that are running to a bound, which another may set, and those that have none.

    Having gone far is not enough, since a start may be in other units than its targets. The entry
    must also be wanted further on, or have stopped only because the targets no longer feel it.
    """
    first, point = search.origin, search.best
    before, after = (np.linalg.norm(p.slopes, axis=1) for p in (first, point))
    shrunk, grown = FAR * after < before, after > FAR * before
    wanted = np.abs(point.slopes @ local.step) >= 0.1 * after
    numb = FAR * np.linalg.norm(point.slopes @ local.elasticities.T, axis=1) < after
    unfelt = leaves(point.slopes, local.basis(1 / FAR))
    bounded, boundless = shrunk & (wanted | unfelt), grown & (wanted | numb)
    if not (shrunk | grown).any():  # an entry that follows its bound keeps that bound's slope
        far = np.abs(point.x - first.x) > np.log(FAR)
        far &= FAR * np.linalg.norm(local.elasticities, axis=0) < 1
        bounded[np.abs(first.slopes[:, far]).argmax(axis=0)] = True
    return bounded, boundless


def _obstacle(problem: Problem, search: Search, local: Local, missed: np.ndarray) -> str:
    """Why a point that misses some targets is not even the best compromise."""
    point, names, minimum = search.best, problem.entries.names, local.is_minimum()
    bounded, boundless = (
        listing([f"{names[i]} ({point.entries[i]:.4g})" for i in np.flatnonzero(found)])
        for found in _runaways(search, local)
    )
    if bounded and missed.any():
        return (
            f"the targets are out of reach, and push these to the edge of their range: {bounded}."
        )
    if search.ending == "out of steps" and not minimum:
        return f"it ran out of steps after {search.evaluations} evaluations. Raise max_steps."
    if boundless and missed.any():
        return f"the targets are out of reach, and push these on without limit: {boundless}."
    if search.failures and not minimum:
        return "the targets are out of reach, since there is no equilibrium any closer to them."
    if missed.any() and not problem.pull.any() and problem.goals.counted.sum() <= len(point.x):
        return (
            "the targets conflict, or are out of reach of these parameters from this start. "
            "Check them, fit other parameters, or try more starts."
        )
    if missed.any() and not local.basis().size:
        return "the targets are out of reach, since none depends on these parameters."
    if not minimum:
        return (
            "no step lowers the loss, yet this is no minimum. Try more starts, or another method."
        )
    return ""


def _misses(problem: Problem, search: Search, missed: np.ndarray) -> str:
    goals, moments = problem.goals, search.best.moments
    shares = goals.shares(moments)
    lines = [
        f"{goals.names[i]} is {moments[i]:.7g} against {goals.values[i]:.7g} "
        f"({shares[i]:.0%} of the loss)"
        for i in np.argsort(-shares, kind="stable")
        if missed[i]
    ]
    return f" Missed: {listing(lines, '; ')}." if lines else ""


def _not_identified(
    problem: Problem, loose: tuple[str, ...], inference: Inference, search: Search
) -> Warning:
    decided = "the penalty" if problem.pull.any() else "the start"
    return IdentificationWarning(
        f"Not identified: {listing(loose)}. The targets pin down {inference.rank} of "
        f"{len(search.best.x)} free values, and {decided} decides the rest. "
        "Fix one of these parameters, or add a target that tells them apart."
    )


def _conflict(problem: Problem, search: Search, inference: Inference) -> list[Warning]:
    """Newey's (1985) test of overidentifying restrictions, which holds for any weights."""
    from scipy.special import chdtrc

    goals, point = problem.goals, search.best
    if goals.covariance is None or problem.pull.any() or point.jacobian is None:
        return []
    spread = np.sqrt(np.diag(goals.covariance))
    if not np.all(spread > 0):
        return []
    left = np.eye(len(spread)) - np.nan_to_num(inference.sensitivity(point.jacobian))
    left = (left / spread[:, None])[goals.counted]
    errors = ((point.moments - goals.values) / spread)[goals.counted]
    variances, directions = np.linalg.eigh(left @ goals.covariance @ left.T)
    kept = variances > 1e-8
    statistic = ((errors @ directions[:, kept]) ** 2 / variances[kept]).sum()
    if not kept.any() or chdtrc(kept.sum(), statistic) >= CONFLICT:
        return []
    names = np.array(goals.names)[goals.counted]
    worst = [f"{names[i]} ({errors[i]:+.1f})" for i in np.argsort(-abs(errors))]
    return [
        FitWarning(
            f"The targets conflict by more than their sampling error (chi-squared {statistic:.3g} "
            f"on {kept.sum()} degrees of freedom). Misses in standard errors: {listing(worst)}."
        )
    ]
