"""Made-up populations, laid out as statistical offices lay out theirs."""

import csv

import numpy as np
import openpyxl
import pytest

from jaxolg.errors import InputError
from jaxolg.readers.population import read_population
from jaxolg.readers.tables import TableOptions

YEARS, REGIONS, SEXES = (2020, 2021), ("North", "South", "East"), ("Male", "Female")
# By year, region, sex and age. Age 20 is open.
PEOPLE = np.random.default_rng(0).integers(1000, 9000, (2, 3, 2, 21))
BOTH = PEOPLE.sum(axis=2)
BANDS = ["0-4", "5-9", "10-14", "15-19", "20+"]
AGES = [*range(20), "20+"]


def banded(counts):
    return np.add.reduceat(counts, [0, 5, 10, 15, 20], axis=-1)


def write(path, rows, separator=","):
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        book.active.append(["Contents"])
        sheet = book.create_sheet("Table")
        for row in rows:
            sheet.append([cell if cell != "" else None for cell in row])
        book.save(path)
    else:
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, delimiter=separator).writerows(rows)
    return path


def cells(*axes):
    """Every combination of labels, each with its position."""
    for index in np.ndindex(*map(len, axes)):
        yield index, [axis[at] for axis, at in zip(axes, index, strict=True)]


def tidy():
    yield ["year", "region", "sex", "age", "population"]
    for at, labels in cells(YEARS, REGIONS, SEXES, AGES):
        yield [*labels, PEOPLE[at]]


def eurostat():
    yield ["freq,unit,age,sex,geo\\TIME_PERIOD", "2020 ", "2021 "]
    ages = ["Y_LT1", *(f"Y{age}" for age in range(1, 20)), "Y_OPEN", "TOTAL", "UNK"]
    people = np.concatenate([PEOPLE, BOTH[:, :, None]], axis=2)
    people = np.concatenate([people, people.sum(-1, keepdims=True), people[..., :1] * 0], -1)
    for (a, s, r), labels in cells(ages, "MFT", REGIONS):
        yield ["A,NR," + ",".join(labels), f"{people[0, r, s, a]} ", f"{people[1, r, s, a]} p"]
    yield ["A,NR,Y20,T,North", ": ", ": "]


def eurostat_sheet():
    yield from (["Data extracted on 02/03/2024 from [ESTAT]"], ["Dataset:", "Population"], [])
    yield from (["Sex", "", "Total"], ["Unit of measure", "", "Number"], [])
    yield ["TIME", "TIME", "2020", "", "2021", ""]
    yield ["GEO (Labels)", "AGE (Labels)"]
    ages = ["Less than 5 years", *(f"From {a} to {a + 4} years" for a in (5, 10, 15))]
    for (r, a), labels in cells(REGIONS, [*ages, "20 years or over"]):
        yield [*labels, banded(BOTH)[0, r, a], "", banded(BOTH)[1, r, a], "e" if r else ""]
    yield from ([], ["Special value"], [":", "not available"], ["e", "estimated"])


def wpp_sheet():
    yield from (["", "", "United Nations"], ["", "", "World Population Prospects"], [])
    yield ["", "", "", "", "", "", "Total population by five-year age group (thousands)"]
    yield ["Index", "Variant", "Region, subregion, country or area *", "Location code", "Type"] + [
        "Year",
        *BANDS,
    ]
    for y, year in enumerate(YEARS):
        yield [y, "Estimates", "WORLD", 900, "World", year, *banded(BOTH)[y].sum(axis=0)]
    yield [2, "Estimates", "Countries", 1828, "Label/Separator", "", *["..."] * 5]
    for (r, y), (region, year) in cells(REGIONS, YEARS):
        yield [3 + 2 * r + y, "Estimates", region, r + 1, "Country", year, *banded(BOTH)[y, r]]


def wpp_csv():
    names = "LocID,ISO3_code,LocTypeName,Location,Variant,Time,MidPeriod,AgeGrp,AgeGrpStart"
    yield [*names.split(","), "AgeGrpSpan", "PopMale", "PopFemale", "PopTotal"]
    for (r, y, a), (region, year, band) in cells(REGIONS, YEARS, BANDS):
        labels = [r + 1, region[:3].upper(), "Country/Area", region, "Medium", year, year + 0.5]
        yield [*labels, band, 5 * a, 5, *banded(PEOPLE)[y, r, :, a], banded(BOTH)[y, r, a]]


