from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import calibrate
import jaxolg
from jaxolg.cli.main import app
from jaxolg.errors import InputError

GOODS, AGES = ["food", "housing", "health"], ["under 45", "45-64", "65+"]
INTERCEPTS = np.array([[0.35, 0.32, 0.25], [0.50, 0.48, 0.43], [0.15, 0.20, 0.32]])
INCOME = np.array([-0.08, 0.03, 0.05])
PRICE = np.array([[0.06, -0.04, -0.02], [-0.04, 0.09, -0.05], [-0.02, -0.05, 0.07]])
CONSTANT = 3.0
WIDE = {"group": "age", "share": GOODS, "price": [f"p_{x}" for x in GOODS], "total": "total"}
LONG = {"group": "age", "category": "good", "observation": "id", "price": "price"}


def true_shares(band, logs, total):
    index = CONSTANT + (INTERCEPTS.T[band] * logs).sum(1) + (logs @ PRICE * logs).sum(1) / 2
    return INTERCEPTS.T[band] + logs @ PRICE + np.outer(np.log(total) - index, INCOME)


def budgets(rows=300, noise=0.01, seed=0):
    random = np.random.default_rng(seed)
    band, logs = random.integers(3, size=rows), random.normal(0, 0.2, (rows, 3))
    total = np.exp(CONSTANT + 0.1 * band + random.normal(0, 0.3, rows))
    errors = random.normal(0, noise, (rows, 3)) * (1 + band[:, None]) / 2
    shares = true_shares(band, logs, total) + errors - errors.mean(axis=1, keepdims=True)
    frame = pd.DataFrame(np.hstack([shares, np.exp(logs)]), columns=GOODS + WIDE["price"])
    return frame.assign(age=np.array(AGES)[band], total=total, id=range(rows))


def stacked(frame):
    parts = [frame.assign(good=x, share=frame[x], price=frame[f"p_{x}"]) for x in GOODS]
    return pd.concat(parts, ignore_index=True).eval("amount = share * total")


def truth():
    return np.concatenate([INTERCEPTS.ravel(), INCOME, PRICE.ravel()])


def fit(frame, **changes):
    return calibrate.consumer_demand(frame, **WIDE | changes)


def test_shares_without_error_give_the_coefficients_back():
    result = fit(budgets(noise=0), price_constant=CONSTANT)
    assert list(result.groups) == AGES
    assert list(result.to_frame().estimate) == pytest.approx(truth(), abs=1e-9)


def test_estimates_are_unbiased_and_their_intervals_cover_the_truth():
    tables = [fit(budgets(seed=seed), price_constant=CONSTANT).to_frame() for seed in range(100)]
    scores = np.array([(table.estimate - truth()) / table.standard_error for table in tables])
    assert abs(scores.mean(axis=0)).max() < 0.35
    assert (abs(scores) < 1.96).mean() == pytest.approx(0.95, abs=0.02)


def test_adding_up_homogeneity_and_symmetry_hold_exactly():
    result = fit(budgets())
    system, prices = result.system, np.array([0.8, 1.1, 1.3])
    shares = system.budget_shares(result.spending, prices)
    np.testing.assert_allclose(system.intercepts.sum(axis=0), 1, atol=1e-14)
    np.testing.assert_allclose(
        [system.income_effects.sum(), *system.price_effects.sum(1)], 0, atol=1e-14
    )
    np.testing.assert_allclose(system.price_effects, system.price_effects.T, atol=1e-14)
    np.testing.assert_allclose(system.budget_shares(7 * result.spending, 7 * prices), shares)
    np.testing.assert_allclose(system.budget_shares(result.spending, result.prices), result.shares)


def test_nothing_depends_on_the_layout_the_units_or_which_category_is_last():
    frame, keys = budgets(), ["term", "category", "of"]
    rescaled = frame.assign(
        total=1e6 * frame.total, **{x: 100 * frame[x] for x in frame.columns[:6]}
    )
    expected, *others = (
        result.to_frame().set_index(keys).sort_index()
        for result in (
            fit(frame),
            fit(rescaled),
            fit(frame, share=GOODS[::-1], price={x: f"p_{x}" for x in GOODS}),
            calibrate.consumer_demand(stacked(frame), **LONG, share="share", total="total"),
            calibrate.consumer_demand(stacked(frame).sample(frac=1), **LONG, amount="amount"),
        )
    )
    for table in others:
        np.testing.assert_allclose(table, expected, atol=1e-7)


def test_a_weight_counts_as_so_many_copies():
    frame = budgets().assign(weight=lambda x: 1 + x.id % 3)
    copies = fit(frame.loc[frame.index.repeat(frame.weight)]).to_frame().estimate
    assert list(fit(frame, weights="weight").to_frame().estimate) == pytest.approx(copies, abs=1e-8)


def test_elasticities_are_the_derivatives_of_the_true_demands():
    result = fit(budgets(noise=0), price_constant=CONSTANT)

    def log_quantities(change):
        logs, total = np.log(result.prices) + change[1:], result.spending[2] * np.exp(change[0])
        return np.log(true_shares([2], logs[None], total)[0] * total) - logs

    slopes = [(log_quantities(x) - log_quantities(-x)) / 2e-5 for x in 1e-5 * np.eye(4)]
    oldest = result.elasticities().query("group == '65+'").elasticity
    assert list(oldest) == pytest.approx(np.transpose(slopes).ravel(), abs=1e-6)


