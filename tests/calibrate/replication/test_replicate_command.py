import pandas as pd
import pytest
from typer.testing import CliRunner

from calibrate.replication import papers
from calibrate.replication.compare import Comparison
from calibrate.replication.figure import Figure
from jaxolg.cli.main import app
from jaxolg.errors import SolveError
from jaxolg.scenario.locate import PRESETS


def replicate(out, *arguments):
    return CliRunner().invoke(app, ["replicate", *arguments, "--out", str(out)])


@pytest.fixture
def without_solving(monkeypatch):
    def results(paper):
        compare = Comparison(paper, "Table 1", "out of sample", relative=0.1, why="It is <odd>.")
        unexpected = compare.but(relative=None)
        return [compare("near", -2, -2.1), compare("far", 2, 3), unexpected("other", 0, 1)]

    def fits(paper):
        return [Figure(paper, "Table 2", "fit", 1.0, 1.0, "fitted", 0.0)]

    monkeypatch.setattr(papers, "results", results)
    monkeypatch.setattr(papers, "fits", fits)


def test_each_figure_gets_its_error_tolerance_and_verdict(tmp_path, without_solving):
    result = replicate(tmp_path, "chicago")
    assert result.exit_code == 0
    rows = pd.read_csv(tmp_path / "replication.csv", index_col="item")
    assert list(rows.error) == pytest.approx([-0.1, 1, 1])
    assert list(rows.relative_error[:2]) == pytest.approx([-0.05, 0.5])
    assert list(rows.tolerance[:2]) == [0.2, 0.2]
    assert list(rows.matches.fillna("")) == [True, False, ""]
    assert list(rows.note.fillna("")) == ["", "It is <odd>.", "It is <odd>."]
    assert result.stdout.split()[-6:] == ["3", "1", "0", "1", "1", "0"]
    assert list(rows.outcome) == ["met", "differs", "differs as expected"]
    page = (tmp_path / "report.html").read_text()
    assert "It is &lt;odd&gt;." in page and ">far<" in page


@pytest.mark.parametrize(
    ("flags", "fitted"), [([], {"midwest", "illinois", "skill-bias"}), (["--no-fits"], set())]
)
def test_the_default_is_all_six_papers_with_their_fits(tmp_path, without_solving, flags, fitted):
    result = replicate(tmp_path, *flags)
    rows = pd.read_csv(tmp_path / "replication.csv")
    assert rows.paper.nunique() == 6
    assert set(rows.paper[rows.item == "fit"]) == fitted
    assert ("left out" in result.stderr) == bool(flags)


def test_a_failed_solve_exits_with_1_and_writes_nothing(tmp_path, without_solving, monkeypatch):
    def fail(paper):
        raise SolveError("no fit")

    monkeypatch.setattr(papers, "fits", fail)
    assert replicate(tmp_path / "out", "midwest").exit_code == 1
    assert not list(tmp_path.iterdir())


def test_each_papers_presets_name_it():
    for paper in papers.PAPERS:
        assert all(papers.find_paper(folder.name) == paper for folder in PRESETS.glob(f"{paper}*"))
    assert papers.find_paper("chicago-refit") == "chicago"
    assert papers.find_paper("Skill_Bias") == "skill-bias"


def test_a_misspelled_paper_is_refused_with_the_near_one(tmp_path):
    result = replicate(tmp_path / "out", "chicgo")
    assert result.exit_code == 2
    assert "Did you mean 'chicago'?" in result.stderr
    assert not (tmp_path / "out").exists()


def test_a_paper_without_a_preset_is_replicated_from_its_tables(tmp_path):
    assert replicate(tmp_path, "labor-demand").exit_code == 0
    rows = pd.read_csv(tmp_path / "replication.csv")
    assert set(rows.table[rows.matches.eq(False)]) == {"Table 4"}