def statcan():
    yield [
        "REF_DATE",
        "GEO",
        "DGUID",
        "Sex",
        "Age group",
        "UOM",
        "VECTOR",
        "COORDINATE",
        "VALUE",
        "STATUS",
    ]
    ages = [f"{age} years" for age in range(20)] + ["20 years and over", "0 to 4 years"]
    ages += ["18 years and over", "All ages", "Median age"]
    people = np.concatenate([PEOPLE.sum(1, keepdims=True), PEOPLE], axis=1)
    people = np.concatenate([people.sum(2, keepdims=True), people], axis=2)
    sums = [people[..., part].sum(-1, keepdims=True) for part in np.s_[:5, 18:, :]]
    people = np.concatenate([people, *sums, people[..., :1] * 0 + 40.5], axis=-1)
    sexes = ["Both sexes", "Males", "Females"]
    for at, (year, region, sex, age) in cells(YEARS, ["Canada", *REGIONS], sexes, ages):
        series = ".".join(map(str, at[1:]))
        yield [year, region, f"2016A{at[1]}", sex, age, "Persons", f"v{series}", series] + [
            people[at],
            "",
        ]


def sexes_and_ages_across():
    yield ["Mid-year estimates"]
    yield ["Code", "Name", "Geography", "Year", "Total"] + [
        f"{sex}{age}" for sex in "MF" for age in AGES
    ]
    for (y, r), (year, region) in cells(YEARS, REGIONS):
        yield [f"E0{r}", region, "District", year, BOTH[y, r].sum(), *PEOPLE[y, r].ravel()]


def years_over_sexes():
    yield ["Table 2. Population"]
    yield ["Region", "Age", "2020", "", "", "2021", "", ""]
    yield ["", "", *["Total", "Men", "Women"] * 2]
    for (r, a), (region, band) in cells(REGIONS, BANDS):
        pairs = banded(PEOPLE)[:, r, :, a]
        yield ["" if a else region, band, *(n for pair in pairs for n in (pair.sum(), *pair))]
    yield from ([], ["Footnotes:"], [1, "Estimates are as of the first of July."])


def regions_across():
    yield ["Jahr", "Alter", *REGIONS, "Insgesamt"]
    ages = ["unter 5 Jahre", *(f"{a} bis unter {a + 5} Jahre" for a in (5, 10, 15))]
    for (y, a), (year, age) in cells(YEARS, [*ages, "20 Jahre und mehr"]):
        yield [f"31.12.{year}", age, *banded(BOTH)[y, :, a], banded(BOTH)[y, :, a].sum()]


def sections():
    yield ["", "", *YEARS]
    for s, sex in enumerate(SEXES):
        yield [sex]
        for (r, a), labels in cells(REGIONS, BANDS):
            yield [*labels, *banded(PEOPLE)[:, r, s, a]]


def sexes_among_ages():
    yield ["State", "Sex and age", "July 1, 2020", "July 1, 2021"]
    people = banded(np.concatenate([BOTH[:, :, None], PEOPLE], axis=2))
    for (r, s), (region, sex) in cells(REGIONS, ["Total", *SEXES]):
        yield [region, sex, *people[:, r, s].sum(axis=-1)]
        for a, band in enumerate(BANDS):
            yield [region, f".{band} years", *people[:, r, s, a]]


def marked_totals():
    yield ["Notes", "State", "Year", "Age Group", "Population"]
    for (r, y), labels in cells(REGIONS, YEARS):
        yield from (["", *labels, band, banded(BOTH)[y, r, a]] for a, band in enumerate(BANDS))
        yield ["Total", *labels, "", BOTH[y, r].sum()]
    yield from (["Total", "", "", "", BOTH.sum()], ["---"], ["Dataset: projections"])


def first_ages_only():
    yield ["country", "time", "gender", "age", "OBS_VALUE"]
    for at, (year, region, sex, age) in cells(YEARS, REGIONS, (1, 2), range(0, 25, 5)):
        yield [region, year, sex, age, banded(PEOPLE)[at]]


