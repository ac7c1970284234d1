"""Tables as different offices and textbooks lay them out. All figures here are made up."""

import csv

import numpy as np
import pytest

from jaxolg.errors import InputError
from jaxolg.readers.accounts import read_accounts
from jaxolg.readers.tables import TableOptions

SAM = {("firms", "homes"): 70, ("firms", "state"): 30, ("homes", "firms"): 100,
       ("state", "homes"): 30}  # fmt: skip
SECTORS = np.array([[150, 500], [200, 100]])


@pytest.fixture
def read(tmp_path):
    def read_text(text, kind="sam", **options):
        path = tmp_path / "table.csv"
        path.write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
        return read_accounts(path, TableOptions(**options), kind)

    return read_text


def flows(accounts):
    return {(row, column): value for row, column, value in accounts.to_frame().to_numpy()}


SAM_LAYOUTS = {
    "plain": ",firms,homes,state|firms,0,70,30|homes,100,0,0|state,0,30,0",
    "titles and footnotes": "A SAM||euros|,firms,homes,state|firms,,70,30||homes,100,,"
    "|state,,30,||Source: an office, 2019|Provisional, to be revised",
    "columns in another order and case": "x,STATE ,Firms,HOMES|firms,30,,70|homes,,100,|state,,,30",
    "dashes for zero": ",firms,homes,state|firms,-,70,30|homes,100,–,-|state,-,30,-",
    "margins of blank cells": ",,,,|,,firms,homes,state|,firms,,70,30|,homes,100,,|,state,,30,",
    "totals first": ",Total,firms,homes,state|Total,230,100,100,30|firms,100,,70,30"
    "|homes,100,100,,|state,30,,30,",
    "totals under two names": ",firms,homes,state,Total receipts|firms,,70,30,100|homes,100,,,100"
    "|state,,30,,30|Total expenditure,100,100,30,",
    "totals under an unknown name": ",firms,homes,state,Alle|firms,,70,30,100|homes,100,,,100"
    "|state,,30,,30|Alle,100,100,30,230",
    "totals with no label": ",firms,homes,state,|firms,,70,30,100|homes,100,,,100|state,,30,,30"
    "|,100,100,30,",
    "subtotals": ",firms,homes,state,Total institutions,Sum|firms,,70,30,100,100|homes,100,,,0,100"
    "|state,,30,,30,30|Total institutions,100,30,0,30,130|Sum,100,100,30,130,230",
    "checks": ",firms,homes,state,row total,col total,Check|firms,,70,30,100,100,0"
    "|homes,100,,,100,100,0|state,,30,,30,30,0|Difference,0,0,0,,,",
    "checks in words": ",firms,homes,state,Check|firms,,70,30,OK|homes,100,,,OK|state,,30,,OK",
    "numbered columns": "No,Account,1,2,3|1,firms,,70,30|2,homes,100,,|3,state,,30,",
    "numbers after the names": ",,(1),(2),(3)|firms,1,,70,30|homes,2,100,,|state,3,,30,",
    "names and numbers on both": ",,firms,homes,state|,,1,2,3|firms,1,,70,30|homes,2,100,,"
    "|state,3,,30,",
    "groups and headings": ",,Production,Institutions,|,,firms,homes,state|Production,firms,,70,30"
    "|Institutions,,,,|,homes,100,,|,state,,30,",
    "labels repeated at the right": ",firms,homes,state,|firms,,70,30,firms|homes,100,,,homes"
    "|state,,30,,state",
    "long": "row,column,value|firms,homes,70|firms,state,30|homes,firms,100|state,homes,30",
    "long, reordered, with a title": "A SAM||Year,Amount,Payer,Receiver|2019,70,homes,firms"
    "|2019,30,state,FIRMS|2019,100,firms,homes|2019,30,homes,state||Source: none",
    "long, from and to": "from,to,eur|homes,firms,70|state,firms,30|firms,homes,100|homes,state,30",
    "long, no header": "firms,homes,70|firms,state,30|homes,firms,100|state,homes,30",
    "long, with totals": "row,col,value|firms,homes,70|firms,state,30|firms,total,100"
    "|homes,firms,100|homes,total,100|state,homes,30|state,total,30|total,firms,100",
}


@pytest.mark.parametrize("layout", SAM_LAYOUTS)
def test_each_layout_of_a_sam_gives_the_same_flows(read, layout):
    accounts = read(SAM_LAYOUTS[layout])
    assert flows(accounts) == SAM
    accounts.check_balance()


