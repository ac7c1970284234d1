"""Every preset and policy against solutions from separate implementations."""

import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import jaxolg

PATH_PRESETS = [
    "midwest",
    *(
        pytest.param(name, marks=pytest.mark.slow)
        for name in ("illinois-race", "illinois-migration", "chicago", "skill-bias")
    ),
]
TOLERANCE = {"steady_state": 1e-7, "long_run": 1e-7, "transition": 1e-5}


def reference(name):
    path = Path(__file__).parents[2] / "reference" / f"{name}.csv.gz"
    return pd.read_csv(path, keep_default_na=False)


@cache
def paths(preset):
    """Each policy's path, and the warnings that solving them gave."""
    economy = jaxolg.load(preset)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", jaxolg.HorizonWarning)
        solved = {
            name: jaxolg.transition(economy, name) for name in ("baseline", *economy.policies)
        }
    return solved, [str(w.message) for w in caught if w.category is jaxolg.HorizonWarning]


def solutions(preset, rows):
    """Each solution in a reference file, with its rows."""
    economy = jaxolg.load(preset)
    for (solve, policy), part in rows.groupby(["solve", "policy"]):
        if solve == "steady_state":
            for year, dated in part.groupby("year"):
                yield jaxolg.steady_state(economy, int(year)), dated
        elif solve == "long_run":
            yield jaxolg.long_run(economy, policy), part
        else:
            yield paths(preset)[0][policy], part


def values_at(solution, variable, by_group, rows):
    values, axes = solution.table(variable, by_group)
    places = [
        [[str(label) for label in labels].index(str(label)) for label in rows[axis]]
        for axis, labels in axes.items()
    ]
    return np.asarray(values)[tuple(places)]


@pytest.mark.parametrize("preset", ["midwest-paper", *PATH_PRESETS])
def test_every_row_of_the_reference_solution_is_reproduced(preset):
    rows, compared = reference(preset), 0
    for solution, part in solutions(preset, rows):
        for (variable, by_group), cells in part.groupby(["variable", part.group != ""]):
            np.testing.assert_allclose(
                values_at(solution, variable, by_group, cells),
                cells.value,
                rtol=TOLERANCE[solution.solve],
                err_msg=f"{variable} in {solution!r}",
            )
            compared += len(cells)
        assert np.abs(solution.table("walras_gap").values).max() < 1e-9
    assert compared == len(rows) > 0


@pytest.mark.parametrize("preset", PATH_PRESETS)
def test_goods_markets_clear_in_every_year_under_every_policy(preset):
    for path in paths(preset)[0].values():
        gaps = path.table("walras_gap").values
        assert len(gaps) == len(path.years) > len(path.reported_years)
        assert np.abs(gaps).max() < 1e-9, path
        assert path.winding_number == 0, path


@pytest.mark.parametrize("preset", PATH_PRESETS)
def test_no_preset_warns_of_its_horizon(preset):
    assert paths(preset)[1] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("preset", "implied"), [("chicago", {"group": "native"}), ("skill-bias", {"region": "US"})]
)
def test_consumption_equivalents_match_the_reference(preset, implied):
    (_, baseline), *policies = paths(preset)[0].items()
    ours = pd.concat(jaxolg.welfare(baseline, path).to_frame() for _, path in policies)
    expected = reference(f"{preset}-welfare").assign(**implied)
    both = expected.merge(ours, on=["policy", "region", "group", "age_in_first_year"])
    assert len(both) == len(expected)
    assert set(both.policy) == {name for name, _ in policies}
    np.testing.assert_allclose(
        both.consumption_equivalent_y, both.consumption_equivalent_x, rtol=0, atol=1e-6
    )
