"""What happens, how large it is and what each policy changes, in a few sentences."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from jaxolg.report import gains
from jaxolg.report.charts import year_name
from jaxolg.report.indicators import Indicator
from jaxolg.report.study import Study
from jaxolg.report.tables import NOISE, decimals_for, size_text

# In the order in which they matter to a reader. The first few that move are named.
IN_BASELINE = (
    "dependency_ratio",
    "debt_ratio",
    "contribution_rate",
    "benefit_factor",
    "pension_spending",
    "skill_premium",
    "interest_rate",
)
# Of these, those on which a policy has the largest effect are named.
IN_POLICIES = (
    "skill_premium",
    "contribution_rate",
    "benefit_factor",
    "pension_spending",
    "debt_ratio",
    "wage",
    "interest_rate",
)
VISIBLE = 0.005  # in percent or points
INSTRUMENTS = {
    "lump_sum": ("the lump sum to households", "points of GDP"),
    "spending": ("government spending", "points of value added"),
}
Found = Mapping[str, Indicator]


def findings(study: Study, found: Found) -> Iterator[tuple[str, str]]:
    """Each case's name, and what there is to say of it."""
    yield "Baseline" if study.cases[0] == "baseline" else study.cases[0], baseline(study, found)
    for policy in study.policies:
        description, *_ = study.about.policies.get(policy, [""])
        description += "." if description and description[-1] not in ".!?" else ""
        sentences = (
            description,
            _effects(study, found, policy),
            _rule(study, found, policy),
            _gap(study, policy),
            _gains(study, policy),
        )
        yield policy, " ".join(filter(None, sentences))


def baseline(study: Study, found: Found) -> str:
    first, last = year_name(study.years[0]), year_name(study.years[-1])
    named = [found[name] for name in IN_BASELINE if name in found]
    moving = [clause for each in named if (clause := _change(each))]
    levels = [f"{x.words} is {level(x, _ends(x)[0])}" for x in named if abs(_ends(x)[0]) > NOISE]
    if first == last:
        return (
            f"In {'' if study.has_paths else 'the steady state of '}{first}, {listed(levels[:4])}."
        )
    span = f"From {first} to {last}"
    if not study.has_paths:
        span = f"From the steady state of {first} to that of {last}"
    rest = listed(moving[:4]) or f"throughout, {listed(levels[:3])}"
    words = f"{span}, {_growth(study, found['gdp_per_person'])}. {rest[0].upper()}{rest[1:]}."
    return " ".join(
        filter(None, [words, _rule(study, found, study.cases[0]), _gap(study, study.cases[0])])
    )


def instrument(study: Study, case: str) -> tuple[str, str]:
    """What follows the debt rule in one case, and the unit of its change."""
    name = study.about.instruments.get(case, "instrument")
    return INSTRUMENTS.get(name, (f"the {name.replace('_', ' ')}", "percentage points"))


def level(indicator: Indicator, value: float, unit: bool = True) -> str:
    number = f"{round(value, places := _decimals(indicator)) + 0.0:,.{places}f}"
    if indicator.kind == "percent":
        return number + (indicator.unit if unit and "%" in indicator.unit else "%")
    words = indicator.unit if " per " in indicator.unit else f"({indicator.unit})"
    return f"{number} {words}" if unit else number


def listed(clauses: Sequence[str]) -> str:
    joint = ", and " if len(clauses) > 2 else " and "
    return joint.join(filter(None, [", ".join(clauses[:-1]), *clauses[-1:]]))


def _decimals(indicator: Indicator) -> int:
    return decimals_for(indicator.path.values[0], indicator.kind == "percent")


def _ends(indicator: Indicator) -> tuple[float, float]:
    return indicator.path.values[0, 0], indicator.path.values[0, -1]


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


