"""The presets' calibrations, against values that a separate implementation found."""

import numpy as np
import pandas as pd
import pytest

import calibrate
import jaxolg
from calibrate.replication.calibrations import figures
from jaxolg.cli.main import main

pytestmark = pytest.mark.slow


def run(preset, folder):
    with pytest.raises(SystemExit) as stop:
        main(["calibrate", preset, "--out", str(folder)])
    assert stop.value.code == 0
    return jaxolg.load(folder / "scenario.toml"), pd.read_csv(folder / "parameters.csv")


def test_midwest_meets_its_accounts_and_actual_output_per_head(tmp_path):
    economy, table = run("midwest", tmp_path)
    productivity = [1.0952, 1.1685, 1.1070, 1.2140, 1.2573, 1.005]
    np.testing.assert_allclose(economy.get("firm.productivity"), productivity, 1e-4)
    own = [0.76498, 0.73244, 0.73691, 0.70681, 0.74436, 0.97403]
    np.testing.assert_allclose(np.diag(economy.get("trade.consumption.weights")), own, 1e-4)
    assert list(table["label"][:2]) == ["IL>IL", "IL>IN"]
    assert [f.matches for f in figures("midwest") if f.status == "fitted"] == [True] * 5


def test_illinois_meets_its_mincer_slopes_and_gaps(tmp_path):
    economy, table = run("illinois-race", tmp_path)
    np.testing.assert_allclose(
        economy.get("human_capital.efficiency"), [0.2966, 0.2817, 0.174], 1e-3
    )
    np.testing.assert_allclose(
        economy.get("human_capital.transmission"), [0.84, 0.612, 2.503], 1e-3
    )
    assert (table["standard_error"] > 0).all()
    assert [f.published for f in figures("illinois")][:3] == [0.2803, 0.2886, 0.2678]
    penalized = calibrate.fit_scenario("illinois-race", {"calibration.penalty": 1000})
    assert penalized.converged and penalized.values["human_capital.transmission"][2] < 1.5


def test_skill_bias_meets_its_wages_and_long_run_premium(tmp_path):
    _, table = run("skill-bias", tmp_path)
    np.testing.assert_allclose(table["value"], [0.59436, 1.48568, 18.2014], 1e-4)
    assert [f.matches for f in figures("skill-bias") if f.status == "fitted"] == [True] * 3