IO_LAYOUTS = {
    "plain": ",farms,mills,Final demand|farms,150,500,350|mills,200,100,1700|Value added,650,1400,",
    "lone lines called totals": ",farms,mills,Total final demand,Total|farms,150,500,350,1000"
    "|mills,200,100,1700,2000|Total value added,650,1400,,|Total,1000,2000,,",
    "output on both axes": ",farms,mills,Final demand,Output|farms,150,500,350,1000"
    "|mills,200,100,1700,2000|Wages,650,1400,,|Output,1000,2000,,",
    "sums without the word total": ",farms,mills,Intermediate use,Final demand,Homes,Exports"
    "|farms,150,500,650,350,50,300|mills,200,100,300,1700,400,1300|Intermediate inputs,350,600,,,,"
    "|Wages,300,500,,,,|Profits,350,900,,,,|GVA,650,1400,,,,|Gross output,1000,2000,,,,",
    "households on both axes": ",farms,mills,Households,Other|farms,150,500,50,300"
    "|mills,200,100,400,1300|Households,300,500,,|Other,350,900,,",
    "memo items": ",farms,mills,Sales|farms,150,500,350|mills,200,100,1700|Wages,650,1400,"
    "|of which overtime,6,14,|Total output,1000,2000,|Land in hectares,7,3,",
    "prefixed product codes": ",A01,C10,P3|CPA_A01,150,500,350|CPA_C10,200,100,1700|D1,650,1400,"
    "|P1,1000,2000,",
    "numbers in the labels": ",1,2,Final demand|1. Farms,150,500,350|2. Mills,200,100,1700"
    "|Value added,650,1400,",
    "codes that lost their zeros": "code,1,2,F|01,150,500,350|02,200,100,1700|V,650,1400,",
    "codes out of order": ",311,42,F|311,150,500,350|42,200,100,1700|V,650,1400,",
    "a block of imports": ",,farms,mills,Homes|Domestic,farms,150,500,350|,mills,200,100,1700"
    "|Imported,farms,20,70,5|,mills,30,30,5|,Wages,600,1300,",
    "a block of imports by code": ",01,02,HFCE|DOM_01,150,500,350|DOM_02,200,100,1700"
    "|IMP_01,20,70,5|IMP_02,30,30,5|VALU,600,1300,|OUTPUT,1000,2000,",
    "spacer lines": ",farms,mills,,Homes|farms,150,500,,350|mills,200,100,,1700|,,,,"
    "|Primary inputs,,,,|Wages,650,1400,,",
    "long": "seller,buyer,value|wages,farms,650|farms,homes,350|farms,farms,150|farms,mills,500"
    "|mills,farms,200|mills,mills,100|mills,homes,1700|wages,mills,1400|output,farms,1000"
    "|output,mills,2000",
}


@pytest.mark.parametrize("layout", IO_LAYOUTS)
def test_each_layout_of_an_input_output_table_gives_the_same_sectors(read, layout):
    accounts = read(IO_LAYOUTS[layout], "io")
    assert accounts.size == 2
    np.testing.assert_array_equal(accounts.values[:2, :2], SECTORS)
    np.testing.assert_array_equal([accounts.receipts, accounts.payments], [[1000, 2000]] * 2)
    accounts.check_balance()


def test_value_added_that_happens_to_equal_the_inputs_is_still_a_flow(read):
    accounts = read(",a,b,c,Final demand|a,1,2,3,6|b,2,3,4,9|c,3,4,5,12|Wages,6,9,12,", "io")
    assert accounts.values.shape == (4, 4)


REGIONAL_LAYOUTS = {
    "repeated": ",,NA,NA,EU,EU,NA,EU|,,a,b,a,b,Homes,Homes|NA,a,1,2,3,4,10,20|NA,b,5,6,7,8,10,20"
    "|EU,a,2,1,4,3,10,20|EU,b,6,5,8,7,10,20|,Wages,26,42,18,34,,",
    "merged, with final demand inside": ",,NA,,,EU,,|,,a,b,Homes,a,b,Homes|NA,a,1,2,10,3,4,20"
    "|,b,5,6,10,7,8,20|EU,a,2,1,10,4,3,20|,b,6,5,10,8,7,20|,Wages,26,42,,18,34,",
    "region second": ",,a,b,a,b,Homes,Homes|,,NA,NA,EU,EU,NA,EU|a,NA,1,2,3,4,10,20"
    "|b,NA,5,6,7,8,10,20|a,EU,2,1,4,3,10,20|b,EU,6,5,8,7,10,20|Wages,,26,42,18,34,,",
    "as pandas writes it": "region,,NA,NA,EU,EU,NA,EU|sector,,a,b,a,b,Homes,Homes"
    "|region,sector,,,,,,|NA,a,1,2,3,4,10,20|NA,b,5,6,7,8,10,20|EU,a,2,1,4,3,10,20"
    "|EU,b,6,5,8,7,10,20|,Wages,26,42,18,34,,",
    "with running numbers": ",,,a,b,a,b,Homes,Homes|,,,NA,NA,EU,EU,NA,EU|,,,c1,c2,c1,c2,c3,c3"
    "|a,NA,r1,1,2,3,4,10,20|b,NA,r2,5,6,7,8,10,20|a,EU,r1,2,1,4,3,10,20|b,EU,r2,6,5,8,7,10,20"
    "|Wages,,r3,26,42,18,34,,",
}