def test_one_budget_for_each_age_gives_its_shares_and_no_standard_error():
    frame = pd.DataFrame(INTERCEPTS.T, columns=GOODS).assign(age=AGES)
    result = calibrate.consumer_demand(frame, group="age", share=GOODS)
    np.testing.assert_allclose(result.shares, INTERCEPTS)
    assert set(result.to_frame().term) == {"intercept"}
    assert result.to_frame().standard_error.isna().all()


def test_demand_that_rises_with_its_price_gets_a_note():
    frame = budgets()
    shift = 0.3 * np.log(frame.p_food / frame.p_housing).clip(-0.4, 0.4)
    assert "no preferences" not in " ".join(fit(frame).notes)
    odd = frame.assign(food=frame.food + shift, housing=frame.housing - shift)
    assert "no preferences" in " ".join(fit(odd[odd.food > 0]).notes)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x: x.assign(share=x.share.mask(x.index == 4, 0.9)), "row 4.*sums to"),
        (lambda x: x.assign(price=x.price.mask(x.index == 5, 0)), "row 5.*above 0"),
        (lambda x: x.assign(total=x.total.mask(x.index == 305, 1)), "row 305.*same in"),
        (lambda x: x.drop(306), 'row 6.*no row for "housing"'),
        (lambda x: x.assign(id=0), "comes twice.*--observation"),
        (lambda x: x.assign(age=x.age.replace("65+", "Total")), "total of the others"),
        (lambda x: x.assign(price=1.0), "vary too little"),
        (lambda x: x[x.id < 5], "5 budgets"),
        (lambda x: x.iloc[:0], "no rows"),
    ],
)
def test_a_faulty_table_is_refused_with_its_place(change, message):
    with pytest.raises(InputError, match=message):
        calibrate.consumer_demand(change(stacked(budgets())), **LONG, share="share", total="total")


def test_the_command_writes_the_tables(tmp_path):
    budgets().to_csv(tmp_path / "budgets.csv", index=False)
    columns = [part for x in GOODS for part in ("--share", x, "--price", f"p_{x}")]
    arguments = [str(tmp_path / "budgets.csv"), "--group", "age", "--total", "total", *columns]
    result = CliRunner().invoke(
        app, ["consumer-demand", *arguments, "--out", str(tmp_path / "out")]
    )
    assert result.exit_code == 0
    table = pd.read_csv(tmp_path / "out" / "coefficients.csv")
    assert list(table.query("term == 'income'").estimate) == pytest.approx(INCOME, abs=0.005)


BRIDGE = {"food": "goods", "housing": {"goods": 0.25, "services": 0.75}, "health": "care"}
INDUSTRIES = Path(__file__).parents[2] / "cases" / "industries.toml"


def by_age(ages=AGES):
    frame = pd.DataFrame(INTERCEPTS.T, columns=GOODS).assign(age=ages)
    return calibrate.consumer_demand(frame, group="age", share=GOODS)


@pytest.mark.parametrize(
    ("ages", "first_ages", "oldest"),
    [
        (AGES, (20, 45, 65), 2),
        (["16-19", "20-69", "70+"], (20, 70), 2),
        (["25-49", "50-89", "90+"], (20, 50), 1),
    ],
)
def test_the_estimates_set_the_baskets_of_the_economys_ages(ages, first_ages, oldest):
    economy = by_age(ages).set_baskets(jaxolg.load(INDUSTRIES), BRIDGE)
    food, housing, health = INTERCEPTS[:, oldest]
    assert economy.baskets.first_ages == first_ages
    expected = [[food + housing / 4, 0.75 * housing, health]] * 2
    np.testing.assert_allclose(economy.get("baskets.households")[:, -1], expected)


@pytest.mark.parametrize(
    ("ages", "bridge", "message"),
    [
        (AGES, None, 'no sector "food".*bridge'),
        (AGES, BRIDGE | {"food": {"goods": 0.5}}, '"food" sum to 0.5'),
        (AGES, BRIDGE | {"fod": "goods"}, 'no category "fod"'),
        (["young", "middle", "65+"], BRIDGE, "must be ages.*young"),
        (["20-44", "50-64", "65+"], BRIDGE, "leave a gap"),
    ],
)
def test_baskets_that_do_not_suit_the_economy_are_refused(ages, bridge, message):
    with pytest.raises(InputError, match=message):
        by_age(ages).set_baskets(jaxolg.load(INDUSTRIES), bridge)


def test_the_command_writes_a_scenario_with_the_estimated_baskets(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame = budgets().replace({"under 45": "under 65", "45-64": "under 65"})
    frame.to_csv("budgets.csv", index=False)
    Path("bridge.csv").write_text("category,sector\nfood,goods\nhousing,services\nhealth,care\n")
    arguments = "budgets.csv --group age --share food --share housing --share health --out out"
    arguments = [*arguments.split(), "--bridge", "bridge.csv", "--scenario", str(INDUSTRIES)]
    assert CliRunner().invoke(app, ["consumer-demand", *arguments]).exit_code == 0
    baskets = jaxolg.load("out").baskets
    assert baskets.first_ages == (20, 65)
    np.testing.assert_allclose(baskets.households[1, 1], frame[frame.age == "65+"][GOODS].mean())
