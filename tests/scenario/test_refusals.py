import pytest

from jaxolg.errors import InputError
from jaxolg.scenario import load

WEIGHTS = "[[0.7, 0.2], [0.3, 0.8]]"


def refusal(path):
    with pytest.raises(InputError) as caught:
        load(path)
    return str(caught.value)


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("format = 1", "format = 2", 1, "Upgrade jaxolg"),
        ("discount", "discont", 10, "Did you mean household.discount?"),
        ("discount", "beta", 10, "Did you mean household.discount?"),
        ("[firm]", "[frim]", 14, "Did you mean firm?"),
        ("depreciation", "wage_tax", 16, "Did you mean government.wage_tax?"),
        ("0.98", "0,98", 10, "decimal point"),
        ("0.98", '"0,98"', 10, "decimal point"),
        ("0.98", "true", 10, "must be a number"),
        ("0.98", "nan", 10, "must be a number"),
        ("0.98", "-1", 10, "household.discount is -1, but must be above 0"),
        ("0.98", "{ 2030 = 1 }", 10, "household.discount cannot vary by year"),
        ("0.06", "{ 2030 = 0.1 }", 16, "only a policy"),
        ("discount = 0.98", "", 9, "household.discount is missing"),
        ("risk_aversion", "Discount", 10, "given twice"),
        ("[household]", "[household]\ntime_use = 'sleep'", 10, "'fixed', 'leisure' or 'education'"),
        ("[household]", "[household]\ntime_use = leisure", 10, "in quotes"),
        ("[household]", "[household]\neducation_motive = 1", 10, 'time_use = "education"'),
        (", South = 0.4", "", 15, "has no value for region South"),
        ("South = 0.4", "Suoth = 0.4", 15, "Did you mean 'South'?"),
        ("0.06", "[1, 2, 3]", 16, "2 regions"),
        ("horizon = 40", "horizon = 40.5", 3, "time.horizon is 40.5, but must be a whole number"),
        (", horizon = 40", "", 3, "time.horizon is missing"),
        ("horizon = 40", "horizon = 9000000", 3, "9,000,000 years"),
        ('"South"]', '"North"]', 2, "'North' 2 times"),
        ("0.8]]", "0.7]]", 19, "trade.consumption.weights for buyer South sum to 0.9"),
        ("people.csv", "peeple.csv", 7, 'Did you mean "people.csv"?'),
        ('"people.csv"', '"people.csv", shet = 1', 7, "population.counts.sheet"),
        ('{ file = "people.csv" }', '"people.csv"', 7, '{ file = "people.csv" }'),
        ("[population]", "[population]\nyears = [2025]", 8, "has no counts for 2025"),
        ("format = 1", "groups = ['a', 'b']", 7, "group_shares"),
    ],
)
def test_a_mistake_is_refused_with_its_line_and_cause(small, old, new, line, cause):
    path = small(old, new)
    message = refusal(path)
    assert message.startswith(f"{path}, line {line}: ")
    assert cause in message


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("pension.replacment_rate = 0.1", "Did you mean 'pension.replacement_rate'?"),
        ("government.wage_tax = { 2020 = 0.1, 2030 = 1.5, 2040 = 0.1 }", "In 2030"),
        ("household.time_use = 'leisure'", "cannot change household.time_use"),
        ("time.horizon = 10", "cannot change time.horizon"),
        ("firm.productivity = { 2030 = { 2040 = 1 } }", "years within years"),
        ("ages.entry = 3", "must be a table"),
    ],
)
def test_a_mistake_in_a_policy_names_the_policy(small, change, cause):
    message = refusal(small(more=f"[policies.Reform]\n{change}\n"))
    assert "line 21: in [policies.Reform], " in message
    assert cause in message


def test_a_negative_population_names_its_cell(small):
    people = small().with_name("people.csv").read_text().replace("North,21,101", "North,21,-101")
    assert "people.csv, row 6, column D" in refusal(small(people=people))


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (",North,South\nNorth,0.7,x\nSouth,0.3,0.8\n", 'row 2, column C: "x" is not a number'),
        (",North,South\nNorth,0.7,0.2\nSouth,-0.3,0.8\n", "row 3, column B: the value is -0.3"),
        (",North,South\nNorth,1,0\nSouth,0,1\nNorth,1,0\n", "rows 2 and 4 are both for seller"),
        (",North,South\nNorth,1,0\nSud,0,1\n", 'no row for seller "South", but has "Sud"'),
        (",Nord,Sud\nNorth,1,0\nSouth,0,1\n", 'a square table needs "North" and "South"'),
        ("seller,North\nNorth,0.5\nSouth,0.5\n", 'needs one column for buyer "South"'),
        ("seller,buyer,v\nNorth,North,1\nSouth,South,1\n", "no row for seller North, buyer South"),
    ],
)
def test_a_fault_in_a_table_names_its_place(small, table, cause):
    assert cause in refusal(small(WEIGHTS, '{ file = "w.csv" }', w=table))


@pytest.mark.parametrize("deep", ["[" * 40 + "]" * 40, "[" * 5000, "{" + "a." * 5000 + "a = 1}"])
def test_deep_nesting_is_refused(small, deep):
    assert "limit is 32" in refusal(small("0.98", deep))


def test_a_misspelled_preset_is_offered_the_near_one():
    assert 'Did you mean "midwest"?' in refusal("midwets")
