"""A population projected from birth."""

import csv
from functools import cache

import jax
import numpy as np
import pytest

import jaxolg
from jaxolg import blocks
from jaxolg.analysis.solve import problem_of
from jaxolg.scenario import read_scenario

AGE = np.arange(18)  # the model has 4 to 15
SURVIVAL = 1 - 0.001 * np.exp(0.3 * AGE) * np.array([[1.0], [0.7]])
FERTILITY = 0.4 * ((AGE >= 5) & (AGE < 10))
COUNTS = np.exp(-0.02 * AGE) * np.array([1.0, 2.0])[:, None, None] * [[0.7], [0.3]]
MIGRANTS = 0.004 * (AGE < 9) * np.array([1.0, -0.5])[:, None, None] * [[1.0], [2.0]]


def nation(first_year=2000, **parts):
    bundle = blocks.Bundle(weights=[[0.7, 0.2], [0.3, 0.8]], elasticity=2.5)
    people = {"counts": COUNTS, "survival": SURVIVAL, "fertility": FERTILITY}
    economy = jaxolg.Economy(
        regions=("North", "South"),
        groups=("low", "high"),
        time=blocks.Time(base_year=2000, first_year=first_year, horizon=80),
        population=blocks.CohortComponent(
            **people, net_migration=MIGRANTS, oldest=17, migration_until=2020
        ),
        household=blocks.FixedTime(discount=0.97, risk_aversion=2.0, group_efficiency=[1, 1.5]),
        firm=blocks.Firm(capital_share=0.3, depreciation=0.1, trend_growth=0.01),
        trade=blocks.Trade(bundle, bundle, bundle),
        pension=blocks.CareerAverage(replacement_rate=0.3, indexed=True, adjusts="budget"),
        government=blocks.Government(wage_tax=0.2, capital_tax=0.1, consumption_tax=0.1),
        budget=blocks.Budget(
            debt=0.1, spending_by_age=0.01 * AGE[4:16], spending_per_child=0.2, pooled=True
        ),
        **{"ages": blocks.Ages(first=4, retirement=12, last=15)} | parts,
    )
    trends = {
        "population.survival": {2000: SURVIVAL, 2010: SURVIVAL**0.8},
        "population.fertility": {2000: [FERTILITY * 0.8, FERTILITY * 1.1], 2010: FERTILITY},
    }
    return economy.set(trends)


def by_hand(years, factor=1.0):
    """People by year from 2000, region, group and age."""
    people = [COUNTS]
    for year in range(years - 1):
        done, last = min(year / 10, 1), people[-1]
        survival = (1 - done) * SURVIVAL + done * SURVIVAL**0.8
        fertility = factor * FERTILITY * (done + (1 - done) * np.array([[0.8], [1.1]]))
        new = np.empty_like(last)
        new[..., 1:] = (last * survival)[..., :-1]
        new[..., 0] = np.outer((fertility * last.sum(axis=1)).sum(axis=1) / 2, [0.7, 0.3])
        people.append(new + MIGRANTS * (year <= 20))
    return np.array(people)


def projected(economy, policy=None):
    """People of the model's ages by year, region, group and age, without a solve."""
    baseline, final, paths = problem_of(economy, economy.policy(policy))
    stock, _ = baseline.population.opening(baseline, None)
    years = np.array([*economy.time.years, economy.time.years.stop])
    people = final.population.project(final, stock, paths, years, None)
    return people._replace(counts=people.counts.transpose(3, 1, 2, 0))


@cache
def solved():
    return jaxolg.transition(nation(), {"population.fertility_factor": 0.95})


@pytest.mark.slow
def test_a_path_has_the_projected_people_and_its_markets_clear():
    path, people = solved(), by_hand(80, 0.95)
    np.testing.assert_allclose(path.get("population_by_age"), people[..., 4:16], rtol=1e-12)
    np.testing.assert_allclose(path.get("children"), people[..., :4].sum((2, 3)), rtol=1e-12)
    np.testing.assert_allclose(path.get("total_population"), people.sum((2, 3)), rtol=1e-12)
    np.testing.assert_allclose(path.steady_state.get("population_by_age"), COUNTS[..., 4:16])
    for each in (path, path.steady_state, path.long_run):
        assert np.abs(each.get("walras_gap")).max() < 1e-9


