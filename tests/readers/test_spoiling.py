"""Right tables with one label, cell or heading spoiled: each is read rightly, or refused there."""

import csv
import re

import numpy as np
import pytest

from jaxolg.errors import InputError
from jaxolg.readers.accounts import read_accounts
from jaxolg.readers.accounts.coefficients import coefficients
from jaxolg.readers.life import read_life_table
from jaxolg.readers.population import read_population
from jaxolg.readers.schedules import read_fertility, read_migration
from jaxolg.readers.tables.grid import column_letters
from jaxolg.readers.tables.numbers import is_number

SPOILS = 40  # for each table


def sam(path):
    accounts = read_accounts(path)
    accounts.check_balance()
    return accounts.values


def io(path):
    accounts = read_accounts(path, kind="io")
    accounts.check_balance()
    return coefficients(accounts).inputs


def people(path):
    read = read_population(path)
    return read.counts, read.ages, read.years


def life(path):
    read = read_life_table(path)
    return read.survival, read.ages, read.years


def fertility(path):
    return read_fertility(path).up_to(99)


def migration(path):
    return read_migration(path).up_to(99)


TABLES = {
    "plain": (people, "age,population|0,510|1,520|2,490|3,470|4+,9000"),
    "years across": (people, "Age,2020,2030,2040|0-19,310,290,270|20-39,400,380,350|40+,72,81,93"),
    "like years": (people, "Age,2020,2021|0,2010,2030|1,1990,2011|2,1950,1985|3+,90000,91000"),
    "ages across": (people, "year,0-19,20-64,65-79,80+|2020,100,300,80,20|2021,101,310,82,21"),
    "regions down": (people, "Region,0,1,2,3+|North,61,66,72,5802|South,50,58,63,4834"),
    "sexes across": (people, "Age,Male,Female|0-14,510,490|15-64,2100,2150|65+,600,780"),
    "regions across": (people, "age,North,South,East|0,51,77,35|1,52,70,39|2+,900,1400,650"),
    "with totals": (
        people,
        "Table 1||Alter,Männer,Frauen,Insgesamt|unter 1 Jahr,510,490,1000|1-Jährige,530,505,1035"
        "|2 Jahre und mehr,9000,9400,18400|Insgesamt,10040,10395,20435||Quelle: erfunden",
    ),
    "two header rows": (
        people,
        "Age,2020,,2021,|,Men,Women,Men,Women|0-4,510,490,515,495|5-9,530,505,525,500"
        "|10+,9000,9400,9100,9450",
    ),
    "long": (
        people,
        "year,region,sex,age,value|"
        + "|".join(
            f"{year},{region},{sex},{age},{100 + 37 * (year + len(region + sex)) % 91 + 13 * at}"
            for year in (2020, 2021)
            for region in ("North", "East")
            for sex in ("Male", "Female")
            for at, age in enumerate(("0", "1", "2+"))
        ),
    ),
    "life": (life, "age,qx,lx|60,0.0104,90000|61,0.0113,89064|62,0.0125,88058|63,0.0136,86957"),
    "life by sex": (life, "age,qx male,qx female|0,0.004,0.003|1,0.0004,0.0003|2,0.0002,0.0001"),
    "life by year": (life, "age,2019,2020|0,0.004,0.003|1-4,0.0008,0.0007|5-9,0.0005,0.0004"),
    "fertility": (fertility, "age,2020,2021|15-19,9,8|20-29,75,72|30-39,66,68|40-49,6,7"),
    "migration": (migration, "age,2020,2021|0-19,-40,35|20-64,190,-72|65+,-16,12"),
    "sam": (
        sam,
        ",firms,homes,state,Total|firms,15,700,300,1015|homes,1000,0,40,1040|state,0,340,0,340"
        "|Total,1015,1040,340,",
    ),
    "long sam": (sam, "to,from,value|firms,homes,70|firms,state,30|homes,firms,100|state,homes,30"),
    "io": (
        io,
        ",Farms,Mines,Mills,Households,Exports|Farms,110,13,420,257,200|Mines,52,21,104,173,150"
        "|Mills,155,96,207,1041,501|Wages,400,200,800,,|Profits,283,170,469,,"
        "|Output,1000,500,2000,,",
    ),
}


def spoiled(text):
    """Ways to spoil a cell that a reader can notice. A wrong digit with no total is not one."""
    ways = ["zzq", "??", "", "n/a", ":", "x", f"{text} P", f"{text}*", f"{text} (1)", f"#{text}"]
    ways += [f"{text} qq", f"*{text}", f"{text[:1]}q{text[1:]}", "Note"]
    return ways + [f"{text}%", text.replace("0", "O")] * is_number(text)


def same(one, other):
    one, other = ((x,) if isinstance(x, np.ndarray) else x for x in (one, other))
    shaped = one[0].shape == other[0].shape and one[1:] == other[1:]
    return shaped and np.allclose(one[0], other[0], rtol=1e-12)


def names_the_place(message, rows, row, column, new):
    """By its row or column, by the spoiled text, or by the label of its row or column."""
    places = [rf"\brows? (\d+ and )?{row + 1}\b", rf"\bcolumn {column_letters(column)}\b"]
    places += ["no header row"] * (row == 0)
    labels = [new, rows[row][column], rows[row][0], column_letters(column)]
    labels += rows[0][column : column + 1]
    quoted = any(f'"{label}"'.lower() in message.lower() for label in labels if label)
    return quoted or any(re.search(place, message) for place in places)


@pytest.mark.parametrize("name", TABLES)
def test_a_spoiled_table_is_read_rightly_or_refused_with_the_place(tmp_path, name):
    reader, text = TABLES[name]
    rows = [line.split(",") for line in text.split("|")]

    def read(rows):
        with (path := tmp_path / "t.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)
        return reader(path)

    right, faults = read(rows), []
    cells = [(i, j) for i, row in enumerate(rows) for j, cell in enumerate(row) if cell]
    cases = [(i, j, new) for i, j in cells for new in spoiled(rows[i][j])]
    for at in np.random.default_rng(0).permutation(len(cases))[:SPOILS]:
        i, j, new = cases[at]
        changed = [list(row) for row in rows]
        changed[i][j] = new
        try:
            if not same(read(changed), right):
                faults.append(f"{rows[i][j]!r} as {new!r} gives other numbers")
        except InputError as error:
            if not names_the_place(str(error), rows, i, j, new):
                faults.append(f"{rows[i][j]!r} as {new!r}: {str(error).split('t.csv')[-1]}")
    assert not faults, "\n".join(faults)
