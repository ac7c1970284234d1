import pytest

import jaxolg
from tests.economies import learners


def test_a_slider_redraws_and_a_value_with_no_solution_keeps_the_plots():
    ranges = {"household.discount": None, "firm.capital_share": (0.5, 5)}
    discount, share, message, plots = jaxolg.explore(learners(), ranges, "wage").children
    first = plots.value
    discount.value = 0.97
    moved = plots.value
    assert moved != first and "no solution" not in message.value
    share.value = 5
    assert plots.value == moved and "firm.capital_share" in message.value
    share.value = 1
    assert "no solution" not in message.value


def test_a_slider_may_be_a_reform_whose_effect_is_drawn():
    rate, _, plots = jaxolg.explore(
        learners(), "policy.pension.replacement_rate", "contribution_rate"
    ).children
    rate.value = rate.min
    effect = plots.value.partition("effect")[2]
    assert "points from the baseline" in effect and ">\N{MINUS SIGN}" in effect  # ticks below zero


@pytest.mark.parametrize(
    ("parameters", "variable", "words"),
    [
        ("household.discont", "wage", "household.discount"),
        ("household.discount", "wages", "Did you mean 'wage'"),
        ({"household.discount": (1, 0.9)}, "wage", "low below high"),
    ],
)
def test_a_wrong_name_or_range_is_refused(parameters, variable, words):
    with pytest.raises(jaxolg.InputError, match=words):
        jaxolg.explore(learners(), parameters, variable)
