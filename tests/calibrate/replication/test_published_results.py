"""The papers' tables against ours. The tolerances are restated here, so that none can drift."""

from functools import cache

import pytest

from calibrate.estimators.published import read_published
from calibrate.replication import papers
from calibrate.replication.report import to_frame

slow = pytest.mark.slow


@cache
def replicated(paper):
    return to_frame(papers.results(paper))


def rows(paper, table, pattern=""):
    frame = replicated(paper)
    return frame[(frame.table == table) & frame.item.str.contains(pattern)]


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
]
ILLINOIS = [
    ("Table 8", "", 3, "error", 0.0003),
    ("Table 9", "", 3, "error", 0.0001),
    ("Table 11", "", 3, "error", 0.005),
    ("Table 12", "", 5, "error", 0.0003),
    ("Table 13", "over native", 2, "error", 0.0001),
    ("Table 14", "", 28, "relative_error", 0.006),
    ("Text", "^race: % growth", 2, "error", 1),
    ("Text", "employment: .* output_per_head", 2, "error", 0.02),
    ("Text", "education: .* output_per_head", 2, "error", 0.25),
    ("Text", "mean_utility", 2, "error", 0.15),
    ("Text", "^one-year status", 3, "error", 3),
]
SKILL_BIAS = [
    ("Table 5", "", 36, "relative_error", 0.006),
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
        *(pytest.param("skill-bias", *check, marks=slow) for check in SKILL_BIAS),
    ],
)
def test_published_cells_are_met(paper, table, pattern, count, kind, tolerance):
    cells = rows(paper, table, pattern)
    assert len(cells) == count
    assert cells[kind].abs().max() <= tolerance
    assert cells.matches.all()


@pytest.mark.parametrize(
    "paper",
    [
        "midwest",
        *(pytest.param(name, marks=slow) for name in ("illinois", "chicago", "skill-bias")),
    ],
)
def test_each_figure_comes_once_and_each_mismatch_says_why(paper):
    frame = replicated(paper)
    assert not frame.duplicated(["table", "item"]).any()
    assert frame.ours.notna().all()
    assert list(frame.note == "") == list(frame.matches.eq(True))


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
