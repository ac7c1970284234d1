import json
import re
import shutil
from pathlib import Path

import equinox as eqx
import h5netcdf
import jax
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import jaxolg
from jaxolg.equilibrium.variables import declared
from jaxolg.storage.output import provenance
from jaxolg.storage.results import file_attributes, open_results, stack, write_netcdf
from tests.economies import workers

ROOT = Path(__file__).parents[2]
STORED = ROOT / "tests" / "fixtures" / "format-1" / "results"


def test_a_frame_has_totals_and_groups_and_leaves_other_axes_empty(baseline):
    frame = baseline.to_frame()
    assert frame.year.dtype == "Int64" and set(frame.year) == set(range(2000, 2020))
    assert baseline.to_frame(all_years=True).year.max() == 2059
    assert baseline.long_run.to_frame().year.isna().all()
    assert set(baseline.steady_state.to_frame().year) == {2000}
    values = frame.set_index(["variable", "year", "region", "group"]).value
    assert values["contribution_rate", 2005, "", ""] == baseline.get("contribution_rate", 2005)
    for group in ("", "first", "second"):
        expected = baseline.get("human_capital", 2005, "South", group or None)
        assert values["human_capital", 2005, "South", group] == expected


def test_skills_are_in_the_group_column_and_on_an_axis_of_their_own():
    state = jaxolg.steady_state(workers())
    expected = state.get("wage", region="Nation", group="high")
    assert state.to_frame().query("variable == 'wage' and group == 'high'").value.item() == expected
    assert state.to_xarray().wage.sel(region="Nation", kind="high").item() == expected


@pytest.mark.parametrize("part", [None, "steady_state", "long_run"])
def test_a_saved_solution_opens_as_it_was(baseline, part, tmp_path):
    solution = getattr(baseline, part) if part else baseline
    solution.save(tmp_path / "run.nc")
    opened = open_results(tmp_path / "run.nc")
    xr.testing.assert_identical(opened, solution.to_xarray())
    assert json.loads(opened.attrs["versions"])["jax"] == jax.__version__
    assert opened.wage.units == "numeraire per efficiency unit" and opened.check_residual < 1e-9


def test_odd_labels_survive(tmp_path):
    labels = ["NA", "007", "=1+1", "a/b", ' "<b>",\n', "São Tomé 北京", "$x$"]
    part = xr.Dataset({"wage": ("region", np.arange(7.0))}, {"region": labels})
    write_netcdf(tmp_path / "odd.nc", {"long_run": part}, file_attributes("<é>", provenance()))
    opened = open_results(tmp_path / "odd.nc")
    assert opened.region.values.tolist() == labels and opened.title == "<é>"


def test_policies_with_different_age_bands_are_stacked_with_gaps():
    def wage(policy, kinds, values):
        return xr.Dataset({"wage": ("kind", values)}, {"policy": policy, "kind": kinds})

    parts = [wage("a", ["20-44", "45-64"], [1, 2]), wage("b", ["20-44", "45-66"], [3, 4])]
    np.testing.assert_array_equal(stack(parts, "policy").wage, [[1, 2, np.nan], [3, np.nan, 4]])


def test_an_unconverged_or_traced_solution_is_not_saved(baseline, tmp_path):
    failed = eqx.tree_at(lambda s: s.record.status.converged, baseline, np.array(False))
    with pytest.raises(jaxolg.InputError, match="did not converge"):
        failed.save(tmp_path / "run.nc")
    with pytest.raises(jaxolg.InputError, match="no values yet"):
        jax.eval_shape(lambda solution: solution.save(tmp_path / "run.nc"), baseline)
    assert not list(tmp_path.iterdir())


def test_a_run_stored_in_format_1_opens_whole():
    """Never rewrite these files: every later release must open them."""
    table = pd.read_csv(STORED.with_suffix(".csv"))
    for solve, rows in table.groupby("solve"):
        dataset = open_results(STORED.with_suffix(".nc"), solve)
        assert dataset.format_version == 1 and dataset.check_residual.max() < 1e-9
        assert all(each.notnull().all() and each.units for each in dataset.values())
        assert dataset.consumption_by_age.dims[-3:] == ("region", "group", "age")
        for row in rows.to_dict("records"):
            name = row["variable"] + ("" if pd.isna(row["group"]) else "_by_group")
            stored = dataset[name].sel({x: row[x] for x in dataset[name].dims}).item()
            assert stored == pytest.approx(row["value"], rel=1e-12)
    gains = open_results(STORED.with_suffix(".nc"), "welfare").consumption_equivalent
    assert gains.dims == ("policy", "region", "group", "age_in_first_year")
    assert gains.notnull().all() and gains.sel(age_in_first_year=28).max() < 0


def test_a_newer_format_is_refused(tmp_path):
    path = shutil.copy(STORED.with_suffix(".nc"), tmp_path)
    with h5netcdf.File(path, "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(jaxolg.InputError, match="format version 99.*Upgrade"):
        open_results(path)


def test_other_files_are_refused_with_the_cause(tmp_path):
    stored = STORED.with_suffix(".nc")
    (tmp_path / "cut.nc").write_bytes(stored.read_bytes()[:5000])
    xr.Dataset({"x": 1}).to_netcdf(tmp_path / "other.nc", engine="h5netcdf")
    for name, words in [("cut.nc", "damaged"), ("other.nc", "not a file of"), ("no.nc", "no file")]:
        with pytest.raises(jaxolg.InputError, match=words):
            open_results(tmp_path / name)
    with pytest.raises(jaxolg.InputError, match="Did you mean 'long_run'"):
        open_results(stored, "long run")


def test_the_manual_lists_every_variable_with_its_meaning_and_unit():
    text = (ROOT / "docs" / "results.md").read_text().partition("## Variables")[2]
    cases = [ROOT / "tests" / "cases" / f"{name}.toml" for name in ("industries", "risk", "budget")]
    economies = [*map(jaxolg.load, ["skill-bias", "chicago", ROOT / "notebooks" / "japan", *cases])]
    economies[-1] = economies[-1].set({"pension.adjusts": "benefits"})
    known = {name: x for economy in economies for name, x in declared(economy).items()}
    expected = {f"| `{name}` | {x.meaning} | {x.unit} |" for name, x in known.items()}
    assert set(re.findall(r"^\| `.*", text, re.MULTILINE)) == expected
