"""`calibrate.posterior`: from an economy, priors and targets to a posterior."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from calibrate.bayesian import doubts
from calibrate.bayesian.mode import Climb, Site, climb, hessian, is_positive, nearby
from calibrate.bayesian.model import Density, Model, build_model
from calibrate.bayesian.priors import Priors, parameters_of
from calibrate.bayesian.result import FEWEST_SOLVED, Posterior, Spread
from calibrate.bayesian.sample import Sample, Tell, laplace
from calibrate.bayesian.settings import Sampler, Sampling, by_parameter
from calibrate.fitting.driver import Progress, Starts, explain_start, pose, starting_points
from calibrate.fitting.free import Free
from calibrate.fitting.goals import listing
from calibrate.fitting.local import missed_targets
from calibrate.fitting.settings import Options
from calibrate.fitting.verdict import FitWarning, IdentificationWarning, Verdict
from jaxolg.economy import Economy, require_economy
from jaxolg.equilibrium.diagnosis import horizon_doubts
from jaxolg.errors import SolveError

UNINFORMED = "Not identified by the targets, so that the priors decide: "


def posterior(
    economy: Economy,
    priors: Priors,
    moments: Callable[..., Any] | None = None,
    targets: Any = None,
    *,
    covariance: Any = None,
    names: Sequence[str] | None = None,
    parameters: Sequence[str | Free] | None = None,
    sampler: Sampler = "laplace",
    draws: int = 1000,
    chains: int = 4,
    warmup: int = 300,
    target_acceptance: float = 0.8,
    starts: Starts = 1,
    seed: int = 0,
    max_steps: int | None = None,
    progress: Tell | None = None,
) -> Posterior:
    """The posterior of some parameters, given targets whose errors are normal with `covariance`.

    `priors` is {parameter: {"family": "gamma", "mean": 2, "sd": 0.5}, ...}. The parameters are
    those that it names, unless `parameters` says more. They, `moments`, `targets`, `starts` and
    `max_steps` are as for `calibrate.fit`. `sampler` may also be "nuts", whose `chains` each keep
    `draws` after `warmup`. `progress(text)` hears of every draw.

    A draw with no equilibrium is rejected and counted. That, divergences, an R-hat above 1.02 and
    a poor Laplace approximation each give a `FitWarning`.
    """
    priors, listed = by_parameter(priors), starts if isinstance(starts, Sequence) else [{}]
    count = len(starts) if isinstance(starts, Sequence) else starts
    options = Options(max_steps=max_steps, starts=count, seed=seed)
    sampling = Sampling(
        sampler=sampler,
        draws=draws,
        chains=chains,
        warmup=warmup,
        target_acceptance=target_acceptance,
    )
    free = parameters_of(require_economy(economy), priors) if parameters is None else parameters
    problem = pose(economy, free, moments, targets, None, covariance, names, options)
    return infer(build_model(problem, priors, sampling), listed, None, progress)


def infer(
    model: Model, starts: Sequence[Mapping[str, Any]], progress: Progress | None, tell: Tell | None
) -> Posterior:
    """Find the mode from these starts, and draw around it."""
    problem = model.problem
    points, prepared = starting_points(problem, [{**model.start, **start} for start in starts])
    with threadpool_limits(limits=1, user_api="blas"):
        tried = _climbs(model, prepared, points, progress)
        if not (climbs := [one for one in tried if one]):
            explain_start(problem, points[0])
        best = min(climbs, key=lambda one: one.top.cost + 1e-3 * bool(doubts.obstacle(one)))
        best = best._replace(search=best.search._replace(first=climbs[0].search.first))
        stopped = climbs[-1].search.ending == "interrupted"
        if reason := doubts.obstacle(climbs[-1] if stopped else best):
            verdict, sample = _failure(model, best, reason)
        else:
            verdict, sample = _around(model, prepared, best, climbs, tell or (lambda _: None))
    result = Posterior(model, best.search, verdict, [one and one.search for one in tried], sample)
    for text in result.warnings:
        kind = IdentificationWarning if text.startswith(UNINFORMED) else FitWarning
        warnings.warn(kind(text), stacklevel=3)
    return result


def _climbs(
    model: Model, prepared: tuple, points: Sequence[np.ndarray], progress: Progress | None
) -> list[Climb | None]:
    def watch(site: Site) -> None:
        if progress:
            progress(site.cost, model.problem.space.values(site.point.entries))

    found: list[Climb | None] = []
    for x in points:
        found.append(last := climb(model, prepared, watch, x))
        if last and last.search.ending == "interrupted":
            break
    return found


def _failure(model: Model, best: Climb, reason: str) -> tuple[Verdict, Sample]:
    message = f"The search for the posterior's mode did not converge: {reason}"
    missed = missed_targets(model.problem, best.search.best, best.search.first)
    verdict = Verdict(False, message, missed, warnings=(FitWarning(message),))
    return verdict, Sample(np.empty(0), np.empty(0), 0, 0)


def _around(
    model: Model, prepared: tuple, best: Climb, climbs: Sequence[Climb], tell: Tell
) -> tuple[Verdict, Sample]:
    mode, problem = best.top, model.problem
    # Next to where equilibria end there are no differences, and the rejected draws will say so.
    if (curvature := hessian(model, prepared, mode)) is None:
        curvature = mode.curvature
    if not is_positive(curvature):
        return _failure(model, best, "it ended on a saddle between modes. Try more starts.")
    inverse = np.linalg.inv(curvature)
    sample = _draw(model, prepared, mode, inverse, tell)
    if len(sample.x) < FEWEST_SOLVED:
        raise SolveError(
            f"Only {len(sample.x)} of {sample.tried:,} draws have an equilibrium. "
            'Narrow the priors, or set sampler to "nuts".'
        )
    spread = Spread(model, best.search, inverse, sample)
    flat = np.flatnonzero(spread.unidentified(mode.point.slopes))
    loose = tuple(problem.entries.names[at] for at in flat)
    texts = [
        *doubts.of_priors(model, mode.point),
        *doubts.of_targets(model, mode.point),
        *doubts.of_rivals(best, climbs),
        *([f"{UNINFORMED}{listing(loose)}."] if loose else []),
        *doubts.of_sample(sample),
        *horizon_doubts(problem.space.economy, best.search.horizon_gap),
    ]
    missed = missed_targets(problem, mode.point, best.search.first)
    cautions = tuple(map(FitWarning, texts))
    return Verdict(True, _account(sample), missed, spread, loose, cautions), sample


def _draw(model: Model, prepared: tuple, mode: Site, covariance: np.ndarray, tell: Tell) -> Sample:
    space, goals, seed = model.problem.space, model.problem.goals, model.problem.options.seed
    density = Density(prepared[0], space, model.terms, mode.memory, goals.values, goals.root)
    if model.sampling.sampler == "laplace":
        return laplace(density, mode.point.x, covariance, model.sampling.draws, seed, tell)
    from calibrate.bayesian import nuts

    visit = partial(nearby, model, prepared, mode)
    return nuts.sample(density, visit, mode, covariance, model.sampling, seed, tell)


def _account(sample: Sample) -> str:
    if sample.chains == 1:
        return (
            f"The posterior's mode was found. Its Laplace approximation gave {sample.tried:,} "
            f"draws, with {sample.rejected:,} rejected and an efficiency of "
            f"{sample.efficiency:.0%}."
        )
    return (
        f"The posterior's mode was found. NUTS gave {sample.chains} chains of "
        f"{sample.tried // sample.chains:,} draws, with {sample.divergences:,} divergences and "
        f"{sample.rejected:,} steps rejected."
    )