@pytest.mark.slow
def test_the_long_run_is_the_stable_population_and_another_year_has_its_own_people():
    stable, far = np.asarray(solved().long_run.get("population_by_age")), by_hand(900, 0.95)[-1]
    shares = [a / a.sum(axis=(1, 2), keepdims=True) for a in (stable, far[..., 4:16])]
    np.testing.assert_allclose(*shares, rtol=1e-9)
    np.testing.assert_allclose(stable.sum((1, 2)), by_hand(81, 0.95)[-1, ..., 4:16].sum((1, 2)))
    later = jaxolg.steady_state(nation(), 2012).get("population_by_age")
    np.testing.assert_allclose(later, by_hand(13)[-1, ..., 4:16], rtol=1e-12)
    with pytest.raises(jaxolg.InputError, match="projected from 2000, so it has no 1990"):
        jaxolg.steady_state(nation(), 1990)


@pytest.mark.slow
def test_accounts_add_up_with_groups_migrants_and_pensions_in_a_pooled_budget():
    budget, gdp = jaxolg.generational_accounts(solved()).budget(), solved().get("gdp", 2000)
    np.testing.assert_allclose(budget.sum(), 0, atol=1e-8)
    assert [line for line in budget.index if "assigned" in line] == ["not assigned: purchases"]
    assert abs(budget.loc["from other regions"] @ np.asarray(gdp)) < 1e-8 * gdp.sum()


@pytest.mark.slow
def test_the_fiscal_gap_has_derivatives_in_fertility_survival_and_migration():
    economy = nation()

    def gap(x):
        policy = {
            "population.fertility": {2000: FERTILITY, 2010: FERTILITY * x[0]},
            "population.survival": {2000: SURVIVAL, 2010: SURVIVAL ** x[1]},
            "population.net_migration": MIGRANTS * x[2],
        }
        return jaxolg.fiscal_gap(economy, policy, instrument="wage_tax", year=2015).change[0]

    x = np.array([1.0, 0.8, 1.0])
    slopes = [(gap(x + step) - gap(x - step)) / 2e-3 for step in 1e-3 * np.eye(3)]
    assert np.abs(slopes).min() > 1e-4
    np.testing.assert_allclose(jax.grad(gap)(x), slopes, rtol=1e-4)


def test_a_path_may_begin_in_the_year_after_the_base_year():
    np.testing.assert_allclose(projected(nation(2001)).counts, by_hand(82)[1:, ..., 4:16])


def test_implied_migration_is_the_migration_that_made_a_projection():
    economy = nation().set({"population.net_migration": 0.0})
    implied = economy.population.implied_migration(economy, dict(enumerate(by_hand(9), 2000)))
    np.testing.assert_allclose(list(implied.values()), [MIGRANTS] * 8 + [0 * MIGRANTS], atol=1e-14)


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: nation(2002), "first_year to be time.base_year, or the year after"),
        (lambda: nation(immigration=blocks.Immigration(rate=0.01)), "Use population.net_migration"),
        (lambda: nation().set({"ages.entry": {"high": 6}}), "ages.entry cannot delay"),
        (lambda: nation().set({"population.fertility": 1.4}), "yearly births at each age"),
        (lambda: nation().set({"population.fertility_factor": 0}), "leaves no long run"),
        (
            lambda: jaxolg.transition(nation(), {"population.fertility_factor": [1.0, 0.8]}),
            r"grow by -\d\.\d\d% in South and .* in North a year",
        ),
    ],
)
def test_what_cannot_work_is_refused_with_the_reason(make, reason):
    with pytest.raises(jaxolg.InputError, match=reason):
        make()


