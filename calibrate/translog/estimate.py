"""From a panel to labor demand by group, by every method of Kim and Hewings (2019)."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np
import pandas as pd
from scipy.special import ndtri

from calibrate.translog.convergence import LARGEST_R_HAT, SMALLEST_SAMPLE
from calibrate.translog.panel import build_panel
from calibrate.translog.posterior import Posterior, sample_posteriors
from calibrate.translog.records import Records, read_records
from calibrate.translog.regularity import RESTRICTIONS, Restriction, regularity
from calibrate.translog.result import LaborDemand
from calibrate.translog.sur import Maximum, iterated_sur
from calibrate.translog.system import Sample, System
from calibrate.translog.tables import Estimate, elasticity_table
from jaxolg.errors import InputError, SolveError

_FALSE_ALARM = 0.05  # the chance that any sector is said to disagree when none does
_NAMED = 5  # sectors in one message


@dataclass(frozen=True)
class Settings:
    """The choices that `labor_demand` documents."""

    trend: bool = True
    shares_only: bool = False
    drop_incomplete: bool = False
    center: bool = True
    chains: int = 4
    draws: int = 1000
    seed: int = 0

    def __post_init__(self) -> None:
        for name, least in (("chains", 2), ("draws", 100), ("seed", 0)):
            value = getattr(self, name)
            if not isinstance(value, Integral) or int(value) < least:
                raise InputError(f"{name} is {value}, but must be a whole number from {least} up.")


def labor_demand(
    frame: pd.DataFrame,
    *,
    wage: str | Mapping[str, str],
    group: str | None = None,
    employment: str | Mapping[str, str] | None = None,
    share: str | Mapping[str, str] | None = None,
    year: str | None = None,
    unit: str | None = None,
    cost: str | None = None,
    region: str | None = None,
    sector: str | None = None,
    trend: bool = True,
    shares_only: bool = False,
    drop_incomplete: bool = False,
    center: bool = True,
    chains: int = 4,
    draws: int = 1000,
    seed: int = 0,
) -> LaborDemand:
    """Estimate a translog demand system for groups of workers, or other inputs, in each sector.

    `frame` has one row for each unit (such as a state), year and group, and the arguments from
    `wage` to `sector` name its columns. Give `employment`, or else each group's `share` of cost.
    For a frame with one column a group, leave out `group`, and give `wage` and `employment` or
    `share` as {group: column}. `cost` is the cost of one unit of labor, by default the mean wage.

    `trend` lets cost and shares drift with the year. `shares_only` leaves out the cost equation.
    `drop_incomplete` leaves out observations that lack a group or a value, which are otherwise
    refused. `center` measures log wages from their means; that moves alpha and no elasticity.
    Each of the `chains` keeps `draws` draws.

    Raises InputError, naming the row, for data that cannot be used, and SolveError if the fully
    restricted posterior does not converge.
    """
    columns = {"group": group, "wage": wage, "employment": employment, "share": share}
    columns |= {"year": year, "unit": unit, "cost": cost, "region": region, "sector": sector}
    settings = Settings(trend, shares_only, drop_incomplete, center, chains, draws, seed)
    if not isinstance(frame, pd.DataFrame):
        raise InputError("labor_demand takes a pandas DataFrame. Read the file into one first.")
    result = estimate(read_records(frame, columns), settings)
    for message in result.warnings:
        warnings.warn(message, stacklevel=2)
    return result


def estimate(
    records: Records,
    settings: Settings,
    progress: Callable[[str], None] = lambda message: None,
) -> LaborDemand:
    """Check the panel, then fit every method to every sector."""
    samples, notes = build_panel(
        records,
        trend=settings.trend,
        center=settings.center,
        drop_incomplete=settings.drop_incomplete,
    )
    notes += _model_notes(records, samples, settings)
    systems = [System(sample, "shares" if settings.shares_only else "joint") for sample in samples]
    fits, cautions = _maxima(systems)
    notes += _binding_notes(fits["shares_only" if settings.shares_only else "joint"])
    posteriors: dict[str, list[Posterior]] = {}
    # The result comes first, so that a failure is not kept waiting for its comparisons.
    for restriction in reversed(RESTRICTIONS):
        sampled = _sample(systems, restriction, settings, progress)
        posteriors[restriction] = [fit for fit in sampled if fit.convergence.passed]
        if failed := [fit for fit in sampled if not fit.convergence.passed]:
            if restriction == "concave":
                raise SolveError(_not_converged("fully restricted", failed))
            cautions.append(_not_converged(restriction, failed) + " Until then it is left out.")
    methods: dict[str, Sequence[Estimate]] = {**fits, **{r: posteriors[r] for r in RESTRICTIONS}}
    return LaborDemand(
        methods, posteriors["concave"], "employment" in records.frame, notes, cautions
    )


def _model_notes(records: Records, samples: list[Sample], settings: Settings) -> list[str]:
    notes = []
    dated = settings.trend and "year" in records.frame
    if dated and (timeless := [one.sector for one in samples if one.time is None]):
        notes.append(f"There is no trend in {_sectors(timeless)}, for lack of a second year.")
    if not settings.shares_only and "cost" not in records.frame:
        notes.append("The mean wage stands in for the unit cost.")
    if settings.shares_only and (unused := [r for r in ("cost", "region") if r in records.frame]):
        notes.append(f"The share equations make no use of the {' or the '.join(unused)}.")
    return notes


def _binding_notes(fits: list[Maximum]) -> list[str]:
    bent = [fit for fit in fits if not regularity(fit.system, fit.parameters)["concave_at_mean"]]
    if not bent:
        return []
    return [
        f"In {_sectors([fit.system.sample.sector for fit in bent])}, the data alone do not give a "
        "concave cost, so the restricted elasticities owe much to the restriction."
    ]


def _maxima(systems: list[System]) -> tuple[dict[str, list[Maximum]], list[str]]:
    """The maximum-likelihood fits by method, and what to beware of in them."""
    main = [iterated_sur(system) for system in systems]
    if systems[0].equations == "shares":
        return {"shares_only": main}, []
    shares = [iterated_sur(System(system.sample, "shares")) for system in systems]
    costs, cautions = [], []
    for system in systems:
        try:
            costs.append(iterated_sur(System(system.sample, "cost")))
        except InputError:
            cautions.append(f'The cost equation alone cannot fit sector "{system.sample.sector}".')
    fits = {"cost_only": costs, "shares_only": shares, "joint": main}
    return fits, _disagreement(shares, main) + cautions


def _disagreement(shares: list[Maximum], joint: list[Maximum]) -> list[str]:
    """Hausman's argument: if both are right, their gap varies less than the share-only estimate."""
    tables = []
    for alone, together in zip(shares, joint, strict=True):
        table = elasticity_table(alone).assign(joint=elasticity_table(together)["estimate"])
        tables.append(table.assign(sector=alone.system.sample.sector).query("group == wage_of"))
    own = pd.concat(tables, ignore_index=True)
    gaps = np.asarray(abs(own["joint"] - own["estimate"]) / own["standard_deviation"])
    apart = gaps > ndtri(1 - _FALSE_ALARM / 2 / len(own))
    if not apart.any():
        return []
    worst = own.iloc[gaps.argmax()]
    return [
        f"The joint and share-only estimates disagree in {_sectors(list(own['sector'][apart]))}. "
        f'For group "{worst["group"]}" in sector "{worst["sector"]}", the own-wage elasticity is '
        f"{worst['joint']:.3f} with the cost equation and {worst['estimate']:.3f} without it "
        f"({gaps.max():.1f} standard errors). A cost that is not the true unit cost, such as the "
        "mean wage, biases the joint fit and the posteriors. Give a better one, or use "
        "--shares-only (shares_only=True in Python)."
    ]


