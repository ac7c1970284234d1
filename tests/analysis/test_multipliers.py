from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest

from jaxolg.analysis.multipliers import compare, leontief, miyazawa
from jaxolg.errors import InputError

AGES = ["16-24", "25-44", "45-64", "65+"]


@pytest.fixture(scope="module")
def systems():
    """A, V and C for two years. They are synthetic: fitted to Kim and Hewings' (2019) tables."""
    cells = pd.read_csv(Path(__file__).parent.parent / "reference" / "miyazawa-synthetic.csv")

    def matrix(name, year):
        chosen = cells[(cells.matrix == name) & (cells.year == year)]
        return chosen.pivot(index="row", columns="col", values="value").to_numpy()

    return [(matrix("A", "both"), matrix("V", y), matrix("C", y)) for y in ("2009", "2020")]


def test_the_multipliers_are_blocks_of_the_whole_systems_inverse(systems):
    inputs, income, consumption = systems[0]
    whole = np.linalg.inv(
        np.eye(12) - np.block([[inputs, consumption], [income, np.zeros((4, 4))]])
    )
    result = miyazawa(inputs, income, consumption)
    np.testing.assert_allclose(result.interrelational, whole[8:, 8:], atol=1e-13)
    np.testing.assert_allclose(result.income, whole[8:, :8], atol=1e-13)
    np.testing.assert_allclose(result.type_2, whole[:8, :8].sum(axis=0), atol=1e-13)


def test_the_synthetic_system_is_near_the_papers_tables(systems):
    before, after = (miyazawa(*system) for system in systems)
    type_1 = [1.427, 1.587, 1.862, 1.691, 1.624, 1.329, 1.483, 1.506]
    type_2 = [1.994, 2.731, 2.824, 2.722, 2.585, 2.356, 2.132, 2.650]
    np.testing.assert_allclose(before.type_1, type_1, atol=0.01)
    np.testing.assert_allclose(after.type_2, type_2, atol=0.01)
    np.testing.assert_allclose(before.interrelational[1], [0.409, 1.281, 0.274, 0.360], atol=0.01)


def test_each_percent_change_is_on_the_base_that_it_states(systems):
    changes = compare(*(miyazawa(*system) for system in systems))
    income, output = changes["interrelational"], changes["type_2"]
    assert (income.base, output.base) == ("K - I", "multiplier - 1")
    prime_age, construction = AGES.index("25-44"), 1
    assert income.percent[prime_age, prime_age] == pytest.approx(-15.1, abs=0.5)  # Table 3
    assert output.percent[construction] == pytest.approx(-1.30, abs=0.06)  # Table 5
    of_level = 100 * (2.731 / 2.754 - 1)
    assert output.percent_of_level[construction] == pytest.approx(of_level, abs=0.04)


def test_derivatives_match_the_closed_form_of_one_sector_and_one_group():
    def type_2(x):  # 1 / (1 - a - v c)
        return miyazawa(*x.reshape(3, 1, 1)).type_2[0]

    point, expected = jnp.array([0.3, 0.5, 0.8]), np.array([1, 0.8, 0.5]) / 0.3**2
    np.testing.assert_allclose(jax.grad(type_2)(point), expected)
    np.testing.assert_allclose(jax.jit(jax.jacfwd(type_2))(point), expected)


def test_one_unproductive_member_of_a_batch_is_nan_and_spares_the_rest():
    total = jax.value_and_grad(lambda a: leontief(a.reshape(1, 1))[0, 0])
    values, slopes = jax.jit(jax.vmap(total))(jnp.array([0.5, 1.5]))
    np.testing.assert_allclose([values, slopes], [[2, np.nan], [4, np.nan]])


@pytest.mark.parametrize(
    "inputs", [[[0.1, 0.4], [0.2, 1.2]], [[0.1, 0], [0, 1.0]], [[0.1, 0], [0, -1.5]]]
)
def test_a_system_that_is_not_productive_names_the_sector(inputs):
    with pytest.raises(InputError, match='not productive.*sector "mills"'):
        leontief(np.array(inputs), ["farms", "mills"])


def test_a_column_that_sums_to_more_than_one_can_still_be_productive():
    np.testing.assert_allclose(leontief(np.array([[0, 2], [0.25, 0]])), [[2, 4], [0.5, 2]])


def test_a_propensity_above_one_is_allowed_until_income_explodes():
    assert miyazawa([[0.5]], [[0.25]], [[1.2]]).interrelational.item() == pytest.approx(2.5)
    with pytest.raises(InputError, match='group "young" creates 1.2 of income'):
        miyazawa([[0.5]], [[0.5]], [[1.2]], groups=["young"])


def test_data_frames_are_paired_by_their_labels(systems):
    inputs, income, consumption = systems[0]
    sectors = list("abcdefgh")
    frame = pd.DataFrame(inputs, sectors, sectors)
    np.testing.assert_allclose(leontief(frame.iloc[:, ::-1]), np.linalg.inv(np.eye(8) - inputs))
    income = pd.DataFrame(income, AGES, sectors).iloc[:, ::-1]
    consumption = pd.DataFrame(consumption, sectors, AGES).iloc[::-1, ::-1]
    found, expected = miyazawa(frame, income, consumption), miyazawa(*systems[0])
    np.testing.assert_allclose(found.income, expected.income)
    with pytest.raises(InputError, match=r"\['a', 'z'\] do not appear once on each side"):
        leontief(frame.rename(columns={"a": "z"}))
