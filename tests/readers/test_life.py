"""One made-up schedule of mortality, laid out as statistical offices lay out theirs."""

import numpy as np
import pytest

from jaxolg.errors import InputError
from jaxolg.readers.life import read_life_table

AGES = np.arange(91)
RATE = {"Male": 2e-4 * np.exp(0.08 * AGES), "Female": 1e-4 * np.exp(0.08 * AGES)}
P = {sex: np.exp(-rate) for sex, rate in RATE.items()}
L = {sex: 1e5 * np.concatenate([[1], p.cumprod()]) for sex, p in P.items()}


def read(tmp_path, lines, **keywords):
    (path := tmp_path / "life.csv").write_text("\n".join(lines), encoding="utf-8")
    return read_life_table(path, **keywords)


def functions(sex, age, separator=","):
    row = [RATE[sex][age], 1 - P[sex][age], L[sex][age], L[sex][age] * 0.99, 40]
    return separator.join(map(str, row))


def side_by_side():
    yield from ("National life tables", "Males,,,,,,,Females")
    yield "age,mx,qx,lx,Lx,ex,,age,mx,qx,lx,Lx,ex"
    yield from (f"{a},{functions('Male', a)},,{a},{functions('Female', a)}" for a in AGES)


def two_header_rows():
    yield "Exact age,Male,,,Female,,"
    yield "," + ",".join(["Death probability a,Number of lives b,Life expectancy"] * 2)
    for a in AGES:
        yield f"{a}," + ",".join(f'{1 - P[s][a]},"{L[s][a]:,.0f}",40' for s in P)


def measures_in_rows():
    yield "REF_DATE,GEO,Age group,Sex,Element,VALUE"
    for sex in P:
        for a in AGES:
            start = f"2020/2022,Canada,{a} years,{sex}"
            yield f"{start},Number of survivors at age x (lx),{L[sex][a]:.0f}"
            yield f"{start},Margin of error of the death probability (m.e.(qx)),0.001"
            yield f"{start},Death probability between age x and x+1 (qx),{1 - P[sex][a]}"


def eurostat():
    yield "freq,indic_de,sex,age,geo\\TIME_PERIOD\t2020 "
    for sex in P:
        for a in AGES:
            age = f"Y{a}" if a else "Y_LT1"
            yield f"A,DEATHRATE,{sex},{age},NA\t{RATE[sex][a]} e"
            yield f"A,PROBDEATH,{sex},{age},NA\t{1 - P[sex][a]} e"


def survivors_in_capitals():
    yield "SEX;X;LX;LX"
    yield from (f"{s};{a};{n};{n - a}".replace(".", ",") for s in P for a, n in enumerate(L[s]))


def sexes_across():
    yield "age,Male,Female"
    yield from (f"{a},{1 - P['Male'][a]},{1 - P['Female'][a]}" for a in AGES)


def ages_across():
    yield "sex,year," + ",".join(map(str, range(92)))
    yield from (f"{sex},2020," + ",".join(map(str, L[sex])) for sex in P)


def intervals_per_thousand():
    yield "Sex,Age (years),Probability of dying per 1000"
    yield from (f"{s},{a}–{a + 1},{1000 * (1 - P[s][a])}" for s in P for a in AGES)


def central_rates():
    yield "sex age mx"
    yield from (f"{s}   {a}  {RATE[s][a]}" for s in P for a in AGES)


@pytest.mark.parametrize(
    "layout",
    [side_by_side, two_header_rows, measures_in_rows, eurostat, survivors_in_capitals]
    + [sexes_across, ages_across, intervals_per_thousand, central_rates],
)
def test_every_layout_gives_the_same_survival(tmp_path, layout):
    table = read(tmp_path, layout())
    for sex in P:
        np.testing.assert_allclose(table.between(0, 90, group=sex), P[sex], rtol=1e-10)


@pytest.mark.parametrize("column", ["nqx", "lx"])
def test_an_abridged_table_keeps_its_survivors_and_is_smooth_between(tmp_path, column):
    starts, alive = [0, 1, *range(5, 91, 5)], L["Male"]
    dying = [*(1 - alive[starts[1:]] / alive[starts[:-1]]), 1]
    values = dying if column == "nqx" else alive[starts]
    table = read(tmp_path, [f"x,{column}", *map("{},{}".format, starts, values)])
    survival = table.between(0, 89)
    np.testing.assert_allclose(1e5 * survival.cumprod()[4::5], alive[5::5])
    np.testing.assert_allclose(-np.log(survival[20:]), RATE["Male"][20:90], rtol=0.05)


def test_pooled_sexes_have_the_survivors_of_both(tmp_path):
    pooled = read(tmp_path, sexes_across()).between(0, 90, group=["male", "female"])
    np.testing.assert_allclose(2e5 * pooled.cumprod(), (L["Male"] + L["Female"])[1:])


def test_an_unnamed_rate_is_read_as_a_probability_and_the_note_says_so(tmp_path):
    lines = ["age,value", "0,0.1", "1,0.2"]
    table = read(tmp_path, lines)
    assert table.between(0, 1).tolist() == [0.9, 0.8]
    assert "read as probabilities of dying" in table.notes[0] and "--measure" in table.notes[0]
    np.testing.assert_allclose(read(tmp_path, lines, measure="m").between(0, 0), np.exp(-0.1))


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["age,qx", "0,0.1", "1,5.2"], "row 3, column B: 5.2 is above 1.*--per 1000"),
        (["age,qx", "0,0.1", "1,-0.2"], "row 3, column B: -0.2 is negative"),
        (["age,lx", "0,1000", "1,900", "2,950"], "row 4, column B: 950 is more survivors"),
        (["age,qx", "0,0.1", "1,", "2,0.1"], "row 3, column B: the value for age 1 is missing"),
        (["age,qx", "0,0.1", "1,0.1", "3,0.1"], "no row for age 2"),
        (["age,qx", "0,0.1", "1,0.1", "1,0.2"], "row 4, column B: repeats"),
        (["age,ex,dx", "0,70,5", "1,69,3"], 'none of "ex" and "dx" holds'),
    ],
)
def test_a_fault_is_refused_with_its_place(tmp_path, lines, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, lines)


@pytest.mark.parametrize(
    ("ages", "keywords", "message"),
    [
        ((20, 99), {"group": "male"}, "ages 0 to 90"),
        ((20, 80), {}, 'has tables for "Male" and "Female"'),
        ((20, 80), {"group": "male", "year": 1999}, "no table for 1999"),
    ],
)
def test_a_schedule_that_the_file_lacks_is_refused(tmp_path, ages, keywords, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, ages_across()).between(*ages, **keywords)
