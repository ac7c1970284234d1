"""What the report says, against results.csv, and how a stored run is drawn again."""

import html
import re
import shutil
from pathlib import Path

import h5netcdf
import numpy as np
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import jaxolg
from jaxolg.analysis.stored import open_study
from jaxolg.cli.main import app
from jaxolg.report.comparison import comparison_page
from jaxolg.report.export import write_plots, write_workbook
from jaxolg.report.indicators import indicators
from jaxolg.report.page import Page
from jaxolg.report.run import run_page
from jaxolg.report.study import Study
from jaxolg.scenario import read_scenario
from tests.economies import learners

FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "format-1"


def command(*arguments):
    return CliRunner().invoke(app, [*map(str, arguments)], catch_exceptions=False)


def findings(page):
    return dict(re.findall(r"<p><strong>(.*?)\.</strong> (.*?)</p>", html.unescape(page)))


def rows(page):
    cells = (re.findall(r"<t[dh].*?>(?:<span>)?(.*?)<", row) for row in page.split("<tr")[1:])
    return {row[0]: row[1:] for row in cells}


def from_csv(folder, policy, year, variable):
    table = pd.read_csv(folder / "results.csv").query("solve == 'transition' and group.isna()")
    keys = table[["policy", "variable", "year"]] == [policy, variable, year]
    return table.value[keys.all(axis=1)].to_numpy()


def gdp_per_person(folder, policy, year):
    def added(*when):
        return from_csv(folder, *when, "value_added_per_head") * from_csv(
            folder, *when, "population"
        )

    prices = from_csv(folder, "baseline", 2000, "gdp") / added("baseline", 2000)
    return prices @ added(policy, year) / from_csv(folder, policy, year, "population").sum()


def assert_says(text, pattern, value, positive, negative):
    """To the digits that it shows. The pattern has a group for the size, and one for the sign."""
    found = re.search(pattern, text)
    assert found["sign"] == (positive if value > 0 else negative)
    assert found["size"] == f"{abs(value):.{len(found['size'].partition('.')[2])}f}"


def test_the_findings_are_the_numbers_in_the_csv_files(done, baseline):
    folder, signs = done[0], set()
    said = findings(page := (folder / "report.html").read_text())
    first, last = (gdp_per_person(folder, "baseline", year) for year in (2000, 2019))
    pattern = r"real GDP per person (?P<sign>\w+) by (?P<size>[\d.]+)%"
    assert_says(said["Baseline"], pattern, 100 * (last / first - 1), "rises", "falls")
    rates = [100 * from_csv(folder, "baseline", x, "contribution_rate")[0] for x in (2000, 2019)]
    assert "from {:.1f}% to {:.1f}% of earnings".format(*rates) in said["Baseline"]
    people = np.asarray(baseline.get("population_by_age", 2000)).ravel()
    for policy, gains in pd.read_csv(folder / "welfare.csv").groupby("policy"):
        effect = 100 * (gdp_per_person(folder, policy, 2019) / last - 1)
        pattern = r"real GDP per person is (?P<size>[\d.]+)% (?P<sign>\w+)"
        assert_says(said[policy], pattern, effect, "higher", "lower")
        points = 100 * from_csv(folder, policy, 2019, "contribution_rate")[0] - rates[1]
        pattern = r"contribution is (?P<size>[\d.]+) percentage points (?P<sign>\w+)"
        if policy == "smaller-pension":
            assert_says(said[policy], pattern, points, "higher", "lower")
        mean = 100 * np.average(gains.consumption_equivalent, weights=people)
        assert_says(
            said[policy], r"mean (?P<sign>\w+) is worth (?P<size>[\d.]+)%", mean, "gain", "loss"
        )
        votes = 100 * np.average(gains.consumption_equivalent > 0, weights=people)
        assert f" {votes:.0f}% gain" in said[policy]
        glance = rows(page.partition("<nav")[0])[policy]
        assert [float(x.strip("%")) for x in glance] == pytest.approx([effect, mean, votes], 0.06)
        signs |= {np.sign(effect), np.sign(points), np.sign(mean)}
    assert signs == {1, -1}


def test_a_policy_that_changes_nothing_is_said_to(scenario, tmp_path):
    same = "--set", "policies.same.pension.replacement_rate=0.3", "--policy", "same"
    command("run", scenario, *same, "--out", tmp_path)
    assert findings((tmp_path / "report.html").read_text())["same"] == (
        "It sets pension.replacement_rate = 0.3. "
        "In 2019, against the baseline, real GDP per person is unchanged. "
        "Nobody alive in 2000 gains or loses."
    )


