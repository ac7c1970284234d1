"""Files in the shapes that statistical offices give theirs, each with its right answer."""

from pathlib import Path

import numpy as np
import pytest

import calibrate
from jaxolg.errors import InputError
from jaxolg.readers.accounts import read_accounts
from jaxolg.readers.accounts.coefficients import coefficients
from jaxolg.readers.life import read_life_table
from jaxolg.readers.population import read_population
from jaxolg.readers.schedules import read_fertility, read_migration

FILES = Path(__file__).parent / "offices"


def each_file(folder):
    return pytest.mark.parametrize("path", sorted((FILES / folder).iterdir()), ids=lambda x: x.stem)


@pytest.mark.parametrize(
    ("name", "totals"),
    [
        ("jaehrige.csv", {2020: 9360, 2021: 9490}),
        ("unter1.csv", {2020: 9360, 2021: 9490}),
        ("destatis_genesis.csv", {2020: 9360, 2021: 9490}),
        ("destatis_projection.csv", {2030: 1045, 2040: 1051}),
        ("estat_flag_i.tsv", {2022: 10660, 2023: 10668}),
        ("estat_sdmx_labels.csv", {2022: 11200, 2023: 11200}),
        ("flagged_year.csv", {2025: 750, 2050: 760}),
        ("flag_age.csv", {2020: 500, 2021: 501, 2022: 502}),
        ("statcan_as_displayed.csv", {2021: 33000, 2022: 33300, 2023: 33600}),
        ("abs_lga.csv", {None: 2219}),
        ("hmd_territory_change.txt", {1999: 852, 2000: 1692, 2001: 1692}),
        ("statsnz_annual.csv", {2021: 10880, 2022: 11115}),
        ("statsnz_quarterly.csv", {2019: 10500, 2020: 10524, 2021: 10548}),
        ("insee_pyramid.csv", {None: 109920}),
        ("census_agesex.csv", {2020: 1188 + 2376}),
    ],
)
def test_everyone_is_counted_once(name, totals):
    people = read_population(FILES / name)
    read = dict(zip(people.years, people.counts.sum(axis=(1, 2, 3)), strict=True))
    assert read == pytest.approx(totals)


def test_two_places_of_one_name_do_not_stop_the_choice_of_a_third():
    people = read_population(FILES / "wpp_same_name.csv", regions=["Cland"], rest="R")
    np.testing.assert_allclose(people.counts[0].sum(axis=(1, 2)), [1737, 1737])


@pytest.mark.parametrize(
    ("name", "keywords", "year", "group", "ages", "survival"),
    [
        ("life_permille_title.csv", {}, None, "male", (20, 20), 0.9993),
        ("destatis_life.csv", {}, None, "male", (1, 1), 0.9998),
        ("hmd_mx_dot.txt", {"measure": "m"}, 2001, "male", (0, 0), np.exp(-0.004)),
        ("hmd_Mx.txt", {}, 2000, "female", (3, 3), np.exp(-0.3)),
        ("who_xmart.csv", {}, 2019, "male", (0, 0), 0.96),
        ("wpp_mx_periods.tsv", {"measure": "m"}, 2010, None, (5, 9), np.exp(-0.005)),
    ],
)
def test_survival_is_read_in_its_unit_and_measure(name, keywords, year, group, ages, survival):
    table = read_life_table(FILES / name, **keywords)
    assert table.between(*ages, year, group).prod() == pytest.approx(survival)


def test_a_series_with_a_gap_is_noted_and_cannot_be_used_across_it():
    table = read_life_table(FILES / "hmd_mx_dot.txt")
    assert any("gap" in note for note in table.notes)
    with pytest.raises(InputError, match="ages 0 to 1"):
        table.between(0, 2, 2000, "male")


def multipliers(path):
    accounts = read_accounts(path, kind="io")
    accounts.check_balance()
    table = coefficients(accounts)
    assert not table.warnings
    return np.linalg.inv(np.eye(accounts.size) - table.inputs).sum(axis=0)


@pytest.mark.parametrize(
    ("name", "sectors", "first"),
    [
        ("out_margin.csv", 2, 1.518152),
        ("numbering_row.csv", 8, 1.125561),
        ("oecd_ttl.csv", 3, 1.442222),
        ("oecd_domimp_no_table.csv", 3, 1.473411),
        ("bea_dashes.csv", 3, 1.48216),
        ("world_total_column.xlsx", 4, 1.300002),
        ("estat_siot_wide.csv", 3, 1.437284),
        ("estat_siot_sdmx.csv", 3, 1.437284),
    ],
)
def test_only_sectors_get_multipliers(name, sectors, first):
    found = multipliers(FILES / name)
    assert (len(found), found[0]) == (sectors, pytest.approx(first, abs=1e-6))


@pytest.mark.parametrize(
    ("name", "reader", "message"),
    [
        ("ssa_no_header2.txt", read_life_table, "row 1: .* no header row"),
        ("percent_shares.csv", read_population, 'row 2, column B: "12.0%" is not a number'),
        ("sam_labels_last.csv", read_accounts, "column E, but must be on the left"),
    ],
)
def test_a_refusal_gives_the_true_cause(name, reader, message):
    with pytest.raises(InputError, match=message):
        reader(FILES / name)


def test_regions_inside_one_another_are_named():
    note = read_population(FILES / "ons_mye.csv").notes[0]
    assert "overlap" in note and "21,000" in note and '"UNITED KINGDOM", is 6,000' in note


@pytest.mark.parametrize(("name", "column"), [("survey.sav", "wage"), ("log_wage.csv", "lwage")])
def test_earnings_that_are_logarithms_already_are_named(name, column):
    fit = calibrate.mincer(FILES / name, earnings=column, schooling="educ", age="age")
    assert any("looks like logarithms" in note for note in fit.notes) == (column == "lwage")
    assert fit.notes[-1].endswith("180 numbers: 180 used.")
    if column == "wage":
        assert fit.estimates["all", "schooling"] == pytest.approx(0.100228, abs=1e-6)


@each_file("people")
def test_one_population_in_many_languages_and_codes(path):
    people = read_population(path)
    assert (people.counts.sum(), len(people.regions)) == (pytest.approx(18720), 1)
    assert people.open_ended and people.ages[0] == 0


@each_file("life")
def test_one_life_table_in_many_languages_and_units(path):
    assert read_life_table(path).between(0, 0) == pytest.approx([0.996])


@each_file("fertility")
def test_one_fertility_in_many_units(path):
    assert read_fertility(path).values.sum() == pytest.approx(1.5)


@each_file("migration")
def test_net_migration_is_told_from_the_flows_beside_it(path):
    assert read_migration(path).values.sum() == pytest.approx(-5)


@each_file("io")
def test_one_input_output_table_in_many_languages_and_codes(path):
    assert sorted(multipliers(path)) == pytest.approx([1.452145, 1.518152], abs=1e-6)
