"""Posteriors through the steady state of an economy with a closed form.

With log utility, two periods of life and full depreciation, K/L = (β (1-α) A / (1+β))^(1/(1-α)),
so the interest rate is α (1+β) / (β (1-α)) - 1 whatever A.
"""

import numpy as np
import pandas as pd
import pytest

import calibrate
import jaxolg
from jaxolg.cli.main import main
from tests.calibrate.fitting.test_command import DISCOUNT, ECONOMY, PRODUCTIVITY, target

PRIORS = """
[calibration.priors]
"household.discount" = { family = "beta", mean = 0.55, sd = 0.1 }
firm.productivity = { family = "gamma", mean = 1.8, sd = 0.4 }
"""
PROJECTIONS = "".join(
    f'[[calibration.projections]]\nvariable = "{name}"\nsolve = "steady_state"\n'
    for name in ("interest_rate", "wage")
)
TRUTH, ERROR = np.array([DISCOUNT, PRODUCTIVITY]), 0.01


def closed_form(discount, productivity):
    ratio = (discount * 0.7 * productivity / (1 + discount)) ** (1 / 0.7)
    return np.array([0.3 * (1 + discount) / (discount * 0.7) - 1, 0.7 * productivity * ratio**0.3])


def scenario(folder, random, more=PRIORS):
    interest, wage = closed_form(*TRUTH) + ERROR * random.standard_normal(2)
    targets = target("interest_rate", interest) + target("wage", wage)
    (folder / "model.toml").write_text(ECONOMY + more + targets)
    return folder / "model.toml"


def command(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main(["calibrate", *map(str, arguments)])
    return stop.value.code, capsys.readouterr().err


def test_the_command_writes_a_fits_files_and_bands_over_the_draws(tmp_path, capsys):
    path, out = (
        scenario(tmp_path, np.random.default_rng(0), more=PRIORS + PROJECTIONS),
        tmp_path / "o",
    )
    code, said = command(capsys, path, "--out", out, "--set", "calibration.draws=200")
    assert code == 0 and "200 draws, with 0 rejected" in said and "Warning" not in said
    table, draws = pd.read_csv(out / "parameters.csv"), pd.read_csv(out / "draws.csv")
    assert np.all(abs(table["value"] - TRUTH) < 2 * table["standard_error"])
    variances = pd.read_csv(out / "covariance.csv")["value"][[0, 3]]
    np.testing.assert_allclose(variances, table["standard_error"] ** 2)
    exact = closed_form(draws["household.discount"], draws["firm.productivity"])
    bands = pd.read_csv(out / "bands.csv")[["low", "median", "high"]]
    np.testing.assert_allclose(bands, np.quantile(exact, [0.025, 0.5, 0.975], axis=1).T, 1e-6)
    assert jaxolg.load(out / "scenario.toml").get("firm.productivity") == pytest.approx(
        table["value"][1]
    )
    assert "Priors and posterior" in (out / "report.html").read_text()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PRIORS.replace("0.55", "-1") + target("wage", 1), "prior of household.discount: mean"),
        (PRIORS + target("wage", 1, ""), "no standard error for wage"),
        ('sampler = "nuts"\n' + target("wage", 1), "Add priors, or remove sampler"),
        ('sampler = "gibbs"\n' + PRIORS + target("wage", 1), "'laplace' or 'nuts'"),
    ],
)
def test_a_mistake_names_the_file_and_the_cause(tmp_path, capsys, text, message):
    (tmp_path / "model.toml").write_text(ECONOMY + text)
    code, said = command(capsys, tmp_path / "model.toml", "--out", tmp_path / "out")
    assert code != 0 and "model.toml, line" in said and message in said


@pytest.mark.slow
@pytest.mark.filterwarnings("error::calibrate.FitWarning")
def test_nuts_covers_the_truth_and_agrees_with_laplace(tmp_path):
    path = scenario(tmp_path, np.random.default_rng(0))
    laplace = calibrate.fit_scenario(path)
    nuts = calibrate.fit_scenario(
        path, {"calibration.sampler": "nuts", "calibration.draws": 500, "calibration.warmup": 100}
    )
    table, errors = nuts.summary(), laplace.to_frame()["standard_error"]
    assert np.all((table["low"] < TRUTH) & (table["high"] > TRUTH))
    assert nuts.r_hat.max() < 1.02 and nuts.divergences == nuts.rejected == 0
    assert np.all(abs(table["mean"] - laplace.to_frame()["value"]) < 0.15 * errors)
    np.testing.assert_allclose(table["sd"], errors, rtol=0.1)
