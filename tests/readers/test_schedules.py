"""Made-up fertility and net migration, laid out as statistical offices lay out theirs."""

import numpy as np
import pytest

from jaxolg.errors import InputError
from jaxolg.readers.population import read_population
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


def test_a_wide_band_does_not_hide_the_ages_within_it(tmp_path):
    lines = ["age,fertility", "20+,0.05", *(f"{age},0.05" for age in range(21, 50))]
    with pytest.raises(InputError, match=r"row 2.*20\+ overlaps 29 narrower ages from 21"):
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


FLOWS = np.array([[-400, 900, -650], [310, -1700, 120], [-35, 60, 410]])


@pytest.mark.parametrize(
    ("column", "parts"),
    [
        ("region", ["North", "South", "East"]),
        ("group", ["high", "low", "other"]),
        ("race", ["Black", "White", "Asian"]),
        ("sex", ["Male", "Female"]),
    ],
)
@pytest.mark.parametrize("total", ["Totl", "zzq"])
@pytest.mark.parametrize("signed", [True, False], ids=["migration", "population"])
def test_a_total_under_an_unknown_name_is_counted_once(tmp_path, column, parts, total, signed):
    flows = (FLOWS if signed else abs(FLOWS))[: len(parts)]
    lines = [
        f"{label},{age},{value}"
        for label, row in zip([*parts, total], [*flows, flows.sum(axis=0)], strict=True)
        for age, value in enumerate(row)
    ]
    path = save(tmp_path, [f"{column},age,value", *lines])
    read = read_migration(path) if signed else read_population(path)
    values = read.values if signed else read.counts
    np.testing.assert_allclose(values.reshape(-1, 3).sum(axis=0), flows.sum(axis=0))
    assert any(total in note for note in read.notes)


def test_a_group_that_is_half_of_every_age_is_kept_with_a_note(tmp_path):
    lines = [
        f"{group},{age},{round(share * people)}"
        for group, share in (("low", 0.5), ("middle", 0.3), ("high", 0.2))
        for age, people in enumerate([1003, 1207, 911])
    ]
    read = read_population(save(tmp_path, ["group,age,value", *lines]))
    assert read.groups == ("low", "middle", "high")
    assert any('"low" equals the sum' in note for note in read.notes)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("age,2020-2025,2025-2030|0-19,-40,35|20+,190,-72", "scale = 0.2"),
        ("region,age,value|A,0,-40|A,1,90|Totl,0,700|Totl,1,20", "misspelled total"),
        ("group,age,value|high,0-19,-40|high,20+,90|low,0-19,5|low,20+,7", "were added up"),
        (
            "region,age,value|Coast,0,-90|Coast,1,-800|A,0,-400|A,1,900|B,0,310|B,1,-1700"
            "|C,0,-35|C,1,60",
            '"Coast" is the sum of "A" and "B"',
        ),
    ],
)
def test_migration_that_may_be_miscounted_is_noted(tmp_path, text, note):
    assert note in " ".join(read_migration(save(tmp_path, text.split("|"))).notes)
