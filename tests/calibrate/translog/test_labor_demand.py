"""The Python entry point and the command. Most share the KLEM system, and so one compilation."""

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from calibrate.translog import convergence
from calibrate.translog.estimate import _maxima, labor_demand
from calibrate.translog.simulate import simulate_panel
from calibrate.translog.system import System
from jaxolg.cli.main import app
from jaxolg.errors import InputError

NAMES = {"capital": "<b>$K$", "labor": "=L", "energy": "energy", "materials": "NA"}
ROLES = ["--group", "input", "--wage", "price", "--employment", "quantity", "--year", "year"]
SHARES_ONLY = [*ROLES, "--unit", "country", "--shares-only", "--no-trend"]


@pytest.fixture(scope="module")
def result(klem, klem_columns):
    return labor_demand(klem, **klem_columns, shares_only=True)


@pytest.fixture
def tidy(klem):
    parts = [
        pd.DataFrame(
            {
                "country": "US",
                "year": range(1947, 1972),
                "input": label,
                "price": klem[f"{name}price"],
                "quantity": klem["cost"] * klem[f"{name}cost"] / klem[f"{name}price"],
            }
        )
        for name, label in NAMES.items()
    ]
    return pd.concat(parts, ignore_index=True)


def run(frame, folder, *options):
    frame.to_csv(folder / "panel.csv", index=False)
    files = [str(folder / "panel.csv"), "--out", str(folder / "out")]
    return CliRunner().invoke(app, ["labor-demand", *files, *options])


def test_result_shows_as_a_table_of_own_elasticities(result):
    assert list(result.summary()) == ["shares_only", "unrestricted", "monotone", "concave"]
    assert "-0.451" in repr(result)
    assert "<table" in result._repr_html_()


def test_beta_is_symmetric_and_homogeneous(result):
    beta = result.beta()
    np.testing.assert_allclose(beta, beta.T, atol=1e-15)
    np.testing.assert_allclose(beta.sum(), 0, atol=1e-15)
    assert beta.loc["labor", "labor"] == pytest.approx(0.0754, abs=0.001)


def test_unknown_sectors_and_impossible_cuts_are_refused(result):
    with pytest.raises(InputError, match='no sector "steel"'):
        result.beta("steel")
    with pytest.raises(InputError, match="fraction"):
        result.wage_cut(10)
    with pytest.raises(InputError, match="fewer than two"):
        result.plot_shares()


def test_command_writes_elasticities_jobs_and_a_report(tidy, tmp_path):
    outcome = run(tidy, tmp_path, *SHARES_ONLY)
    assert outcome.exit_code == 0, outcome.output
    table = pd.read_csv(tmp_path / "out" / "elasticities.csv", keep_default_na=False)
    assert list(table) == ["sector", "group", "wage_of", "estimate", "standard_deviation"]
    own = table.query("group == wage_of")
    assert list(own["group"]) == ["<b>$K$", "'=L", "energy", "NA"]
    np.testing.assert_allclose(own["estimate"], [-0.395, -0.451, -0.546, -0.226], atol=0.015)

    cuts = pd.read_csv(tmp_path / "out" / "wage_cut.csv", keep_default_na=False)
    jobs = cuts["linear_jobs"].to_numpy().reshape(4, 5)
    latest = tidy.query("year == 1971")["quantity"].to_numpy()
    np.testing.assert_allclose(np.diag(jobs), -0.1 * own["estimate"] * latest)
    np.testing.assert_allclose(jobs[:, :4].sum(axis=1), jobs[:, 4])

    report = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;$K$" in report
    assert "<b>$K$" not in report


def test_unconverged_posterior_exits_1_and_writes_nothing(tidy, tmp_path, monkeypatch):
    monkeypatch.setattr(convergence, "SMALLEST_SAMPLE", 10**6)
    outcome = run(tidy, tmp_path, *SHARES_ONLY)
    assert outcome.exit_code == 1
    assert 'did not converge in sector "all"' in outcome.output
    assert not (tmp_path / "out").exists()


def test_zero_wage_exits_2_and_names_the_files_row(tidy, tmp_path):
    tidy.loc[5, "price"] = 0
    outcome = run(tidy, tmp_path, *SHARES_ONLY)
    assert outcome.exit_code == 2
    assert 'panel.csv, row 7, column "price"' in outcome.output


def test_mean_wage_as_cost_draws_a_warning_and_the_true_cost_does_not(panel, columns):
    frame = simulate_panel(3).frame

    def warnings(roles):
        return _maxima([System(sample, "joint") for sample in panel(frame, roles).samples])[1]

    assert warnings(columns) == []
    assert "joint and share-only estimates disagree" in warnings(columns | {"cost": None})[0]


@pytest.mark.slow
def test_command_fits_every_method_to_each_sector(tmp_path, columns):
    frame, truth = simulate_panel(2, 20, 8)
    frame["sector"] = frame["sector"].replace({"sector 2": "../Food & drink"})
    outcome = run(frame, tmp_path, *(f"--{role}={name}" for role, name in columns.items()))
    assert outcome.exit_code == 0, outcome.output
    table = pd.read_csv(tmp_path / "out" / "elasticities.csv")
    assert (abs(table["estimate"] - truth["elasticity"]) < 4 * table["standard_deviation"]).all()
    assert pd.read_csv(tmp_path / "out" / "estimates.csv")["method"].nunique() == 6
    beta = pd.read_csv(tmp_path / "out" / "beta-2-Food-drink.csv", index_col="group")
    assert list(beta.index) == list(beta) == ["16-24", "25-44", "45-64", "65+"]