@pytest.mark.parametrize(("early", "words"), [(0.2, "20.0% higher"), (-0.003, "0.30% lower")])
def test_an_effect_that_fades_turns_or_falls_on_one_region_is_not_hidden(done, early, words):
    parts = open_study(done[0]).parts
    main = parts["transition"]
    own = (main.policy == "subsidy") & ((main.year == 2005) | (main.region == "North"))
    rise = 1 + own * (0.01 + (early - 0.01) * (main.year == 2005))
    same = {x: main[x].isel(policy=0, drop=True) for x in ("population", "value_added_per_head")}
    main = main.assign(
        population=same["population"] * rise**0,
        value_added_per_head=same["value_added_per_head"] * rise,
    )
    said = findings(run_page(Study({**parts, "transition": main})).to_html())["subsidy"]
    assert f"but {words} in 2005" in said and "from 0 in South to +1.0% in North" in said


def test_the_trend_is_put_back_at_each_policys_own_rate_and_money_has_its_units(done):
    stored = open_study(done[0])
    growth = {"trend_growth": ("policy", [0.02, 0.02, 0.03])}
    about = stored.about._replace(currency="Millions of euros", people=1000, years=[2000, 2007])
    study = Study(
        {
            name: part.assign(growth) if "wage" in part and name != "steady_state" else part
            for name, part in stored.parts.items()
        },
        about,
    )
    gdp = indicators(study)["gdp_per_person"]
    expected = 1000 * gdp_per_person(done[0], "subsidy", 2019) * 1.03**19
    assert gdp.path.sel(policy="subsidy", year=2019) == pytest.approx(expected)
    assert gdp.unit.startswith("euros") and gdp.effects.long_run.isnull().values.tolist() == [
        0,
        0,
        1,
    ]
    page = run_page(study).to_html()
    assert "trend growth of 2% a year put back" in page and rows(page)["Year"][:2] == [
        "2000",
        "2007",
    ]


def test_unknown_variables_are_shown_and_labels_stay_text_in_every_file(done, tmp_path):
    label, stored = '=HYPERLINK("x")<b>$\\y$', open_study(done[0])
    parts = {x: part.assign_coords(region=[label, "South"]) for x, part in stored.parts.items()}
    rent = parts["transition"].output.assign_attrs(
        long_name="The rent of <land>", units="numeraire"
    )
    page = run_page(Study(parts | {"transition": parts["transition"].assign(land_rent=rent)}))
    text = page.to_html()
    assert "<b>" not in text and label in html.unescape(text) and "The rent of &lt;land&gt;" in text

    write_workbook(page, tmp_path / "tables.xlsx")
    cells = [
        x
        for sheet in openpyxl.load_workbook(tmp_path / "tables.xlsx")
        for row in sheet
        for x in row
    ]
    assert {cell.data_type for cell in cells if cell.value == label} == {"s"}
    assert pytest.approx(rent.sel(policy="subsidy", year=2019)[1].item()) in [
        x.value for x in cells
    ]

    charts = [x for x in page.all_charts() if x.title == "Population, by region" or x.pyramid]
    write_plots(Page("").charts(charts), tmp_path)  # as mathematics, the label would raise
    assert len([*tmp_path.glob("*.png")]) == len([*tmp_path.glob("*.svg")]) == 2
    assert "<b>" not in (tmp_path / "02-population-by-region.svg").read_text()


def test_a_stored_run_gives_the_same_page_and_keeps_its_files(done, tmp_path):
    folder = shutil.copytree(done[0], tmp_path / "run")
    before = {path: path.read_bytes() for path in folder.rglob("[!.]*.*")}
    for _ in range(2):
        assert command("report", folder, "--workbook", "--out", folder).exit_code == 0
    assert {path: path.read_bytes() for path in before} == before
    with open(folder / "scenario.toml", "a") as file:
        file.write('\n[report]\ntitle = "A new title"\n')
    command("report", folder, "--out", tmp_path / "again")
    assert "<h1>A new title</h1>" in (tmp_path / "again" / "report.html").read_text()