def _effects(study: Study, found: Found, policy: str) -> str:
    def at_end(indicator: Indicator) -> float:
        return indicator.effects.path.sel(policy=policy).values[-1]

    others = [found[name] for name in IN_POLICIES if name in found]
    most = 1 if "adjustment" in found else 2  # the budget has sentences of its own
    others.sort(key=lambda each: -abs(at_end(each)) * (100 if each.kind == "number" else 1))
    shown = [
        found["gdp_per_person"],
        *(each for each in others[:most] if abs(at_end(each)) >= VISIBLE),
    ]
    clauses = [f"{each.words} is {_against(each, at_end(each))}" for each in shown]
    if "uncertainty" in study.parts:
        error = study.parts["uncertainty"].gdp_per_person_effect.sel(policy=policy).values[-1]
        clauses[0] += f" (\xb1{size_text(1.96 * error)})"
    final = shown[0].effects.long_run.sel(policy=policy).item()
    if final * at_end(shown[0]) < 0 and min(abs(final), abs(at_end(shown[0]))) >= VISIBLE:
        clauses[0] += f" (but {_against(shown[0], final)} in the long run)"
    return f"In {year_name(study.years[-1])}, against the baseline, {listed(clauses)}."


def _rule(study: Study, found: Found, case: str) -> str:
    """Not against the baseline, whose instrument may be another."""
    change = found["adjustment"].path.sel(policy=case).values[-1] if "adjustment" in found else 0
    as_in_baseline = instrument(study, case) == instrument(study, study.cases[0])
    if abs(change) < 10 * VISIBLE or (
        case != study.cases[0] and as_in_baseline and _gap(study, case)
    ):
        return ""
    (words, unit), last = instrument(study, case), year_name(study.years[-1])
    verb = "rises" if change > 0 else "falls"
    return f"Under the debt rule, {words} {verb} by {size_text(change)} {unit} by {last}."


def _gap(study: Study, case: str) -> str:
    gaps = study.parts.get("fiscal_gap")
    if gaps is None or case not in gaps.policy or not study.has_fiscal_gap:
        return ""
    gdp = study.main.gdp.values[0, 0]
    share = 100 * gaps.share_of_gdp.sel(policy=case).values @ gdp / gdp.sum()
    meaning = ", the lasting saving that would bring debt to its target," * (case == study.cases[0])
    return f"The fiscal gap{meaning} is {round(share, 2) + 0.0:.2f}% of GDP."


def _against(indicator: Indicator, effect: float) -> str:
    if abs(effect) < VISIBLE:
        return "unchanged" if abs(effect) < NOISE else "all but unchanged"
    unit = (
        "%" if indicator.relative else " percentage points" if indicator.kind == "percent" else ""
    )
    return f"{size_text(effect)}{unit} {'higher' if effect > 0 else 'lower'}"


def _gains(study: Study, policy: str) -> str:
    living, first = study.living.sel(policy=policy), year_name(study.years[0])
    if 100 * abs(living.consumption_equivalent).max() < NOISE:
        return f"Nobody alive in {first} gains or loses."
    mean, votes = (gains.mean(living, x).item() for x in ("consumption_equivalent", "gainers"))
    size = f"{size_text(mean)}%" if abs(mean) >= VISIBLE else "under 0.01%"
    share = (
        f"{votes:.0f}%"
        if votes in (0, 100) or 1 <= votes <= 99
        else "under 1%"
        if votes < 1
        else "over 99%"
    )
    words = (
        f"Of those alive in {first}, {share} gain, and the mean {'gain' if mean > 0 else 'loss'}"
    )
    return f"{words} is worth {size} of consumption for life.{_losers(study, policy)}"


def _losers(study: Study, policy: str) -> str:
    means = {
        who: gains.mean(each, "consumption_equivalent", "policy").values[
            study.policies.index(policy)
        ]
        for who, each in study.sets_of_people.items()
        if who != "All alive"
    }
    who = min(means, key=means.__getitem__)
    losers = f" Those {who[0].lower()}{who[1:]} lose most ({size_text(means[who])}%)."
    return losers if means[who] <= -VISIBLE else ""
