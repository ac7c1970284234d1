"""replication.csv, its summary, and its page."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import pandas as pd

from calibrate.replication.compare import Finding
from calibrate.replication.figure import OUTCOMES, Figure
from calibrate.replication.papers import PAPERS
from jaxolg.report.charts import Chart
from jaxolg.report.page import Page
from jaxolg.storage.output import write_csv

SHOWN = 12  # of the figures that share a reason and that no one expects to match
_KEY = (
    "A figure is met if ours is within its tolerance, and fitted if it also helped to choose the "
    "model's values, so that the match is no evidence. It differs as expected where ours is not "
    "the same quantity, or the paper's is not an equilibrium. Alternative readings set a second "
    "preset, or a second sense of the text, beside figures that have a main row. Every figure, "
    "with its error and tolerance, is in replication.csv."
)


def figures_in(findings: Iterable[Finding]) -> list[Figure]:
    return [finding for finding in findings if isinstance(finding, Figure)]


def to_frame(findings: Iterable[Finding]) -> pd.DataFrame:
    """The layout of replication.csv. Without a tolerance, `matches` is empty."""
    return pd.DataFrame(
        {
            "paper": figure.paper,
            "table": figure.table,
            "item": figure.item,
            "published": figure.published,
            "ours": figure.ours,
            "error": figure.error,
            "relative_error": figure.error / abs(figure.published) if figure.published else None,
            "tolerance": figure.tolerance,
            "matches": figure.matches,
            "status": figure.status,
            "note": figure.note,
            "outcome": figure.outcome,
            "preset": figure.preset,
            "reading": figure.reading,
        }
        for figure in figures_in(findings)
    )


def summary(findings: Iterable[Finding]) -> pd.DataFrame:
    """How many figures have each outcome, by paper, with the main readings first."""
    frame = to_frame(findings).sort_values("reading", ascending=False, kind="stable")
    counts = {outcome: frame["outcome"] == outcome for outcome in OUTCOMES}
    table = frame.loc[:, ["paper", "reading"]].assign(figures=1, **counts)
    return table.groupby(["paper", "reading"], sort=False).sum().reset_index()


def write_results(found: Mapping[str, Sequence[Finding]], folder: Path, skipped: str = "") -> None:
    """`found` is by paper."""
    everything = [finding for findings in found.values() for finding in findings]
    write_csv(to_frame(everything), folder / "replication.csv")
    page = Page("Replication", "Published figures beside ours").text(_KEY)
    if skipped:
        page.warning(skipped)
    page.table(summary(everything))
    for name, findings in found.items():
        page.heading(name).text(PAPERS[name].citation)
        if charts := [finding for finding in findings if isinstance(finding, Chart)]:
            page.subheading("Its figures, drawn from our results").charts(
                sorted(charts, key=_number)
            )
        _explain_paper(page, figures_in(findings))
    page.write(folder / "report.html")


def _number(chart: Chart) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d+", chart.title)[:1]]


def _explain_paper(page: Page, figures: Sequence[Figure]) -> None:
    missed = [figure for figure in figures if figure.outcome.startswith("differs")]
    for reading, heading in (("main", "What differs"), ("alternative", "Alternative readings")):
        if own := [figure for figure in missed if figure.reading == reading]:
            _explain(page.subheading(heading), own)
    if absent := [figure for figure in figures if figure.outcome == "not computable"]:
        table = to_frame(absent).groupby("note", sort=False)["table"]
        places = table.agg(lambda names: ", ".join(dict.fromkeys(names)))
        page.subheading("What cannot be computed")
        page.table(pd.DataFrame({"where": places.to_numpy(), "why": places.index}))


def _explain(page: Page, figures: Sequence[Figure]) -> None:
    """A table for each reason. Of the figures that no one expects to match, the first few."""
    for note in dict.fromkeys(figure.note for figure in figures):
        alike = [figure for figure in figures if figure.note == note]
        shown = [figure for figure in alike if figure.matches is False]
        shown += [figure for figure in alike if figure.matches is None][:SHOWN]
        hidden = len(alike) - len(shown)
        page.warning(note or "These differ, and the cause is not known.")
        page.table(
            to_frame(shown).loc[:, ["table", "item", "published", "ours"]],
            f"{hidden} more are in replication.csv." if hidden else "",
        )
