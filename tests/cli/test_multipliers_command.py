import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from jaxolg.cli.main import app
from jaxolg.readers.accounts import read_accounts
from jaxolg.readers.accounts.coefficients import coefficients

TABLE = """\
,farms,<b>mills,Young,Old,Exports
farms,150,500,30,20,300
<b>mills,200,100,100,300,1300
Young wages,100,200,,,
Old wages,200,300,,,
Profits,350,900,,,
"""
INPUTS = np.array([[0.15, 0.25], [0.2, 0.05]])
GROUPS = ["--income-row", "young wages", "--consumption-column", "Young",
          "--income-row", "Old wages", "--consumption-column", "Old"]  # fmt: skip


@pytest.fixture
def run(tmp_path):
    def command(text, *options):
        (tmp_path / "io.csv").write_text(text.replace("|", "\n"))
        arguments = ["multipliers", str(tmp_path / "io.csv"), "--out", str(tmp_path / "out")]
        return CliRunner().invoke(app, [*arguments, *options])

    return command


def test_type_2_is_empty_without_income_rows(run, tmp_path):
    assert run(TABLE).exit_code == 0
    table = pd.read_csv(tmp_path / "out" / "multipliers.csv")
    assert list(table) == ["sector", "type_1", "type_2"]
    np.testing.assert_allclose(table.type_1, np.array([1.15, 1.1]) / 0.7575)
    assert table.type_2.isna().all()
    assert "<b>mills" not in (tmp_path / "out" / "report.html").read_text()


def test_two_groups_give_the_inverse_of_the_closed_table(run, tmp_path):
    assert run(TABLE, *GROUPS).exit_code == 0
    income, consumption = np.array([[0.1, 0.1], [0.2, 0.15]]), np.array([[0.1, 0.04], [1 / 3, 0.6]])
    whole = np.linalg.inv(np.eye(4) - np.block([[INPUTS, consumption], [income, np.zeros((2, 2))]]))

    def written(name):
        return pd.read_csv(tmp_path / "out" / f"{name}.csv", index_col=0)

    np.testing.assert_allclose(written("multipliers").type_2, whole[:2, :2].sum(axis=0))
    np.testing.assert_allclose(written("interrelational_multipliers"), whole[2:, 2:])
    np.testing.assert_allclose(written("income_multipliers"), whole[2:, :2])


@pytest.mark.parametrize(
    ("text", "row"),
    [
        (",a,b|a,150,500|b,200,100|Total,350,600|Output,1000,2000|Wages,5,5", None),
        (",a,b,Total output|a,150,500,1000|b,200,100,2000", None),
        (",a,b|a,150,500|b,200,100|Wages,650,1400|Total,1000,2000", None),
        (",a,b,Homes,Total|a,150,500,350,1000|b,200,100,1700,2000", None),
        (",a,b|a,150,500|b,200,100|Turnover,1000,2000", "turnover"),
    ],
)
def test_output_is_found_in_a_partial_table(tmp_path, text, row):
    (tmp_path / "io.csv").write_text(text.replace("|", "\n"))
    table = coefficients(read_accounts(tmp_path / "io.csv", kind="io"), row)
    np.testing.assert_allclose(table.inputs, INPUTS)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (",a,b|a,1,5|b,2,1|Turnover,10,20", [], '--output-row: one of "Turnover"'),
        (",a,b|a,1,5|b,2,1|Total,3,6", [], "no row is called output"),
        (",a,b|a,1,5|b,2,1|Output,10,0", [], 'sector "b" has output of 0.0'),
        (",a,b|a,1,5|b,2,30|Output,10,20", [], 'sector "b" uses 1.75 of inputs'),
        (TABLE, ["--output-row", "Profit"], 'Did you mean "Profits"?'),
        (TABLE, GROUPS[:2], "1 --income-row, 0 --consumption-column"),
        (TABLE, GROUPS[:4] * 2, '"young wages" is given twice'),
        (TABLE, [*GROUPS[:4], "--household-income", "0"], 'income of "Young wages" is 0'),
        (TABLE, [*GROUPS[:4], "--household-income", "5"], 'group "Young wages" creates'),
    ],
)
def test_bad_input_exits_2_names_the_cause_and_writes_nothing(
    run, tmp_path, text, options, message
):
    result = run(text, *options)
    assert result.exit_code == 2
    assert message in result.stderr
    assert not (tmp_path / "out").exists()


def test_a_group_may_have_one_label_for_its_row_and_its_column(tmp_path):
    (tmp_path / "io.csv").write_text(TABLE.replace(" wages", ""))
    groups = ["Young", "Old"]
    table = coefficients(read_accounts(tmp_path / "io.csv", kind="io"), None, groups, groups)
    np.testing.assert_allclose(table.inputs, INPUTS)
    assert not table.warnings
