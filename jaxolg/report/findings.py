"""What happens in the baseline and how large it is, in a few sentences."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from jaxolg.report.charts import percent_change, year_name
from jaxolg.report.indicators import Indicator, indicators
from jaxolg.report.study import Study
from jaxolg.report.tables import NOISE, decimals_for, fixed, signed, size_text

# In the order in which they matter to a reader. The first few that move are named.
NAMED = (
    "dependency_ratio",
    "debt_ratio",
    "contribution_rate",
    "benefit_factor",
    "pension_spending",
    "skill_premium",
    "interest_rate",
)
MOST_NAMED = 3
VISIBLE = 0.005  # in percent or points
INSTRUMENTS = {
    "lump_sum": ("the lump sum to households", "points of GDP"),
    "spending": ("government spending", "points of value added"),
}
Found = Mapping[str, Indicator]


def baseline(study: Study, found: Found) -> str:
    first, last = year_name(study.years[0]), year_name(study.years[-1])
    named = [found[name] for name in NAMED if name in found]
    moving = [clause for each in named if (clause := _change(each))]
    levels = [f"{x.words} is {level(x, _ends(x)[0])}" for x in named if abs(_ends(x)[0]) > NOISE]
    if first == last:
        return f"In {'the steady state of ' * (not study.has_paths)}{first}, {listed(levels)}."
    span = f"From {first} to {last}"
    if not study.has_paths:
        span = f"From the steady state of {first} to that of {last}"
    return sentences(
        f"{span}, {_growth(study, found['gdp_per_person'])}",
        _regions(study),
        listed(moving[:MOST_NAMED]) or f"throughout, {listed(levels[:MOST_NAMED])}",
        rule(study, found, study.cases[0]),
        gap(study, study.cases[0]),
    )


def sentences(*clauses: str) -> str:
    return " ".join(f"{x[0].upper()}{x[1:]}." for x in clauses if x)


def listed(clauses: Sequence[str]) -> str:
    joint = ", and " if len(clauses) > 2 else " and "
    return joint.join(filter(None, [", ".join(clauses[:-1]), *clauses[-1:]]))


def level(indicator: Indicator, value: float, unit: bool = True) -> str:
    number = str(fixed(value, decimals_for(indicator.path.values[0], indicator.kind == "percent")))
    if indicator.kind == "percent":
        return number + (indicator.unit if unit and "%" in indicator.unit else "%")
    words = indicator.unit if " per " in indicator.unit else f"({indicator.unit})"
    return f"{number} {words}" if unit else number


def extremes(changes: Iterable[float], regions: Iterable[str]) -> str:
    """The lowest and the highest region, which a total would hide."""
    pairs = sorted(zip(changes, regions, strict=True))
    low, high = (signed(change, "%") for change, _ in (pairs[0], pairs[-1]))
    return f"from {low} in {pairs[0][1]} to {high} in {pairs[-1][1]}" * (str(low) != str(high))


def instrument(study: Study, case: str) -> tuple[str, str]:
    """What follows the debt rule in one case, and the unit of its change."""
    name = study.about.instruments.get(case, "instrument")
    return INSTRUMENTS.get(name, (f"the {name.replace('_', ' ')}", "percentage points"))


def rule(study: Study, found: Found, case: str) -> str:
    """From the value that is set, and not against the baseline, whose instrument may be another."""
    path = found["adjustment"].path.sel(policy=case).values if "adjustment" in found else [0]
    if not abs(path[-1]) >= 10 * VISIBLE:
        return ""
    (words, unit), last = instrument(study, case), year_name(study.years[-1])
    start = np.flatnonzero(np.abs(path) > NOISE)[0]
    since = f" from {year_name(study.years[start])}" * bool(start and study.has_paths)
    verb = "rises" if path[-1] > 0 else "falls"
    return f"under the debt rule{since}, {words} {verb} by {size_text(path[-1])} {unit} by {last}"


def gap(study: Study, case: str) -> str:
    if (share := fixed(study.fiscal_gap(case), 2, "%")) is None:
        return ""
    meaning = ", the lasting saving that would bring debt to its target," * (case == study.cases[0])
    return f"the fiscal gap{meaning} is {share} of GDP"


def _ends(indicator: Indicator) -> tuple[float, float]:
    return indicator.path.values[0, 0], indicator.path.values[0, -1]


def _regions(study: Study) -> str:
    if study.main.sizes["region"] == 1:
        return ""
    gdp = indicators(study, by_region=True)["gdp_per_person"].path.isel(policy=0)
    words = extremes(percent_change(gdp.isel(year=-1), gdp.isel(year=0)).values, gdp.region.values)
    return words and f"by region, the change ranges {words}"


def _growth(study: Study, gdp: Indicator) -> str:
    first, last = _ends(gdp)
    change = 100 * (last / first - 1)
    size = f"{size_text(change)}%" if change < 200 else f"a factor of {last / first:,.1f}"
    words = f"{gdp.words} {'rises' if change > 0 else 'falls'} by {size}"
    trend = f"trend growth of {100 * study.trend:.3g}% a year"
    if abs(change) < VISIBLE:
        words = f"{gdp.words} stays as it is"
    elif study.has_paths:
        yearly = 100 * ((last / first) ** (1 / (study.years[-1] - study.years[0])) - 1)
        words += f", or {size_text(yearly)}% a year"
    return words + (
        f", with {trend} {'put back' if study.has_paths else 'left out'}" if study.trend else ""
    )


def _change(indicator: Indicator) -> str:
    """From the first year to the last, and any peak or trough that these would hide."""
    first, last = _ends(indicator)
    values, years = indicator.path.values[0], indicator.path.year.values
    beyond = np.maximum(values - max(first, last), min(first, last) - values)
    turn, words = int(beyond.argmax()), ""
    start, end, far = (level(indicator, value, False) for value in (first, last, values[turn]))
    if far not in (start, end) and beyond[turn] > abs(last - first) / 4:
        extreme = "a peak" if values[turn] > first else "a low"
        words = f" after {extreme} of {far} in {year_name(years[turn])}"
    if start == end:
        return words and f"{indicator.words} returns to {level(indicator, last)}{words}"
    verb = "rises" if last > first else "falls"
    return f"{indicator.words} {verb} from {start} to {level(indicator, last)}{words}"