def test_a_run_of_format_1_is_drawn_and_compared(done, scenario, tmp_path):
    assert command("report", FORMAT_1, "--out", tmp_path).exit_code == 0
    assert "Any trend growth is left out" in (tmp_path / "report.html").read_text()
    old = shutil.copytree(scenario.parent, tmp_path / "old")
    shutil.copy(FORMAT_1 / "results.nc", old)
    assert command("report", old, done[0], "--out", tmp_path / "both").exit_code == 0
    page = (tmp_path / "both" / "report.html").read_text()
    own = findings((done[0] / "report.html").read_text())
    assert findings(page)[f"{done[0].name}, subsidy"] == own["subsidy"]
    assert "What subsidy sets" not in page  # the same in both
    assert "old, baseline" in findings(page) and "stored without" not in page


def test_runs_that_differ_only_in_a_policy_say_so(done):
    study = open_study(done[0])
    policies = {**study.about.policies, "subsidy": ("", "a rate of 0.5")}
    other = Study(study.parts, study.about._replace(policies=policies))
    page = comparison_page({"a": study, "b": other}).to_html()
    assert rows(page)["What subsidy sets"][1] == "a rate of 0.5"


def test_a_missing_damaged_or_newer_folder_is_refused(done, tmp_path):
    for name in ("empty", "cut", "newer"):
        (tmp_path / name).mkdir()
    (tmp_path / "cut" / "results.nc").write_bytes((done[0] / "results.nc").read_bytes()[:50_000])
    with h5netcdf.File(shutil.copy(done[0] / "results.nc", tmp_path / "newer"), "r+") as file:
        file.attrs["format_version"] = 99
    causes = {"none": "no folder", "empty": "no results.nc", "cut": "damaged", "newer": "Upgrade"}
    for name, cause in causes.items():
        result = command("report", done[0], tmp_path / name, "--out", tmp_path / "out")
        assert result.exit_code == 2 and cause in result.stderr and name in result.stderr
    assert not (tmp_path / "out").exists()


def test_a_fitted_scenario_has_its_values_marked_and_a_margin(scenario, tmp_path):
    def effect(discount):
        economy = learners().set({"household.discount": discount})
        paths = jaxolg.transition(economy), jaxolg.transition(economy, "smaller-pension")
        return 100 * float(jaxolg.welfare(*paths).mean())

    fitted = read_scenario(scenario).write(tmp_path, {"household.discount": 0.98})
    (tmp_path / "covariance.csv").write_text(
        "estimate,other,value\nhousehold.discount,household.discount,1e-4\n"
    )
    command(
        "run",
        fitted,
        "--policy",
        "smaller-pension",
        "--set",
        "firm.depreciation=0.1",
        "--out",
        tmp_path / "a",
    )
    table = rows((tmp_path / "a" / "report.html").read_text())
    marks = [
        table[x][1]
        for x in ("household.discount", "firm.capital_share", "firm.depreciation", "estates.to")
    ]
    assert marks == ["fitted", "assumed", "assumed, for this run", "default"]

    command("run", fitted, "--policy", "smaller-pension", "--out", tmp_path / "b")
    error = jaxolg.open_results(tmp_path / "b", "uncertainty").mean_gain.sel(
        policy="smaller-pension"
    )
    assert error == pytest.approx(0.01 * abs(effect(0.9801) - effect(0.9799)) / 2e-4, rel=1e-3)

    fitted.write_text(fitted.read_text().replace("discount = 0.98", "discount = 0.97"))
    command("run", fitted, "--policy", "baseline", "--out", tmp_path / "c")
    page = (tmp_path / "c" / "report.html").read_text()
    assert rows(page)["household.discount"][1] == "assumed" and "Bands" not in page


@pytest.mark.slow
def test_the_drivers_of_an_effect_match_a_difference_of_two_runs(scenario, tmp_path):
    def effect(share, *options):
        setting = "--set", f"firm.capital_share={share}", "--policy", "subsidy"
        command("run", scenario, *setting, *options, "--out", tmp_path)
        new, old = (gdp_per_person(tmp_path, x, 2019) for x in ("subsidy", "baseline"))
        return 100 * (new / old - 1)

    change = (effect(0.3003) - effect(0.2997)) * 5
    value, found = effect(0.3, "--drivers"), jaxolg.open_results(tmp_path, "drivers").squeeze()
    assert found.gdp_per_person == pytest.approx(value)
    assert found.gdp_per_person_change.sel(parameter="firm.capital_share") == pytest.approx(
        change, rel=1e-4
    )
    assert "What would change the conclusion" in (tmp_path / "report.html").read_text()
