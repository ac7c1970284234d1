"""Senel's welfare figures: who gains, at each σ and each threshold of skill.

The appendix plots each entering cohort's gain and speaks of its sign. Ours is the sign of the mean
over the natives who enter in the reported years.
"""

from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

import jaxolg
from calibrate.replication.compare import Comparison, Finding, chart, lines_by
from calibrate.replication.figure import Figure
from calibrate.replication.skill_bias_text import CHOICE, FIXED, SKILLS
from jaxolg import Economy
from jaxolg.analysis.welfare import Welfare

Gains = Mapping[tuple[str, str], Welfare]  # by the skill that is admitted, and the technology
SIGMAS = (1.1, 1.5, 1.9)
MAIN = ("secondary", 1.5)
# The figures for high-skilled and for low-skilled immigration.
FIGURES = {
    ("secondary", 1.1): (18, 33),
    ("secondary", 1.9): (19, 34),
    ("higher", 1.1): (20, 35),
    ("higher", 1.5): (21, 36),
    ("higher", 1.9): (22, 37),
}
MEASURES = (
    ("get", 100, "consumption equivalent, %"),
    ("equivalent_variation", 1, "equivalent variation, goods"),
)
_NEAR_ZERO = "The wage's fall and the contribution rate's nearly cancel, so the gain is near zero."
_SIGN = Comparison("skill-bias", "", "out of sample", 0, why=_NEAR_ZERO)


def policy_name(skill: str, technology: str) -> str:
    return f"{skill}-skilled" + ("-fixed-technology" if technology == FIXED else "")


def solve_gains(economy: Economy) -> Gains:
    baseline = jaxolg.transition(economy)
    return {
        (skill, technology): jaxolg.welfare(
            baseline, jaxolg.transition(economy, policy_name(skill, technology))
        )
        for skill in ("high", "low")
        for technology in (CHOICE, FIXED)
    }


def _entering(welfare: Welfare, measure: str = "get") -> xr.DataArray:
    """By group and year of entry."""
    ages = list(range(welfare.living[0], welfare.ages[0] - 1, -1))
    values = np.asarray(getattr(welfare, measure)(region="US", age=ages))
    axes = [("group", list(welfare.groups)), ("year of entry", 1 + np.arange(len(ages)))]
    return xr.DataArray(values, axes)


def _living(welfare: Welfare) -> xr.DataArray:
    values = np.asarray(welfare.get(region="US", age=list(welfare.living)))
    return xr.DataArray(values, [("group", list(welfare.groups)), ("age", list(welfare.living))])


def _stated_sign(admitted: str, skill: str, technology: str, panel: str) -> int:
    """Only the high-skilled ever lose: to their own kind, unless firms adapt cheaply."""
    loses = admitted == skill == "high" and (technology == FIXED or panel == "higher")
    return -1 if loses else 1


def robustness(found: Mapping[tuple[str, float], Gains]) -> Iterator[Finding]:
    """`found` is by threshold and σ."""
    for (panel, sigma), gains in found.items():
        numbers = FIGURES.get((panel, sigma))
        for at, (admitted, section) in enumerate((("high", "C.3"), ("low", "D.3"))):
            table = f"Figure {numbers[at]}" if numbers else f"Section {section}"
            own = {name: gains[admitted, name] for name in (FIXED, CHOICE)}
            yield from _signs(table, admitted, panel, sigma, own)
            if numbers:
                yield from _charts(
                    f"{table}: {admitted}-skilled immigration; {panel} education, σ={sigma}", own
                )
    fixed = [_entering(found["secondary", sigma]["high", FIXED]) for sigma in SIGMAS]
    losses = [gain.loc["native-high"].mean() for gain in fixed]
    item = "with fixed technology, the high-skilled lose less as sigma rises"
    yield _SIGN.but(table="Section C.3").claim(item, np.all(np.diff(losses) > 0))


def _signs(
    table: str, admitted: str, panel: str, sigma: float, gains: Mapping[str, Welfare]
) -> Iterator[Figure]:
    for technology, welfare in gains.items():
        for skill in SKILLS:
            gain = float(_entering(welfare).loc[f"native-{skill}"].mean())
            item = f"sign of the {skill}-skilled's gain, {policy_name(admitted, technology)}"
            yield _SIGN.but(table=table, why=f"{_NEAR_ZERO} Ours is {gain:+.2%}.")(
                f"{item}, {panel}, sigma {sigma}",
                _stated_sign(admitted, skill, technology, panel),
                np.sign(gain),
            )


def _charts(title: str, gains: Mapping[str, Welfare]) -> Iterator[Finding]:
    for measure, scale, unit in MEASURES:
        lines = {
            f"native-{skill}, {name}": scale * _entering(welfare, measure).loc[f"native-{skill}"]
            for skill in SKILLS
            for name, welfare in gains.items()
        }
        yield chart(title, unit, lines)


def main_figures(gains: Gains) -> Iterator[Finding]:
    """Figures 16 and 31 are of those alive at first, and 17 and 32 of entering households."""
    for admitted, other, alive, homes in (("high", "low", 16, 17), ("low", "high", 31, 32)):
        living = {name: _living(gains[admitted, name]) for name in (FIXED, CHOICE)}
        scaled = {x: _entering(gains[admitted, x], "household_scaled") for x in (FIXED, CHOICE)}
        fixed, choice = ((x.loc[f"native-{admitted}"] > 0).sum() for x in living.values())
        winners = living[FIXED].loc[f"native-{other}"] > 0
        mean = scaled[CHOICE].mean("year of entry")
        yield from _SIGN.claims(
            [
                (f"Figure {alive}", f"every {other}-skilled cohort gains, {FIXED}", winners),
                (
                    f"Figure {alive}",
                    f"more {admitted}-skilled cohorts gain with choice",
                    choice > fixed,
                ),
                (
                    f"Figure {homes}",
                    "low-skilled immigrants' households gain more than natives'",
                    mean.loc["immigrant-low"] > mean.loc["native-low"],
                ),
            ]
        )
        for name in (FIXED, CHOICE):
            title, unit = f"{admitted}-skilled immigration, {name}", "% of consumption"
            yield chart(f"Figure {alive}: {title}", unit, lines_by(100 * living[name], "group"))
            lines = lines_by(100 * scaled[name], "group")
            yield chart(f"Figure {homes}: {title}", f"{unit}, times household size", lines)
