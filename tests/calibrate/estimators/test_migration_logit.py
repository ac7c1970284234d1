import numpy as np
import pandas as pd
import pytest
from statsmodels.discrete.discrete_model import Logit

from calibrate.estimators.migration import MigrationLogit, migration_logit
from jaxolg.errors import InputError, SolveError

COLUMNS = {"moved": "moved", "age": "age", "income": "income", "schooling": "school"}


@pytest.fixture
def movers():
    random = np.random.default_rng(2)
    frame = pd.DataFrame(
        {
            "age": random.integers(18, 90, 4000),
            "income": random.lognormal(11, 1, 4000),
            "school": random.integers(8, 19, 4000),
            "abroad": random.integers(0, 2, 4000),
            "weight": random.integers(1, 4, 4000),
        }
    )
    index = -2 - 0.02 * frame.age + 0.1 * frame.school + 0.5 * frame.abroad
    return frame.assign(moved=random.logistic(size=4000) < index)


def test_a_weighted_logit_equals_a_plain_one_on_repeated_rows_clustered_by_person(movers):
    rows = movers.loc[movers.index.repeat(movers.weight)]
    terms = [rows.age**0, rows.age, rows.age**2, np.log(rows.income), rows.school, rows.abroad]
    expected = Logit(rows.moved.to_numpy(float), np.column_stack(terms)).fit(
        disp=0, cov_type="cluster", cov_kwds={"groups": rows.index, "use_correction": False}
    )
    logit = migration_logit(
        movers, **COLUMNS, age_form="quadratic", controls=["abroad"], weights="weight"
    )
    np.testing.assert_allclose(logit.to_frame().estimate, expected.params, rtol=1e-6)
    np.testing.assert_allclose(logit.to_frame().standard_error, expected.bse, rtol=1e-6)


def test_predictions_average_to_the_share_who_moved_in_each_age_band(movers):
    logit = migration_logit(movers, **COLUMNS, age_form=[30, 60])
    movers["chance"] = logit.probability(movers.age, np.log(movers.income), movers.school)
    means = movers.groupby(np.digitize(movers.age, [30, 60])).mean()
    np.testing.assert_allclose(means.chance, means.moved)


def test_a_domestic_mover_of_forty_picks_illinois_about_three_times_in_a_hundred():
    logit = MigrationLogit.published("in")
    assert logit.probability(40, 11.1, 13.5, international=0) == pytest.approx(0.03, abs=0.001)
    with pytest.raises(InputError, match="international"):
        logit.probability(40, 11.1, 13.5)


def test_leaving_illinois_is_likeliest_in_the_sixties():
    ages = np.arange(20, 85)
    chance = MigrationLogit.published("out").probability(ages, 11.1, 13.5)
    assert list(ages[chance == chance.max()]) == list(range(60, 70))


def test_a_band_in_which_no_one_moved_is_not_passed_off_as_an_estimate(movers):
    movers.loc[movers.age >= 80, "moved"] = False
    with pytest.raises(SolveError, match="no finite estimate"):
        migration_logit(movers, **COLUMNS, age_form=[80])


def test_an_empty_band_and_a_coded_outcome_are_named(movers):
    with pytest.raises(InputError, match="age_from_100"):
        migration_logit(movers, **COLUMNS, age_form=[50, 100])
    with pytest.raises(InputError, match="must be 1"):
        migration_logit(movers.assign(moved=3), **COLUMNS)


@pytest.mark.parametrize("unit", [1e-12, 1e9, 1e15])
def test_the_unit_of_a_control_changes_only_its_coefficient(movers, unit):
    plain, scaled = (
        migration_logit(movers.assign(pay=factor * movers.income), **COLUMNS, controls=["pay"])
        .to_frame()
        .set_index("term")
        for factor in (1, unit)
    )
    scaled.loc["pay"] *= unit
    np.testing.assert_allclose(scaled, plain, rtol=1e-8)
