"""Made-up fertility and net migration, laid out as statistical offices lay out theirs."""

import numpy as np
import pytest

from jaxolg.errors import InputError
from jaxolg.readers.schedules import read_fertility, read_migration

RATES = [10, 50, 100, 90, 40, 9, 1]  # per 1,000 women, in bands from 15-19: 1.5 children each
BANDS = [f"{age}-{age + 4}" for age in range(15, 50, 5)]


def save(tmp_path, lines):
    (path := tmp_path / "table.csv").write_text("\n".join(lines), encoding="utf-8")
    return path


def rows(form, ages=BANDS, scale=1):
    return [form.format(age, rate * scale) for age, rate in zip(ages, RATES, strict=True)]


FERTILITY = {
    "per thousand": ["age,value", *rows("{},{}")],
    "per woman": ["Age of mother,2020", *rows("{},{}", scale=0.001)],
    "first ages": ["age,rate", *rows("{},{}", range(15, 50, 5))],
    "open at both ends": ["age,rate", *rows("{},{}", ["Under 20", *BANDS[1:-1], "45+"])],
    "with a total": ["age,Births per 1000 women", *rows("{},{}"), "Total,1500"],
    "beside births": ["Location,Time,AgeGrp,ASFR,PASFR,Births", *rows("A,2020,{},{},14,700")],
    "across": ["Year," + ",".join(BANDS), "2020," + ",".join(map(str, RATES))],
}


@pytest.mark.parametrize("layout", FERTILITY)
def test_fertility_keeps_the_mean_of_each_band(tmp_path, layout):
    rates = read_fertility(save(tmp_path, FERTILITY[layout])).up_to(99)[0, 0]
    np.testing.assert_allclose(1000 * rates[15:50].reshape(7, 5).mean(axis=1), RATES)
    assert rates.sum() == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["age,value", *rows("{},{}", scale=100)], "150 children a woman.*--per"),
        (["age,value", "20-24,100", "25-29,-4", "30-34,90"], "row 3, column B: -4 is negative"),
        (["age,value", "20-24,100", "25-29,90", "30-34,"], "row 4, column B.*is missing"),
    ],
)
def test_fertility_that_cannot_be_is_refused(tmp_path, lines, message):
    with pytest.raises(InputError, match=message):
        read_fertility(save(tmp_path, lines))


def test_japans_fertility_is_read_per_woman(shared_data):
    table = read_fertility(shared_data / "japan/UN_fertility_rates_data.csv")
    assert (table.years[0], table.ages) == (2020, range(15, 50))
    assert table.values[0, 0, 0] == pytest.approx(0.15 / 1000)


def test_net_migration_keeps_the_sum_and_sign_of_each_band(tmp_path):
    lines = ["region,age,2020", "A,0-19,-40", "A,20-64,90", "A,65+,-60", "A,Total,-10"]
    net = read_migration(save(tmp_path, lines)).up_to(99)[0, 0]
    np.testing.assert_allclose(np.add.reduceat(net, [0, 20, 65]), [-40, 90, -60])
    assert (net[:20] < 0).all() and (net[20:65] > 0).all() and (net[65:] < 0).all()
