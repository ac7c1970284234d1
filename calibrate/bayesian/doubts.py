"""What to warn of in a posterior: its priors, its mode, and its draws."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy.special import chdtrc

from calibrate.bayesian.families import Uniform
from calibrate.bayesian.mode import NEAR, Climb
from calibrate.bayesian.model import Model
from calibrate.bayesian.sample import Sample
from calibrate.fitting.goals import listing
from calibrate.fitting.problem import Point
from calibrate.fitting.verdict import CONFLICT

LEAST_KEPT = 0.95  # of a prior, within its parameter's domain
LEAST_EFFICIENCY = 0.7
RIVAL = 7.0  # a mode whose log density is this much lower has about a thousandth of the height


def obstacle(climb: Climb) -> str:
    """Why the best point is not a mode, if it is not."""
    search = climb.search
    if search.ending == "interrupted":
        return "it was interrupted."
    if climb.top.distance < NEAR:
        return ""
    if search.ending == "out of steps":
        return f"it ran out of steps after {search.evaluations} evaluations. Raise max_steps."
    if search.failures:
        return (
            "the posterior rises right up to where there is no equilibrium. Check the targets, "
            "or keep the priors away from there with low and high."
        )
    return "no step raises the posterior, yet this is no mode. Try more starts, or other priors."


def of_priors(model: Model, mode: Point) -> Iterator[str]:
    names, cut, far = model.problem.entries.names, [], []
    for term in model.terms:
        if (whole := term.family.distribution()) is None:
            continue
        kept = term.kept() / (whole.cdf(term.family.high) - whole.cdf(term.family.low))
        values = mode.entries[term.positions]
        tails = 1 - 2 * abs(term.rank(values) - 0.5)
        for at, share, value, tail in zip(term.positions, kept, values, tails, strict=True):
            if share < LEAST_KEPT:
                cut.append(f"{names[at]} ({1 - share:.0%})")
            # Against an end, a flat prior's tail is as thin as the targets press it.
            if tail < CONFLICT * (10 if isinstance(term.family, Uniform) else 1):
                far.append(f"{names[at]} ({value:.4g})")
    if cut:
        yield (
            f"Part of a prior lies outside its parameter's range, and is cut off: {listing(cut)}. "
            "Choose a family that fits the range, or give low and high."
        )
    if far:
        yield f"The targets put these at the very edge of their priors: {listing(far)}. Check both."


def of_targets(model: Model, mode: Point) -> Iterator[str]:
    """No degree of freedom is taken off for the parameters, since the priors may hold them."""
    goals = model.problem.goals
    counted = np.flatnonzero(goals.counted)
    if goals.covariance is None or chdtrc(len(counted), mode.loss) >= CONFLICT:
        return
    errors = (mode.moments - goals.values)[counted] / np.sqrt(np.diag(goals.covariance))[counted]
    worst = [f"{goals.names[counted[i]]} ({errors[i]:+.1f})" for i in np.argsort(-abs(errors))]
    yield (
        "The targets conflict with each other or with the priors, by more than their sampling "
        f"error (chi-squared {mode.loss:.3g} on {len(counted)} degrees of freedom). "
        f"Misses in standard errors: {listing(worst)}."
    )


def of_rivals(best: Climb, climbs: Sequence[Climb]) -> Iterator[str]:
    gaps = [
        one.top.point.x - best.top.point.x
        for one in climbs
        if not obstacle(one) and one.top.cost < best.top.cost + RIVAL
    ]
    if any(gap @ best.top.curvature @ gap > 1 for gap in gaps):
        yield (
            "The posterior has another mode of a similar height, which the draws may leave out. "
            "Add a target that tells them apart, or choose one with the priors' low and high."
        )


def of_sample(sample: Sample) -> Iterator[str]:
    if sample.rejected:
        what = "draws" if sample.chains == 1 else "trajectories ended at a step that"
        yield (
            f"{sample.rejected:,} of {sample.tried:,} {what} had no equilibrium, or a parameter "
            "out of range. The posterior leaves those out, and so is that of the economies which "
            "can be solved."
        )
    if sample.divergences:
        yield (
            f"{sample.divergences:,} of {sample.tried:,} trajectories diverged, so the draws may "
            "miss a part of the posterior. Raise target_acceptance toward 1, or narrow the priors."
        )
    if sample.efficiency < LEAST_EFFICIENCY:
        yield (
            "The posterior is far from its Laplace approximation, whose draws have an efficiency "
            f'of {sample.efficiency:.0%}, so the intervals may be wrong. Set sampler to "nuts".'
        )


def of_chains(names: list[str], r_hat: Any, effective_size: Any) -> Iterator[str]:
    """NaN, as of a chain that never moved, passes neither test."""
    from calibrate.translog.convergence import LARGEST_R_HAT, SMALLEST_SAMPLE

    apart = [f"{names[i]} ({r_hat[i]:.3f})" for i in np.flatnonzero(~(r_hat < LARGEST_R_HAT))]
    few = np.flatnonzero(~(effective_size >= SMALLEST_SAMPLE))
    if apart:
        yield (
            f"The chains disagree, so do not rely on the draws: R-hat is above {LARGEST_R_HAT} "
            f"for {listing(apart)}. Raise warmup and draws, or narrow the priors."
        )
    if few.size:
        yield (
            f"The effective sample size is below {SMALLEST_SAMPLE} for "
            f"{listing([f'{names[i]} ({effective_size[i]:.0f})' for i in few])}, so the "
            "intervals' ends are rough. Raise draws."
        )
