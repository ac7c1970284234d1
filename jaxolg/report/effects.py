"""What each policy changes against the baseline: in a few sentences, and in one small table."""

from collections.abc import Iterator

import numpy as np

from jaxolg.report import findings, gains
from jaxolg.report.charts import year_name
from jaxolg.report.findings import VISIBLE, Found, instrument, level, listed
from jaxolg.report.indicators import Indicator, indicators
from jaxolg.report.study import Study
from jaxolg.report.tables import NOISE, Table, fixed, signed, size_text, vote_share

ALWAYS_NAMED = ("population", "assets_top_10")
# Of these, those on which a policy has the largest effect are named.
NAMED = (
    "skill_premium",
    "contribution_rate",
    "benefit_factor",
    "pension_spending",
    "debt_ratio",
    "wage",
    "interest_rate",
)
MOST_LETTERS = 160  # of what a policy sets, in place of a description


def in_words(study: Study, found: Found) -> Iterator[tuple[str, str]]:
    """Each policy's name, and what there is to say of it."""
    for policy in study.policies:
        said = findings.sentences(
            _effects(study, found, policy),
            _rule(study, found, policy),
            _regions(study, policy),
            findings.gap(study, policy),
            _gains(study, policy),
            _losers(study, policy),
        )
        yield policy, f"{_described(study, policy)} {said}".strip()


def at_a_glance(study: Study, found: Found) -> tuple[Table, str]:
    """The table, and its caption."""
    first, last = year_name(study.years[0]), year_name(study.years[-1])
    effects = found["gdp_per_person"].effects.path.values[1:, -1]
    means, votes = (gains.mean(study.living, x, "policy").values for x in (gains.GAIN, "gainers"))
    columns = {
        "Policy": study.policies,
        f"GDP per person, {last}": [signed(x, "%") for x in effects],
        "Mean gain": [signed(x, "%") for x in means],
        "Vote share": [vote_share(x) for x in votes],
    }
    if study.has_fiscal_gap:
        changes = (study.fiscal_gap(x) - study.fiscal_gap(study.cases[0]) for x in study.policies)
        columns["Fiscal gap"] = [fixed(x, 2, " pt", sign=True) for x in changes]
    elif premium := found.get("skill_premium"):
        columns["Skill premium"] = [signed(_at_end(premium, x)) for x in study.policies]
    caption = (
        f"Changes from the baseline. Gains are in consumption for life, for those alive in "
        f"{first}, who vote yes if they gain."
    )
    return Table([*columns], [*zip(*columns.values(), strict=True)]), caption


def _described(study: Study, policy: str) -> str:
    description, changes = study.about.policies.get(policy, ("", ""))
    if not description and 0 < len(changes) <= MOST_LETTERS:
        description = f"It sets {changes}"
    return description + "." * (description[-1:] not in ".!?")


def _at_end(indicator: Indicator, policy: str) -> float:
    return indicator.effects.path.sel(policy=policy).values[-1]


def _effects(study: Study, found: Found, policy: str) -> str:
    def size(each: Indicator) -> float:
        return abs(_at_end(each, policy)) * (100 if each.kind == "number" else 1)

    most = 1 if "adjustment" in found else 2  # the budget has sentences of its own
    largest = sorted((found[name] for name in NAMED if name in found), key=size, reverse=True)
    others = (*(found[name] for name in ALWAYS_NAMED if name in found), *largest[:most])
    clauses = [_headline(study, found["gdp_per_person"], policy)]
    clauses += [_clause(each, policy) for each in others if abs(_at_end(each, policy)) >= VISIBLE]
    return f"in {year_name(study.years[-1])}, against the baseline, {listed(clauses)}"


def _clause(indicator: Indicator, policy: str) -> str:
    if indicator.kind != "number":
        return f"{indicator.words} is {_against(indicator, _at_end(indicator, policy))}"
    ends = indicator.path.isel(year=-1)
    new, old = (level(indicator, x.item(), False) for x in (ends.sel(policy=policy), ends[0]))
    return f"{indicator.words} is {new} rather than {old}"


def _headline(study: Study, gdp: Indicator, policy: str) -> str:
    """With whatever the last year alone would hide: a margin, a peak, or the opposite sign."""
    path = gdp.effects.path.sel(policy=policy).values
    end, final, asides = path[-1], gdp.effects.long_run.sel(policy=policy).item(), []
    if "uncertainty" in study.parts:
        error = study.parts["uncertainty"].gdp_per_person_effect.sel(policy=policy).values[-1]
        asides.append(f"\xb1{size_text(1.96 * error)}")
    hidden = np.where(abs(path) > abs(end) * np.where(path * end < 0, 1 / 2, 2), path, 0)
    peak = abs(hidden).argmax()
    if abs(hidden[peak]) > 10 * VISIBLE:
        asides.append(f"but {_against(gdp, path[peak])} in {year_name(study.years[peak])}")
    if final * end < 0 and min(abs(final), abs(end)) >= VISIBLE:
        asides.append(f"but {_against(gdp, final)} in the long run")
    return _clause(gdp, policy) + f" ({'; '.join(asides)})" * bool(asides)


def _against(indicator: Indicator, effect: float) -> str:
    if abs(effect) < VISIBLE:
        return "unchanged" if abs(effect) < NOISE else "all but unchanged"
    unit = "%" if indicator.relative else " percentage points"
    return f"{size_text(effect)}{unit} {'higher' if effect > 0 else 'lower'}"


def _regions(study: Study, policy: str) -> str:
    if study.main.sizes["region"] == 1:
        return ""
    gdp = indicators(study, by_region=True)["gdp_per_person"]
    effects = gdp.effects.path.sel(policy=policy).isel(year=-1)
    words = findings.extremes(effects.values, effects.region.values)
    return words and f"the effect on GDP per person ranges {words}"


def _rule(study: Study, found: Found, policy: str) -> str:
    """Where the money goes, which often explains more of an effect than the policy itself does."""
    words, unit = instrument(study, policy)
    if "adjustment" not in found or (words, unit) != instrument(study, study.cases[0]):
        return findings.rule(study, found, policy)
    if abs(change := _at_end(found["adjustment"], policy)) < 10 * VISIBLE:
        return ""
    side = "higher" if change > 0 else "lower"
    return f"under the debt rule, {words} is {size_text(change)} {unit} {side}"


def _gains(study: Study, policy: str) -> str:
    living, first = study.living.sel(policy=policy), year_name(study.years[0])
    if 100 * abs(living[gains.GAIN]).max() < NOISE:
        return f"nobody alive in {first} gains or loses"
    mean, votes = (gains.mean(living, x).item() for x in (gains.GAIN, "gainers"))
    size = f"{size_text(mean)}%" if abs(mean) >= VISIBLE else "under 0.01%"
    return (
        f"of those alive in {first}, {vote_share(votes)} gain, and the mean "
        f"{'gain' if mean > 0 else 'loss'} is worth {size} of consumption for life"
    )


def _losers(study: Study, policy: str) -> str:
    means = {
        who: gains.mean(each, gains.GAIN, "policy").values[study.policies.index(policy)]
        for who, each in study.sets_of_people.items()
        if who != "All alive"
    }
    who = min(means, key=means.__getitem__)
    words = f"those {who[0].lower()}{who[1:]} lose most ({size_text(means[who])}%)"
    return words if means[who] <= -VISIBLE else ""