def coded_categories():
    yield ["NAME", "YEAR", "SEX", "ORIGIN", "TOTAL_POP", *(f"POP_{age}" for age in range(21))]
    people = np.concatenate([BOTH[:, :, None], PEOPLE], axis=2)
    for (y, r, s), (year, region, sex) in cells(YEARS, REGIONS, range(3)):
        whole = people[y, r, s]
        for origin, counts in enumerate([whole, whole // 3, whole - whole // 3]):
            yield [region, year, sex, origin, counts.sum(), *counts]


def indicators():
    yield ["Country Name", "Country Code", "Series Name", "2020 [YR2020]", "2021 [YR2021]"]
    bands = ["00-04", "05-09", "10-14", "15-19", "20 and above"]
    for (r, s, a), (region, sex, band) in cells(REGIONS, SEXES, bands):
        name = f"Population ages {band}, {sex.lower()}"
        yield [region, region[:3], name, *banded(PEOPLE)[:, r, s, a]]


def with_units():
    yield ["location_name", "sex_name", "age_name", "measure_name", "year", "val", "Sex ratio"]
    yield ["-", "-", "years", "-", "-", "persons", "per 100"]
    for at, (year, region, sex, band) in cells(YEARS, REGIONS, SEXES, BANDS):
        yield [region, sex if at[0] else sex[0], band, "Population", year, banded(PEOPLE)[at], 99]


def first_and_last_ages():
    yield ["Kommune", "year", "age_from", "age_to", "population"]
    for at, (year, region, age) in cells(YEARS, REGIONS, range(0, 25, 5)):
        yield [region, year, age, age + 4 if age < 20 else "", banded(BOTH)[at]]


def ages_inside_headings():
    yield ["Entity", "Year", *(f"Population - Sex: all - Age: {x} - Variant: low" for x in BANDS)]
    for at, (year, region) in cells(YEARS, REGIONS):
        yield [region, year, *banded(BOTH)[at]]


LAYOUTS = [
    (first_and_last_ages, "csv"),
    (ages_inside_headings, "csv"),
    (with_units, "csv"),
    (tidy, "csv"),
    (eurostat, "tsv"),
    (eurostat_sheet, "xlsx"),
    (wpp_sheet, "xlsx"),
    (wpp_csv, "csv"),
    (statcan, "csv"),
    (sexes_and_ages_across, "xlsx"),
    (years_over_sexes, "csv"),
    (years_over_sexes, "xlsx"),
    (regions_across, "csv"),
    (sections, "csv"),
    (sexes_among_ages, "csv"),
    (marked_totals, "tsv"),
    (first_ages_only, "csv"),
    (coded_categories, "csv"),
    (indicators, "csv"),
]


@pytest.mark.parametrize(("layout", "suffix"), LAYOUTS)
def test_every_layout_counts_each_person_once(tmp_path, layout, suffix):
    path = write(tmp_path / f"people.{suffix}", layout(), "\t" if suffix == "tsv" else ",")
    people = read_population(path)
    assert (people.years, people.regions, people.ages) == (YEARS, REGIONS, range(21))
    np.testing.assert_allclose(banded(people.counts[:, :, 0]), banded(BOTH), rtol=1e-12)


@pytest.mark.parametrize("layout", [tidy, statcan, wpp_sheet, regions_across])
def test_the_rest_is_everyone_not_chosen_whether_or_not_there_is_a_total(tmp_path, layout):
    path = write(tmp_path / "people.csv", layout())
    people = read_population(path, regions={"N": "north "}, rest="Rest")
    assert people.regions == ("N", "Rest")
    np.testing.assert_allclose(banded(people.counts[:, 1, 0]), banded(BOTH[:, 1:].sum(axis=1)))


def test_regions_merge_by_name_or_code(tmp_path):
    path = write(tmp_path / "people.csv", wpp_csv())
    people = read_population(path, regions={"Both": ["SOU", 3]})
    np.testing.assert_allclose(banded(people.counts[:, 0, 0]), banded(BOTH[:, 1:].sum(axis=1)))


def test_a_space_aligned_file_is_read(tmp_path):
    lines = ["Sweden, Population size (1-year)\tLast modified: 01 Jan 2024", ""]
    lines.append("   Year     Age     Female     Male     Total")
    for (y, a), (year, age) in cells(YEARS, AGES):
        male, female = PEOPLE[y, 0, :, a]
        lines.append(f"  {year}   {age:>5}  {female:10.2f} {male:10.2f} {male + female:10.2f}")
    (path := tmp_path / "Population.txt").write_text("\n".join(lines))
    people = read_population(path)
    assert people.open_ended
    np.testing.assert_array_equal(people.counts[:, 0, 0], BOTH[:, 0])


def read_text(tmp_path, text, **keywords):
    (path := tmp_path / "people.csv").write_text(text)
    return read_population(path, **keywords)


def test_groups_stay_apart_and_their_total_is_dropped(tmp_path):
    text = "group,age,population\na,20,1\na,21,2\nb,20,4\nb,21,8\nAll,20,5\nAll,21,10\n"
    people = read_text(tmp_path, text, year=2007)
    assert (people.years, people.regions, people.groups) == ((2007,), ("",), ("a", "b"))
    assert people.counts.tolist() == [[[[1, 2], [4, 8]]]]


def test_a_region_named_na_is_a_region(tmp_path):
    people = read_text(tmp_path, "region,age,population\nNA,0,1\nNA,1,2\nEU,0,3\nEU,1,4\n")
    assert people.regions == ("NA", "EU")


def test_a_region_that_equals_the_others_by_chance_is_kept(tmp_path):
    rows = [
        f"{name},{age},{size * (9 - age)}" for size, name in enumerate("ABC", 1) for age in (0, 1)
    ]
    assert read_text(tmp_path, "\n".join(["region,age,population", *rows])).regions == tuple("ABC")


def test_places_across_the_header_are_not_taken_for_sexes_or_labels(tmp_path):
    people = read_text(tmp_path, "age,Isle of Man,Cook County\n0,5,6\n1,7,8\n")
    assert people.regions == ("Isle of Man", "Cook County")


def test_a_nation_beside_some_of_its_states_must_be_named_to_form_the_rest(tmp_path):
    text = "state,age,n\nUnited States,0,30\nIllinois,0,3\nOhio,0,2\n"
    choice = {"regions": ["Illinois"], "rest": "Rest"}
    with pytest.raises(InputError, match="--total-region"):
        read_text(tmp_path, text, **choice)
    people = read_text(tmp_path, text, total_region="United States", **choice)
    assert people.counts.ravel().tolist() == [3, 27]


def test_a_steady_decline_is_recovered_from_its_bands(tmp_path):
    true = 1000.0 - 10 * np.arange(50)
    rows = [f"{age}-{age + 4},{true[age : age + 5].sum()}" for age in range(0, 50, 5)]
    people = read_text(tmp_path, "\n".join(["age,population", *rows]))
    np.testing.assert_allclose(people.counts.ravel(), true, rtol=0.005)


def test_splitting_next_to_an_empty_band_gives_no_negative_count(tmp_path):
    counts = read_text(tmp_path, "age,population\n0-4,9000\n5-9,0\n10-19,3\n20-24,7000\n").counts
    assert counts.min() >= 0
    np.testing.assert_allclose(np.add.reduceat(counts.ravel(), [0, 5, 10, 20]), [9000, 0, 3, 7000])


def test_an_open_age_is_spread_over_a_longer_life(tmp_path):
    true = 1000 * np.exp(-np.cumsum(0.05 * np.exp(0.1 * np.arange(50))))  # ages 78 and up
    text = f"age,population\n78,{true[0]}\n79,{true[1]}\n80+,{true[2:].sum()}\n"
    people = read_text(tmp_path, text).between(79, 95)
    np.testing.assert_allclose(people.counts.ravel(), true[1:18], rtol=1e-6)
    assert "spread" in people.notes[-1]


@pytest.mark.parametrize(
    ("last", "message"), [("31+", "too wide to split"), ("31", "covers ages 30 to 31")]
)
def test_ages_that_the_file_cannot_give_are_refused(tmp_path, last, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, f"age,population\n30,5\n{last},6\n").between(30, 84)


VARIANTS = "Variant,age,value\nLow,0,1\nLow,1,2\nHigh,0,3\nHigh,1,4\n"
CODES = "AGEGRP,pop\n1,10\n2,20\n3,30\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,population\n0,5\n1,-2\n", "row 3, column B: the count is -2"),
        ("age,population\n0,5\n1,many\n2,4\n", 'row 3, column B: "many" is not a number'),
        ("age,population\n0,5\n1,\n2,4\n", "row 3, column B: there is no count for age 1"),
        ("age,population\n0-4,5\n5-9,4\n10 years and over,\n", "no count for age 10\\+"),
        ("age,population\n0,5\n1,3\n3,4\n", "no count for age 2"),
        ("age,population\n0,5\n1,3\n1,4\n", "row 4, column B: repeats .* row 3"),
        ("id,age,population\n1,0,5\n2,1,3\n3,1,4\n", "row 4, column C: repeats"),
        ("age,population\n0-4,5\n05-Sep,3\n10+,4\n", "row 3, column A: .* into a date"),
        ("age,population\n0,50\n1+,30\nTotal,95\n", "total is 95, but its ages add up to 80"),
        ("age,male,female,total\n0,50,50,100\n1,30,30,70\n", "row 3, column D: the total is 70"),
        ("sex,age,population\nm,0,5\nm,1,5\nf,0,4\n", "no count for age 1"),
        ("region,age,population\nA,0,5\nA,1,5\n,0,4\nB,1,4\n", "row 4, column A: the region is"),
        ("age,population\n0,1,234\n1,900\n2,800\n", "row 2, column C: .* more cells"),
        ("year,sex,age,n\n2020,m,0,5\n2020,f,0,5\n2021,m,0,4\n", 'row 4.*no counts for "f"'),
        ("name,size\nA,1\nB,2\n", "found no ages"),
        (VARIANTS, '--where "Variant=Low"'),
        (CODES, "numbers its age groups"),
    ],
)
def test_a_fault_is_refused_with_its_place(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "keywords", "counts"),
    [
        (VARIANTS, {"where": {"variant": "high"}}, [3, 4]),
        (VARIANTS, {"add": ["Variant"]}, [4, 6]),
        (VARIANTS, {"columns": {"group": "Variant"}}, [1, 2, 3, 4]),
        (CODES, {"recode": {"AGEGRP": {"1": "30", "2": 31, "3": "32+"}}}, [10, 20, 30]),
        ("a,b,c\n0,5,7\n1,6,8\n", {"columns": {"age": "a", "value": "c"}}, [7, 8]),
        ("age,population\n0,5\n1,-\n2,4\n", {"missing_as_zero": True}, [5, 0, 4]),
        ("age,population\n0,50\n1+,30\nTotal,95\n", {"check_totals": False}, [50, 30]),
        ("age;pop\n0;1.234\n1;987\n", {"options": TableOptions(thousands=".")}, [1234, 987]),
    ],
)
def test_the_option_that_a_message_names_settles_it(tmp_path, text, keywords, counts):
    assert read_text(tmp_path, text, **keywords).counts.ravel().tolist() == counts


def test_the_rest_is_refused_where_regions_contain_each_other(tmp_path):
    sizes = {"Coast": (5, 9), "A": (1, 7), "B": (4, 2), "C": (8, 3), "D": (30, 20)}
    rows = [f"{name},{age},{100 * size[age]}" for name, size in sizes.items() for age in (0, 1)]
    with pytest.raises(InputError, match='"Coast" seems to contain other regions'):
        read_text(tmp_path, "\n".join(["region,age,value", *rows]), regions=["D"], rest="Rest")


@pytest.mark.parametrize(
    ("regions", "message"),
    [({"N": "Nort"}, 'Did you mean "North"'), ({"A": "East", "B": "East"}, "counted twice")],
)
def test_a_wrong_choice_of_regions_is_refused(tmp_path, regions, message):
    with pytest.raises(InputError, match=message):
        read_population(write(tmp_path / "people.csv", tidy()), regions=regions)
