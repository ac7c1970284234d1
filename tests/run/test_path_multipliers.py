import equinox as eqx
import jax
import numpy as np
import pandas as pd
import pytest

import jaxolg
from jaxolg import multipliers

A = np.array([[0.15, 0.25], [0.20, 0.05]])
V = np.array([[0.10, 0.10], [0.20, 0.15]])
C = np.array([[0.1, 0.05], [0.4, 0.6]])
SETTINGS = {"years": (2000, 2015), "region": "South", "bands": [(20, 23), (24, 31)]}


def test_multipliers_follow_each_bands_earnings_and_spending(baseline):
    data = baseline.to_xarray().sel(region="South")

    def growth(per_person):
        totals = (per_person * data.participants_by_age).sum("group")
        bands = [totals.sel(age=slice(*band)).sum("age") for band in SETTINGS["bands"]]
        return np.array([band.sel(year=2015) / band.sel(year=2000) for band in bands])

    paid = V * growth(data.earnings_by_age)[:, None]
    paid *= V.sum(axis=0) / paid.sum(axis=0)
    spent = growth(data.consumption_by_age * data.consumption_price) / growth(data.income_by_age)
    closed = np.linalg.inv(np.eye(2) - A - (C * spent) @ paid)
    change = multipliers.compare_years(baseline, A, V, C, **SETTINGS)["type_2"]
    np.testing.assert_allclose(change.after, closed.sum(axis=0), rtol=1e-12)
    assert abs(np.asarray(change.percent)).min() > 0.01


def test_tables_are_paired_by_their_labels_in_both_years(baseline):
    sectors = ["farms", "shops"]
    income, consumption = pd.DataFrame(V, columns=sectors), pd.DataFrame(C, sectors)
    tables = pd.DataFrame(A, sectors, sectors), income.iloc[:, ::-1], consumption.iloc[::-1]
    labeled, plain = (
        multipliers.compare_years(baseline, *given, **SETTINGS)["type_2"].after
        for given in (tables, (A, V, C))
    )
    np.testing.assert_allclose(labeled, plain)


def test_derivatives_flow_back_into_the_path(baseline):
    def type_2(size):
        def consumption(path):
            return path.record.outputs.cells["consumption"]

        old = np.asarray(consumption(baseline))
        new = old + size * (old * np.linspace(0, 1, old.shape[-1]))
        path = eqx.tree_at(consumption, baseline, new)
        return multipliers.compare_years(path, A, V, C, **SETTINGS)["type_2"].after[0]

    difference = (float(type_2(1e-5)) - float(type_2(-1e-5))) / 2e-5
    assert abs(difference) > 1e-3
    assert float(jax.jit(jax.grad(type_2))(0.0)) == pytest.approx(difference, rel=1e-6)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"bands": [(20, 25), (25, 31)]}, "Age 25 is in two bands"),
        ({"bands": [(20, 31), (65, 99)]}, "Nobody is aged 65 to 99"),
        ({"bands": [(20, 31)]}, "2 rows, for 1 age bands"),
        ({"bands": [20, 24]}, "first and last age"),
        ({"region": None}, "North, South"),
        ({"years": (2000, 1990)}, "no year 1990"),
    ],
)
def test_bad_bands_regions_and_years_are_named(baseline, change, words):
    with pytest.raises(jaxolg.InputError, match=words):
        multipliers.compare_years(baseline, A, V, C, **SETTINGS | change)
