import numpy as np
import pandas as pd
import pytest

from calibrate.estimators.nativity import (
    fertility_by_nativity,
    mobility_matrix,
    relative_efficiency,
)


@pytest.mark.parametrize(
    ("gap", "immigrant", "native"), [(0.072, 1.036, 0.964), (-0.069, 0.966, 1.034)]
)
def test_the_appendixs_wage_gaps_give_its_table_9_even_with_a_cell_missing(gap, immigrant, native):
    cells = [
        {"age": age, "year": year, "immigrant_wage": 20 * np.exp(gap + by_age + by_year)}
        for age, by_age in {25: -0.3, 40: 0.1, 55: 0.2}.items()
        for year, by_year in {2000: -0.05, 2007: 0.05}.items()
    ]
    result = relative_efficiency(pd.DataFrame(cells[1:]).assign(native_wage=20))
    assert list(result) == pytest.approx([gap, immigrant, native], abs=5e-4)


def test_fertility_split_from_totals_equals_each_groups_own():
    natives, immigrants = np.array([900, 700]), np.array([100, 300])
    native_rate, immigrant_rate = np.array([0.10, 0.06]), np.array([0.15, 0.09])
    births = natives * native_rate + immigrants * immigrant_rate
    rates = fertility_by_nativity(births, [1000, 1000], [0.9, 0.7], immigrant_rate - native_rate)
    assert rates.to_dict() == pytest.approx({"all": 0.87, "native": 0.8, "immigrant": 1.2})


def test_mobility_is_the_weighted_share_of_each_parents_children():
    pairs = pd.DataFrame(
        [
            ("native", "low", "low", 3),
            ("native", "Low", "HIGH", 1),
            ("immigrant", "high", "high", 2),
            ("immigrant", "high", None, 2),
        ],
        columns=["born", "parent", "child", "weight"],
    )
    with pytest.warns(UserWarning, match="1 with missing child"):
        matrix = mobility_matrix(
            pairs, parent="parent", child="child", group="born", weights="weight"
        )
    assert matrix.to_dict("index") == {
        ("native", "low"): {"low": 0.75, "high": 0.25},
        ("immigrant", "high"): {"low": 0, "high": 1},
    }
