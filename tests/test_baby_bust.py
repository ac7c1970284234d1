import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import jaxolg

TESTS = Path(__file__).parent
SCRIPT = TESTS.parent / "benchmarks" / "baby_bust.py"


def benchmark(*arguments, **environment):
    command = [sys.executable, SCRIPT, *map(str, arguments)]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


def written(regions, folder):
    done = benchmark("--regions", regions, "--write", folder)
    assert done.returncode == 0, done.stderr
    return jaxolg.load(folder / "scenario.toml")


def test_the_written_scenario_is_one_file_that_loads(tmp_path):
    economy = written(3, tmp_path / "new")
    assert os.listdir(tmp_path / "new") == ["scenario.toml"]
    assert economy.regions == ("R1", "R2", "R3")
    np.testing.assert_allclose(economy.get("firm.capital_share"), [0.36, 0.375, 0.39])
    np.testing.assert_allclose(economy.get("trade.inputs.weights")[:, 0], [2 / 3, 2 / 15, 1 / 5])
    entrants = np.asarray(economy.get("population.entrants"))
    np.testing.assert_allclose(entrants[[0, -1]], [[1, 2, 3], [0.7, 1.6, 2.7]])


def test_a_missing_dynare_is_explained_before_any_solve(tmp_path):
    done = benchmark(PATH=str(tmp_path))
    assert done.returncode == 2 and not done.stdout
    assert "Dynare was not found" in done.stderr and "--no-dynare" in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("regions", [1, 2, 6])
def test_the_path_matches_the_reference(regions, tmp_path):
    (file,) = (TESTS / "reference").glob(f"baby-bust-{regions}.csv*")
    reference = pd.read_csv(file)
    assert len(reference) == 5 * 60 * regions
    path = jaxolg.transition(written(regions, tmp_path))
    for (variable, region), rows in reference.groupby(["variable", "region"]):
        ours = path.get(variable, year=rows["year"].tolist(), region=region)
        np.testing.assert_allclose(ours, rows["value"], rtol=1e-6, err_msg=f"{variable}, {region}")
    assert path.checks.residual < 1e-10 and path.checks.walras_gap < 1e-9