@pytest.mark.parametrize("layout", REGIONAL_LAYOUTS)
def test_accounts_of_several_regions_keep_their_region(read, layout):
    accounts = read(REGIONAL_LAYOUTS[layout], "io")
    assert [row.label for row in accounts.rows] == ["NA: a", "NA: b", "EU: a", "EU: b", "Wages"]
    assert [column.region for column in accounts.columns] == ["NA", "NA", "EU", "EU", "NA", "EU"]
    assert flows(accounts)["NA: b", "EU: a"] == 7
    accounts.check_balance()


def test_a_long_table_can_have_regions(read):
    accounts = read("row_region,row,col_region,col,value|N,a,S,a,5|S,a,N,a,5")
    assert flows(accounts) == {("N: a", "S: a"): 5, ("S: a", "N: a"): 5}


def test_activities_and_commodities_of_one_name_are_not_regions(read):
    accounts = read(
        ",,Activities,,Commodities,|,,a,b,a,b|Activities,a,,,5,|,b,,,,7|Commodities,a,2,3,,|,b,3,4,,"
    )
    assert [row.region for row in accounts.rows] == [""] * 4
    assert flows(accounts)["Commodities: a", "Activities: b"] == 3


@pytest.mark.parametrize(
    ("text", "kind", "message"),
    [
        (",a,b,c|a,0,1,n/a|b,1,0,2|c,3,2,0", "sam", 'row 2, column D: "n/a" is not a number'),
        (",a,b,c|a,0,1,3|b,1,0,2|c,w,y,q", "sam", 'row 4, column B: "w" is not a number'),
        (",a,b,c|a,0,1,3|b,1,0,2|b,3,2,0", "sam", '"b" labels both row 3 and row 4'),
        (",a,b,c|a,0,1,3|b,1,0,2|d,3,2,0", "sam", '"d", has no column.*"c", has no row'),
        (",a,b,c|a,0,1,3|,1,0,2|c,3,2,0", "sam", "row 3: there are flows but no label"),
        (",a,b,c,F|a,1,2,3,4|z,1,2,3,4|c,1,2,3,4|W,9,9,9,", "io", 'row 3 is "z" but column C'),
        (",a,mills,F|a,1,2,4|mils,1,2,4|W,9,9,", "io", 'row 3 is "mils" but column C'),
        (",a,b,F|a,1,2,4|b,1,2,n/a|W,9,9,", "io", '"n/a" is not a number'),
        (",a,b,F|a,1,2,4|b,1,2,4|W,x,x,", "io", '"x" is not a number'),
        ("row,col,value|a,b,1|b,a,1|A,b,2", "sam", "rows 2 and 4 both give"),
        ("year,row,col,value|2019,a,b,1|2020,a,b,2", "sam", 'Keep one value of "year"'),
        ("row,col,value|a,b,1|b,,1", "sam", "row 3: this flow lacks"),
        ("row,col,value|a,b,1|b,a,one", "sam", '"one" is not a number'),
        ("year,age,people,deaths|2000,1,5,1|2000,2,6,1", "sam", "no table of accounts"),
    ],
)
def test_a_faulty_table_is_refused_with_the_place(read, text, kind, message):
    with pytest.raises(InputError, match=message):
        read(text, kind)


@pytest.mark.parametrize("seed", range(40))
def test_a_random_table_comes_back_however_it_is_saved(tmp_path, seed):
    random = np.random.default_rng(seed)
    size = int(random.integers(3, 25))
    values = random.normal(300, 400, (size, size)).round(2) * (random.random((size, size)) < 0.6)
    names = [f"Compte é{i}" if i else "NA" for i in range(size)]
    order, comma = random.permutation(size), random.random() < 0.5

    def cell(value):
        text = f"{value:,.2f}" if value else str(random.choice(["", "0", "-"]))
        return text.translate(str.maketrans(",.", ".,")) if comma else text

    lines = [["", *(f" {names[j].upper()}" for j in order)]]
    lines += [[name, *map(cell, row[order])] for name, row in zip(names, values, strict=True)]
    if total := random.choice(["", "Total", "TOTAL", "Sum", "Grand total", "Insgesamt", "Σ"]):
        for line, text in zip(lines, [total, *map(cell, values.sum(axis=1))], strict=True):
            line.append(text)
        lines.append([total, *map(cell, values.sum(axis=0)[order]), ""])
    lines = [["Table 1"], []] * int(random.integers(2)) + lines + [[], ["Note: made up"]]
    path = tmp_path / "sam.csv"
    with path.open(
        "w", newline="", encoding=random.choice(["utf-8", "utf-8-sig", "utf-16"])
    ) as file:
        csv.writer(file, delimiter=random.choice([",", ";", "\t"])).writerows(lines)

    accounts = read_accounts(path)
    assert [row.label for row in accounts.rows] == names
    np.testing.assert_allclose(accounts.values, values, atol=1e-9)
    assert not accounts.wrong_totals
