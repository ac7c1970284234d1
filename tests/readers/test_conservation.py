"""Every number is used, checked or left out for a reason, and what is read must make sense."""

import pytest

from jaxolg.errors import InputError
from jaxolg.readers import vocabulary
from jaxolg.readers.accounts import read_accounts
from jaxolg.readers.accounts.coefficients import coefficients
from jaxolg.readers.life import read_life_table
from jaxolg.readers.population import read_population
from jaxolg.readers.schedules import read_migration
from jaxolg.readers.tables import Ledger, TableOptions, read_grid, read_table


@pytest.fixture
def save(tmp_path):
    def write(text):
        (path := tmp_path / "t.csv").write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
        return path

    return write


def test_a_number_that_nobody_entered_stops_the_read(save):
    ledger = Ledger(read_grid(save("a,b|1,2|3,4 p")))
    ledger.enter(1, "used")
    ledger.enter((2, 0), "used")
    with pytest.raises(InputError, match='row 3, column B: "4 p" would be lost.*--leave-out "3"'):
        ledger.close()


def test_the_account_gives_each_number_one_place(save):
    rows = "A,7,0,5|A,7,1+,6|A,7,Total,11|A,7,Median age,40|B,8,0,1|B,8,1+,2||Sample:,,,99"
    people = read_population(save(f"region,code,age,2020|{rows}"), regions=["A"])
    assert people.notes[-1].split("t.csv: ")[1] == (
        "16 numbers: 2 used; 3 used as labels; 1 checked as totals; "
        "1 left out in titles and notes (from row 9, column D); "
        "1 left out in rows that are not ages (from row 5, column D); "
        "2 left out in regions not chosen (from row 6, column D); "
        "6 left out in columns of codes and other quantities (from row 2, column B)."
    )


def test_a_plain_table_accounts_for_the_columns_that_were_not_asked_for(save):
    table = read_table(save("x,y|1,2|3 e,4"))
    assert table.numbers("x").tolist() == [1, 3]
    assert "4 numbers: 2 used; 2 left out in columns that were not asked for" in table.account()


@pytest.mark.parametrize(
    ("text", "message", "lines"),
    [
        ("age,2020,2O21|0,50,51|1+,60,61", 'column C: .* "2O21" .*--leave-out "C"', "c"),
        ("age,sex,2020|0,T,50|1+,T,60|* rest,,7", 'row 4, column C: "7" would be lost', "4"),
        ("age,2020|0,50|1+,60|2+,90", "row 4, column B: the total is 90", "4-9"),
    ],
)
def test_a_part_that_would_vanish_is_refused_until_it_is_left_out(save, text, message, lines):
    with pytest.raises(InputError, match=message):
        read_population(save(text))
    people = read_population(save(text), TableOptions(leave_out=lines))
    assert people.counts.ravel().tolist() == [50, 60]
    assert people.notes[-1].endswith("left out as asked.")


def test_one_year_of_several_can_be_named_as_the_values(save):
    people = read_population(save("age,2020,2021|0,50,51|1+,60,61"), columns={"value": "2021"})
    assert people.counts.ravel().tolist() == [51, 61]


def test_the_total_of_the_regions_is_checked_even_if_only_one_is_chosen(save):
    path = save("age,A,B,Total|0,500,100,600|1,5000,200,700|2+,900,300,1200")
    with pytest.raises(InputError, match="row 3, column D: the total is 700"):
        read_population(path, regions=["A"])


def test_a_dash_is_zero_only_where_that_is_believable(save):
    people = read_population(save("age,people|0,900|1,800|2,4|3+,-"))
    assert people.counts.ravel().tolist() == [900, 800, 4, 0]
    with pytest.raises(InputError, match="row 3, column B: there is no count for age 1"):
        read_population(save("age,people|0,900|1,-|2,800|3+,90000"))


def test_a_withheld_flow_is_empty_only_if_the_table_balances_without_it(save):
    assert read_accounts(save(",a,b,c|a,0,5,:|b,5,0,2|c,0,2,0")).values[0, 2] == 0
    with pytest.raises(InputError, match='row 2, column D: ":" is not a number'):
        read_accounts(save(",a,b,c|a,0,500,:|b,500,0,200|c,1,200,0"))


def test_added_words_are_text_and_last_only_for_their_block(save):
    path = save("elde,karls,kerlings|0,5,6|1 (ok) ellri,7,8")
    words = {"age_column": ["Elde"], "open_age": ["(ok) ellri"]}
    with vocabulary.adding(words | {"male": ["karls"], "female": ["kerlings"]}):
        assert read_population(path).counts.ravel().tolist() == [11, 15]
    with pytest.raises(InputError, match="row 2"):
        read_population(path)


def test_survival_that_no_population_has_is_named(save):
    notes = read_life_table(save("age,qx|20,0.7|21,0.8|22,0.9")).notes
    assert "no population has survival of 0.3 at age 20" in notes[0]


def test_a_region_is_found_inside_another_that_is_listed_far_from_it(save):
    rows = "A,310,170,420,955,613|Big,460,790,530,1672,845|C,77,31,95,140,66|D,150,620,110,717,232"
    notes = read_population(save(f"region,0,1,2,3,4+|{rows}")).notes
    assert '"Big" is the sum of "A" and "D"' in notes[0]


def test_a_total_among_the_sectors_is_named(save):
    rows = "A,10,30,10,20,60|M,15,50,20,30,235|C1,5,20,5,15,75|C2,10,30,15,15,160"
    path = save(f",A,M,C1,C2,F|{rows}|VA,75,220,70,150,|Output,100,300,100,200,")
    warning = coefficients(read_accounts(path, kind="io")).warnings[0]
    assert '"M" is counted as a sector' in warning and '"C1" and "C2"' in warning


def test_arrivals_and_departures_are_not_taken_for_net_migration(save):
    with pytest.raises(InputError, match='"Immigration" is not net migration'):
        read_migration(save("Age,Immigration,Emigration|0-19,50,20|20+,100,140"))


def test_a_range_of_rows_to_leave_out_may_run_backward():
    assert TableOptions(leave_out="5-3, 8").lines_left_out()[0] == {2, 3, 4, 7}
