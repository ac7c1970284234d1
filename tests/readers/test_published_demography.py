"""Public files, as their publishers saved them, against their published figures."""

import numpy as np
import pandas as pd
import pytest

from jaxolg.readers.life import read_life_table
from jaxolg.readers.population import read_population


def test_census_projections_give_the_published_totals_and_ratios(shared_data):
    path = shared_data / "population/wonder_state_projections_2004-2030.txt"
    people = read_population(path, regions={"IL": "Illinois"}, rest="ROUS")
    first, last = (people.counts[people.years.index(year), :, 0] for year in (2007, 2030))
    assert last[0].sum() == pytest.approx(13_432_892, rel=1e-12)
    assert last.sum() == pytest.approx(363_584_435, rel=1e-12)
    ratios = [100 * year[0, 65:].sum() / year[0, 15:65].sum() for year in (first, last)]
    assert ratios == pytest.approx([18.04, 29.10], abs=0.005)


def test_census_estimates_count_no_coded_total_twice(shared_data):
    people = read_population(shared_data / "population/st-est00int-agesex.csv")
    assert (len(people.regions), people.ages, people.open_ended) == (51, range(86), True)
    illinois = people.counts[people.years.index(2007), people.regions.index("Illinois")]
    assert illinois.sum() == 12_695_866


@pytest.mark.slow
def test_tidy_populations_are_read_digit_for_digit(shared_data):
    paths = [*shared_data.parent.glob("inputs/*/population.csv")]
    for path in [*paths, shared_data / "population/UN_population_data_USA.csv"]:
        given = pd.read_csv(path)
        people = read_population(path)
        keys = list(given.columns[:-1])
        read = people.to_frame().set_index(keys)["population"]
        assert not people.open_ended and len(people.notes) == 1 and "left" not in people.notes[0]
        assert read.to_dict() == given.set_index(keys).iloc[:, 0].to_dict()


def life_expectancy(survival, left_at_last_age=None):
    """At birth. Deaths come at midyear, unless the years left at the last age are given."""
    alive = np.cumprod([1, *survival])
    lived = (alive[:-1] + alive[1:]) / 2
    if left_at_last_age is not None:
        lived[-1] = alive[-2] * left_at_last_age
    return lived.sum()


def test_social_security_table_gives_the_published_life_expectancy(shared_data):
    table = read_life_table(shared_data / "life/PerLifeTables_M_Hist_TR2020.csv")
    assert table.years == tuple(range(1900, 2018))
    assert life_expectancy(table.between(0, table.ages[-1], 2006)) == pytest.approx(
        75.07, abs=0.005
    )


@pytest.mark.parametrize("measure", ["q", "l"])
def test_health_statistics_table_gives_the_published_life_expectancy(shared_data, measure):
    table = read_life_table(shared_data / "life/uslt_2020.csv", measure=measure)
    assert len(table.groups) == 18
    # Infants die early in their year, not in its middle. l(x) gives no survival at age 100.
    tolerance = 0.003 if measure == "q" else 0.03
    survival = table.between(0, table.ages[-1], group="all/all")
    left = 2.001 if measure == "q" else None  # the file's e(100)
    assert life_expectancy(survival, left) == pytest.approx(76.995, abs=tolerance)


def test_united_nations_rates_are_read_as_probabilities_with_a_note(shared_data):
    path = shared_data / "life/UN_mortality_rates_data_USA.csv"
    table = read_life_table(path)
    np.testing.assert_allclose(1 - table.survival.ravel(), pd.read_csv(path)["value"], atol=1e-15)
    assert "nothing says" in table.notes[0]
