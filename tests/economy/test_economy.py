import dataclasses

import jax
import numpy as np
import pytest

import jaxolg
from jaxolg import InputError, blocks
from jaxolg.errors import ModelWarning
from tests.economies import learners, workers


def test_set_returns_a_new_economy_and_leaves_the_old_one():
    old = learners()
    new = old.set({"household.discount": 1.0})
    assert (old.get("household.discount"), new.get("household.discount")) == (0.99, 1.0)
    assert new.policies == old.policies == ("smaller-pension", "subsidy")


@pytest.mark.parametrize(
    "values",
    [
        {"firm.productivity.South": 2},
        {"firm.productivity": {"south": 2}},
        {"firm.productivity": [1.1, 2]},
    ],
)
def test_an_entry_can_be_set_by_label(values):
    assert learners().set(values).get("firm.productivity").tolist() == [1.1, 2.0]


def test_one_number_sets_every_entry_and_a_label_splits_a_shared_one():
    economy = learners().set({"firm.productivity": 2, "government.wage_tax.North": 0.3})
    assert economy.get("firm.productivity").tolist() == [2, 2]
    assert economy.get("government.wage_tax").tolist() == [0.3, 0.1]
    assert economy.get("trade.inputs.weights.South>North") == 0.3
    assert economy.entry_labels("trade.inputs.weights")[2] == "South>North"


def test_a_policy_path_is_linear_between_its_years_and_constant_outside():
    economy = learners()
    path = economy.policy("smaller-pension").values(economy, np.array([2000, 2005, 2008, 2050]))
    np.testing.assert_allclose(path["pension.replacement_rate"], [0.3, 0.25, 0.2, 0.2])


def test_a_path_for_one_region_leaves_the_other_at_the_baseline():
    economy = learners()
    by_label = {"government.wage_tax.North": {2000: 0.1, 2002: 0.3}}
    by_year = {"government.wage_tax": {2000: {"North": 0.1}, 2002: {"North": 0.3}}}
    for values in (by_label, by_year):
        path = economy.policy(values).values(economy, np.array([2001]))
        np.testing.assert_allclose(path["government.wage_tax"], [[0.2, 0.1]])


def test_float32_inputs_become_float64():
    economy = learners().set({"household.discount": np.float32(0.5)})
    assert economy.get("household.discount").dtype == np.float64
    traced = jax.jit(lambda b: learners().set({"household.discount": b}).get("household.discount"))
    assert traced(np.float32(0.5)).dtype == np.float64


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"household.discont": 1}, "Did you mean 'household.discount'"),
        ({"discount": 1}, "Did you mean 'household.discount'"),
        ({"firm.productivity.Nort": 1}, "no region 'Nort'. Did you mean 'North'"),
        ({"firm.capital_share": [0.3, 1.2]}, "capital_share for region South is 1.2"),
        (
            {"firm.capital_share": [0.3] * 3},
            r"shape \(3,\), but must be one number, or values for 2",
        ),
        ({"household.discount": float("nan")}, "household.discount is nan"),
        ({"household.discount": "high"}, "must be a number"),
        ({"household.discount": {2000: 1.0}}, "cannot vary by year"),
        ({"pension.replacement_rate": {2000: 0.2}}, "only a policy can be"),
        ({"pension.replacement_rate": {2000: {2001: 0.2}}}, "years within years"),
        ({"household.participation": 0}, "household.participation is 0"),
        ({"population.counts": 0}, "year 2000, region North has nobody of working age"),
        ({"population.counts.2010>South>first>25": -1}, "region South, group first, age 25 is -1"),
        ({"trade.inputs.weights.North>South": 0.5}, "weights for buyer South sum to 1.3"),
        ({"estates.to": "heirs"}, "one of: region, wage_tax, outside"),
        ({"household.borrowing_limit": 1}, "one of: false, true"),
        ({"time.horizon": 10.5}, "whole number"),
        ({"time.horizon": 10**7}, "asks for 10,000,000 years"),
        ({"ages.entry": 22}, "must be a table"),
        ({"ages.retirement": 40}, "ages.retirement, 40"),
        ({"firm.trend_growth": 0.01}, "no balanced growth path"),
        (
            {f"trade.{b}.weights": np.eye(2) for b in ("inputs", "consumption", "investment")},
            "not determined",
        ),
    ],
)
def test_a_bad_value_is_refused_by_name(values, message):
    with pytest.raises(InputError, match=message):
        learners().set(values)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"labor.elasticity": 2.5}, "must exceed labor.elasticity less 1"),
        ({"labor.elasticity": 1}, "cannot be exactly 1"),
        ({"labor.high_skilled": ["low", "high"]}, "not all of them"),
        ({"government.education_subsidy": 0.1}, "needs households that use time for education"),
        ({"population.survival": 0}, "survival is 0 before the last age"),
        ({"population.births.mobility": None, "immigration.rate": 0}, "not pinned down"),
        ({"time.first_year": 5}, "must follow time.base_year"),
    ],
)
def test_parts_that_cannot_go_together_are_refused_with_the_reason(values, message):
    with pytest.raises(InputError, match=message):
        workers().set(values)


def test_a_policy_is_checked_in_each_of_its_years_before_anything_is_solved():
    with pytest.raises(InputError, match="In 2005, government.wage_tax is 1.5"):
        jaxolg.transition(learners(), {"government.wage_tax": {2005: 1.5, 2010: 0.1}})
    with pytest.raises(InputError, match="Did you mean 'subsidy'"):
        jaxolg.transition(learners(), "subsidies")
    with pytest.raises(InputError, match="cannot change time.horizon"):
        jaxolg.transition(learners(), {"time.horizon": 80})


def test_a_replaced_block_is_checked_too():
    with pytest.raises(InputError, match="need a projected population"):
        learners().replace(immigration=blocks.Immigration(rate=0.01))


@pytest.mark.parametrize("name", ["start.assets", "population.counts"])
def test_a_policy_cannot_change_the_state_that_it_finds(name):
    with pytest.raises(InputError, match=f"cannot change {name}"):
        jaxolg.transition(jaxolg.load("chicago"), {name: 1.0})


def test_replacing_a_block_drops_the_policies_that_needed_it():
    assert workers().replace(immigration=None).policies == ()
    assert learners().replace(groups=("second", "first")).policies == ("smaller-pension",)


@pytest.mark.filterwarnings("error")
def test_a_new_block_keeps_a_path_that_starts_from_its_value_and_warns_of_any_other():
    def final(economy):
        return economy.under(economy.policy(None)).get("firm.output_tax")

    old = learners()
    year = old.time.base_year
    old = old.set({"firm.output_tax": {year: 0.1, year + 10: 0.2}})
    assert final(old.replace(firm=dataclasses.replace(old.firm, depreciation=0.07))) == 0.2
    with pytest.warns(ModelWarning, match="firm.output_tax was given by year"):
        assert final(old.replace(firm=dataclasses.replace(old.firm, output_tax=0.05))) == 0.05


def test_an_economy_of_device_arrays_can_be_changed_inside_jit():
    economy = jax.device_put(workers())
    changed = jax.jit(lambda b: economy.set({"household.discount": b}).get("household.discount"))
    assert changed(0.9) == 0.9


def test_a_bad_value_is_refused_under_a_bare_gradient_too():
    with pytest.raises(InputError, match="no balanced growth path"):
        jax.grad(lambda g: learners().set({"firm.trend_growth": g}).get("firm.trend_growth"))(0.1)