SCENARIO = """
time = {{ base_year = 2020, first_year = 2020, horizon = 80 }}
ages = {{ first = 20, retirement = 65, last = 94 }}
household = {{ discount = 1.0, risk_aversion = 2 }}
firm = {{ capital_share = 0.35, depreciation = 0.06 }}
{}
[population]
kind = "cohort_component"
{}
"""


def test_implied_migration_gives_the_projection_of_the_un_for_japan_back(shared_data, tmp_path):
    people, deaths, births = (
        (shared_data / "japan" / f"UN_{name}_data.csv").as_posix()
        for name in ("population", "mortality_rates", "fertility_rates")
    )
    keys = f"""counts.file = "{people}"\nsurvival.file = "{deaths}"\nfertility.file = "{births}"
        net_migration = {{ file = "{people}", as = "projection" }}"""
    (tmp_path / "japan.toml").write_text(SCENARIO.format("", keys))
    economy = jaxolg.load(tmp_path / "japan.toml")
    published = np.loadtxt(people, delimiter=",", skiprows=1)[:, 2].reshape(80, 100)
    found = projected(economy)
    np.testing.assert_allclose(found.counts[:80, 0, 0], published[:, 20:95], rtol=1e-12)
    np.testing.assert_allclose(found.children[0, :80], published[:, :20].sum(axis=1), rtol=1e-12)
    np.testing.assert_allclose(found.older[0, :80], published[:, 95:].sum(axis=1), rtol=1e-12)
    more = projected(economy, {"population.fertility_factor": 1.2}).counts[:80, 0, 0, 0]
    np.testing.assert_allclose(more[:21], published[:21, 20], rtol=1e-12)
    assert 1.15 < more[21] / published[21, 20] < 1.25
    closed = projected(economy, {"population.net_migration": 0.0}).counts[30].sum()
    assert 0.9 < closed / published[30, 20:95].sum() < 0.99


def test_a_scenario_reads_each_table_by_region_and_writes_what_it_read(tmp_path):
    def table(name, header, rows):
        with (tmp_path / name).open("w", newline="") as file:
            csv.writer(file).writerows([header.split(), *rows])

    ages, sizes = range(100), {"South": 2, "North": 1}
    table(
        "n.csv", "region age population", [(r, a, 100 * k) for r, k in sizes.items() for a in ages]
    )
    table("s.csv", "age survival", [(a, 1 - a / 1000) for a in ages])
    rows = [
        (y, r, a, 50 * k if y == 2020 else 60)
        for y in (2020, 2040)
        for r, k in sizes.items()
        for a in range(15, 50)
    ]
    table("f.csv", "year region age fertility", rows)
    table(
        "m.csv",
        "region age migration",
        [(r, a, 4 - 3 * k) for r, k in sizes.items() for a in range(20, 40)],
    )
    top = """regions = ["North", "South"]\ngroups = ["a", "b"]
        trade.consumption.weights = 0.5\ntrade.inputs.weights = 0.5
        trade.investment.weights = 0.5"""
    keys = """counts = { file = "n.csv", group_shares = { a = 0.75, b = 0.25 } }
        survival = { file = "s.csv", column = "survival" }
        fertility = { file = "f.csv", per = 1000 }\nnet_migration.file = "m.csv" """
    (tmp_path / "scenario.toml").write_text(SCENARIO.format(top, keys))
    scenario = read_scenario(tmp_path)
    people = scenario.economy.population
    assert people.oldest == 99
    np.testing.assert_allclose(people.counts[..., 0], [[75, 25], [150, 50]])
    np.testing.assert_allclose(people.fertility[:, [14, 15]], [[0, 0.05], [0, 0.1]])
    np.testing.assert_allclose(people.net_migration[..., 20], [[0.75, 0.25], [-1.5, -0.5]])
    assert people.net_migration[..., 40:].sum() == 0
    changed = {"population.counts": 2 * people.counts, "population.survival": people.survival**2}
    again = jaxolg.load(scenario.write(tmp_path / "again", changed))
    expected = projected(scenario.economy.set(changed)).counts
    np.testing.assert_allclose(projected(again).counts, expected)
