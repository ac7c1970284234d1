import pytest
from typer.testing import CliRunner

from jaxolg.cli.main import app

PEOPLE = "State,Age,2020\nOhio,0,5\nOhio,1+,6\nIowa,0,1\nIowa,1+,2\nUtah,0,7\nUtah,1+,3\n"
SAM = ",firms,homes\nfirms,0,{}\nhomes,100,0\n"


@pytest.fixture
def inspect(tmp_path):
    def run(text, *arguments):
        (path := tmp_path / "table.csv").write_text(text)
        return CliRunner().invoke(app, ["inspect", str(path), *arguments])

    return run


def test_a_population_is_printed_with_its_notes_apart(inspect):
    result = inspect(PEOPLE, "--as", "population", "--region", "OH=Ohio", "--rest", "=Rest")
    assert result.stdout.splitlines()[0] == "year,region,age,population"
    assert result.stdout.splitlines()[3:] == ["2020,'=Rest,0,8", "2020,'=Rest,1,5"]
    assert "includes everyone older" in result.stderr


def test_an_axis_that_the_file_lacks_is_left_empty(inspect):
    result = inspect("x,lx\n0,1000\n1,900\n2,450\n", "--as", "life-table")
    assert result.stdout == "year,group,age,survival\n,,0,0.9\n,,1,0.5\n"


def test_codes_and_columns_can_be_named(inspect):
    flags = [
        "--column",
        "age=band",
        "--recode",
        "band:a=0",
        "--recode",
        "band:b=1",
        "--year",
        "1999",
    ]
    result = inspect("band,n\na,5\nb,6\n", "--as", "population", *flags)
    assert result.stdout.splitlines()[1:] == ["1999,,0,5", "1999,,1,6"]


def test_a_balanced_matrix_is_printed_as_flows(inspect):
    result = inspect(SAM.format(100), "--as", "sam")
    assert (result.exit_code, result.stdout) == (
        0,
        "row,column,value\nfirms,homes,100\nhomes,firms,100\n",
    )


def test_an_unbalanced_matrix_is_printed_and_refused_unless_balanced(inspect):
    result = inspect(SAM.format(120), "--as", "sam")
    assert result.exit_code == 2
    assert "firms,homes,120" in result.stdout and '"firms"' in result.stderr
    assert inspect(SAM.format(120), "--as", "sam", "--balance").exit_code == 0


def test_a_flag_for_another_kind_of_file_is_refused(inspect):
    result = inspect(PEOPLE, "--as", "population", "--measure", "q")
    assert result.exit_code == 2 and "--measure does not apply" in result.stderr
