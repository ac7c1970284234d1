"""The papers' tables against ours. The tolerances are restated here, so that none can drift."""

import re
from functools import cache

import numpy as np
import pytest

import calibrate
import jaxolg
from calibrate.estimators.published import read_published
from calibrate.replication import papers
from calibrate.replication.report import to_frame, write_results

slow = pytest.mark.slow


found = cache(papers.results)
PAPERS = [
    "labor-demand",
    "midwest",
    *(pytest.param(name, marks=slow) for name in ("illinois", "chicago", "skill-bias")),
]


@cache
def replicated(paper):
    return to_frame(found(paper))


def rows(paper, table, pattern=""):
    """A refit's rows come only if the pattern starts with its prefix."""
    frame = replicated(paper).dropna(subset="ours")
    frame = frame[frame.preset.str.endswith("refit") == pattern.startswith("refit")]
    return frame[frame.table.str.fullmatch(table) & frame.item.str.contains(pattern)]


def ours(paper, table, pattern):
    return list(rows(paper, table, pattern).ours)


MIDWEST = [
    ("Table 3", "", 54, "error", 0.0005),
    ("Table 5", "", 72, "error", 0.002),
    ("Table 9", "", 6, "relative_error", 0.025),
    ("Table 10", "", 18, "relative_error", 0.025),
    ("Table 11", "", 12, "relative_error", 0.025),
    ("Table 12", "", 30, "relative_error", 0.025),
    ("Table 14", ", 2007$", 6, "relative_error", 0.025),
    ("Table 14", ", 2030$", 6, "relative_error", 0.05),
    ("Table 14", "refit.*, 2007$", 6, "relative_error", 0.025),
    ("Table 14", "refit.*, 2030$", 6, "relative_error", 0.02),
    ("Appendix", "refit.*, 20(?:07|30)$", 2, "relative_error", 0.05),
    ("Table [14]", "", 36, "error", 3.5),
]
ILLINOIS = [
    ("Table 8", "", 3, "error", 0.0003),
    ("Table 9", "", 3, "error", 0.0001),
    ("Table 11", "", 3, "error", 0.005),
    ("Table 12", "", 5, "error", 0.0003),
    ("Table 13", "", 5, "error", 0.0001),
    ("Table 14", "", 28, "relative_error", 0.006),
    ("Table 17", "^shares of Tables", 2, "error", 0.25),
    ("Appendix", "", 12, "error", 0.00015),
    ("Text", "^race: % growth", 2, "error", 1),
    ("Text", "employment: .* output_per_head", 2, "error", 0.02),
    ("Text", "education: .* output_per_head", 2, "error", 0.25),
    ("Text", "mean_utility", 2, "error", 0.15),
    ("Text", "^one-year status", 3, "error", 3),
]
SKILL_BIAS = [
    ("Table 5", ", sigma", 36, "relative_error", 0.006),
    ("(?:Figure|Section) .*", "^sign of", 72, "error", 0),
    ("Table 9", "", 4, "error", 0.001),
    ("Table 17", "", 16, "error", 0.005),
    *(
        (f"Table {number}", *check)
        for number in (13, 14, 18)
        for check in (
            (r"^(?!Beq|Phi.*sigma 1\.1)", 120, "relative_error", 0.02),
            ("^Beq", 9, "relative_error", 0.05),
            (r"^Phi_H.*sigma 1\.1", 3, "relative_error", 0.06),
            (r"^Phi_L.*sigma 1\.1", 3, "error", 0.004),
        )
    ),
    *(
        (f"Table {number}", "low-skilled|choice.*working|fixed.*retired", 8, "error", 0.015)
        for number in (15, 16)
    ),
]


@pytest.mark.parametrize(
    ("paper", "table", "pattern", "count", "kind", "tolerance"),
    [
        *(("midwest", *check) for check in MIDWEST),
        *(pytest.param("illinois", *check, marks=slow) for check in ILLINOIS),
        pytest.param("chicago", "Exhibit 4", "refit.*% change", 4, "error", 1, marks=slow),
        pytest.param("chicago", "Exhibit 1[0-4]", "refit", 13, "error", 0, marks=slow),
        *(pytest.param("skill-bias", *check, marks=slow) for check in SKILL_BIAS),
    ],
)
def test_published_cells_are_met(paper, table, pattern, count, kind, tolerance):
    cells = rows(paper, table, pattern)
    assert len(cells) == count
    assert cells[kind].abs().max() <= tolerance
    assert cells.matches.all()


@pytest.mark.parametrize("paper", PAPERS)
def test_each_figure_comes_once_and_each_mismatch_says_why(paper):
    frame = replicated(paper)
    assert not frame.duplicated(["table", "item"]).any()
    assert list(frame.ours.isna()) == list(frame.outcome == "not computable")
    assert list(frame.note == "") == list(frame.matches.eq(True))


NUMBERED = {
    "chicago": {"Exhibit": range(1, 15)},
    "midwest": {"Table": range(1, 18), "Figure": range(1, 7)},
    "illinois": {"Table": [1, 2, "3-1", "3-2", *range(4, 18)], "Figure": range(1, 13)},
    "skill-bias": {"Table": range(4, 21), "Figure": range(16, 38)},
    "labor-demand": {"Table": range(1, 6), "Figure": range(1, 8)},
}