def _sample(
    systems: list[System],
    restriction: Restriction,
    settings: Settings,
    progress: Callable[[str], None],
) -> list[Posterior]:
    def report(finished: int) -> None:
        progress(f"Sampling the {restriction} posterior: {finished} of {len(systems)} sectors done")

    report(0)
    chains, draws, seed = settings.chains, settings.draws, settings.seed
    return sample_posteriors(
        systems, restriction, chains=chains, draws=draws, seed=seed, progress=report
    )


def _not_converged(name: str, failed: list[Posterior]) -> str:
    r_hat = np.max([fit.convergence.r_hat.max() for fit in failed])
    size = np.min([fit.convergence.effective_size.min() for fit in failed])
    return (
        f"The {name} posterior did not converge in "
        f"{_sectors([fit.system.sample.sector for fit in failed])}: R-hat is up to {r_hat:.3f} "
        f"(it must be below {LARGEST_R_HAT}) and the effective sample size down to {size:.0f} "
        f"(at least {SMALLEST_SAMPLE}). Ask for more draws or, if observations are few, fit the "
        "shares only or drop the trend."
    )


def _sectors(names: list[str]) -> str:
    names = list(dict.fromkeys(names))
    shown = ", ".join(f'"{name}"' for name in names[:_NAMED])
    rest = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
    return f"sector{'s' * (len(names) > 1)} {shown}{rest}"
