import numpy as np
import pytest

from calibrate.replication.labor_demand import RELATIVE_WAGES, coefficients, figures
from calibrate.replication.report import figures_in
from calibrate.translog.elasticities import elasticities, exact_wage_cut, linear_wage_cut
from calibrate.translog.regularity import top_eigenvalue


@pytest.fixture(scope="module")
def checks():
    return figures_in(figures())


def test_only_six_percentages_in_table_4_miss_and_each_says_why(checks):
    missed = [figure for figure in checks if figure.matches is False]
    assert {figure.table for figure in missed} == {"Table 4"}
    assert {figure.item.removeprefix("% change, "): round(figure.ours, 1) for figure in missed} == {
        "16-24, FIRE": -42.3,
        "45-64, Services": 13.6,
        "45-64, Total": 17.1,
        "65+, Non-durables": 28.1,
        "65+, FIRE": 40.0,
        "65+, Total": 27.8,
    }
    assert all(figure.note for figure in checks if not figure.matches)


def test_every_percentage_is_checked_once(checks):
    tables = [figure.table for figure in checks if figure.item.startswith("% change, ")]
    assert [tables.count(f"Table {number}") for number in (3, 4, 5)] == [25, 45, 9]
    assert len({(figure.table, figure.item) for figure in checks}) == len(checks)


def test_table_2_implies_these_elasticities():
    alpha, beta, _ = coefficients(6)
    expected = [
        [-0.7175, 0.5012, 0.1896, 0.0267],
        [0.0628, -0.2329, 0.0932, 0.0768],
        [0.0253, 0.0994, -0.1095, -0.0152],
        [0.0195, 0.4490, -0.0831, -0.3868],
    ]
    np.testing.assert_allclose(elasticities(beta, alpha), expected, atol=0.002)


def test_the_cost_equation_alone_is_not_concave():
    alpha, beta, _ = coefficients(1)
    assert top_eigenvalue(beta, alpha) == pytest.approx(0.029, abs=0.001)


def test_wage_cuts_add_jobs_only_for_the_young_and_the_old():
    alpha, beta, _ = coefficients(6)
    linear, exact = (100 * effect(beta, alpha, 0.1) for effect in (linear_wage_cut, exact_wage_cut))
    np.testing.assert_allclose(np.diag(linear), [7.18, 2.33, 1.09, 3.87], atol=0.006)
    np.testing.assert_allclose(np.diag(exact), [7.83, 2.51, 1.14, 4.01], atol=0.006)
    totals = np.average(linear, axis=0, weights=alpha / RELATIVE_WAGES)
    np.testing.assert_allclose(totals, [0.70, -0.57, -0.21, 0.09], atol=0.006)