@pytest.mark.parametrize("paper", PAPERS)
def test_every_table_and_figure_has_a_row_and_the_report_draws_ours(paper, tmp_path):
    wanted = {f"{kind} {at}" for kind, numbers in NUMBERED[paper].items() for at in numbers}
    assert wanted <= set(replicated(paper).query("reading == 'main'").table)
    write_results({paper: found(paper)}, tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    drawn = set(re.findall(r"<h4>((?:Figure|Exhibit) \d+)", page))
    assert drawn <= wanted and len(drawn) >= 4
    assert all(np.isfinite(x.values).all() for c in found(paper) for x in getattr(c, "lines", ()))


@pytest.mark.parametrize(
    ("paper", "table", "pattern", "statuses"),
    [
        ("midwest", "Table 14", "refit.*, 2030$", ["out of sample"] * 6),
        ("midwest", "Appendix", "refit.*, 20(?:07|30)$", ["fitted"] * 2),
        pytest.param("illinois", "Table 1[23]", "^(?!.*over)", ["fitted"] * 6, marks=slow),
        pytest.param("illinois", "Text", "status: % growth", ["fitted"] * 2, marks=slow),
        pytest.param(
            "chicago",
            "Exhibit 4",
            "refit.*% change",
            ["fitted", *["out of sample"] * 3],
            marks=slow,
        ),
    ],
)
def test_what_chose_a_value_is_marked_as_fitted(paper, table, pattern, statuses):
    assert list(rows(paper, table, pattern).status) == statuses


@slow
def test_the_midwest_refit_holds_the_values_that_its_calibration_gives():
    economy, fit = jaxolg.load("midwest-refit"), calibrate.fit_scenario("midwest-refit")
    assert fit.converged and not fit.targets().target.str.contains("2030").any()
    for name, value in fit.values.items():
        assert value == pytest.approx(float(economy.get(name)), rel=1e-3)


@slow
def test_the_chicago_refit_meets_its_targets_and_neither_trial_brings_the_rate_back():
    targets = "refit, baseline: (?:dependency ratio, %, 2035|growth|% change)"
    assert ours("chicago", ".*", targets) == pytest.approx([32, -0.2, -5.5], abs=1e-4)
    taxed, taxed_2050, lower, lower_2050 = ours("chicago", "Exhibit 6", "refit.* with a")
    assert taxed == pytest.approx(ours("chicago", "Exhibit 6", "refit.*1: .*%, long run")[0])
    assert lower == pytest.approx(9, abs=0.01)
    assert min(taxed_2050, lower_2050) > 1.3


def test_the_midwest_path_is_shown_beside_the_papers_but_not_held_to_it():
    for table, name in (("Table 15", "table15"), ("Table 16", "table16"), ("Appendix", "appendix")):
        cells = rows("midwest", table)
        assert list(cells.published) == list(read_published("midwest", name).value)
        assert cells.matches.isna().all()
    growth = ours("midwest", "Table 15", "I[LN], 2030 over")
    assert growth == pytest.approx([1.14, 1.11], abs=0.006)


def test_the_flows_in_table_7_add_up_to_each_regions_output():
    demand, output = (ours("midwest", "Table 7", f"^{name},") for name in ("demand", "output"))
    assert len(output) == 6
    assert demand == pytest.approx(output, rel=1e-9)


@slow
def test_illinois_grows_less_if_international_status_is_permanent():
    assert ours("illinois", "Text", "status: % growth") == pytest.approx([46.2, 39.4], abs=0.05)


@slow
def test_only_a_subsidy_for_everyone_reaches_natives():
    def change(policy, workers):
        return ours("illinois", "Table 17", f"^one-year status, {policy}: % .*{workers} workers")[0]

    assert abs(change("subsidy", "native")) < 0.1
    assert change("subsidy-for-all", "native") == pytest.approx(5.1, abs=0.05)
    assert change("restriction", "all") == pytest.approx(0.23, abs=0.005)


@slow
def test_most_of_the_employment_policys_loss_comes_from_counting_non_participants():
    assert ours("illinois", "Text", "per participant") == pytest.approx([-0.12], abs=0.005)


@slow
def test_chicago_meets_the_papers_ratios_and_rankings():
    assert ours("chicago", "Text", "wealth over output, ") == pytest.approx([2.96], abs=0.005)
    claims = "ranks|wage is below|contribution rate is |dependency ratio, %, 203"
    assert list(rows("chicago", "Text", claims).matches) == [True] * 15


@slow
def test_chicagos_income_and_contribution_rate_are_reported_as_misses():
    income = rows("chicago", "Text", "% change in output per head")
    assert list(income.published) == [-5.5, -2.6, -1.9, -1.2]
    assert list(income.ours) == pytest.approx([-12.6, -8.7, -7.0, -6.4], abs=0.05)
    rates = rows("chicago", "Text", "contribution rate, %")
    assert list(rates.ours) == pytest.approx([16.8] * 3, abs=0.1)
    assert [*income.matches, *rates.matches] == [False] * 7


@slow
def test_the_ginis_move_as_the_paper_says_only_by_cohort():
    ginis = rows("chicago", "Text", "gini.* at first")
    assert len(ginis) == 12
    assert list(ginis.matches) == list(ginis.item.str.contains("by_cohort"))


@slow
def test_two_kinds_of_high_skilled_voter_all_lose_where_the_appendix_has_some_gain():
    for table in ("Table 15", "Table 16"):
        cells = rows("skill-bias", table, "fixed.*high-skilled, working|choice.*high.*retired")
        assert list(cells.ours) == [0, 0]
        assert list(cells.matches) == [False, False]


@slow
def test_low_skilled_immigration_wins_36_percent_when_technology_is_fixed():
    votes = sum(ours("skill-bias", "Table 19", "fixed.*total"))
    assert votes == pytest.approx(0.36, abs=0.005)
    assert ours("skill-bias", "Text", "majority of all") == [1, 1, 1, 0]
