"""replication.csv, its summary, and its page."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from calibrate.replication.figure import Figure
from calibrate.replication.papers import PAPERS
from jaxolg.report.page import Page
from jaxolg.storage.output import write_csv

OUTCOMES = {True: "match", False: "differ", None: "no match expected"}
_KEY = (
    "A fitted figure helped to choose the model's values, so its match is no evidence. A derived "
    "one follows from other published figures. The rest are out of sample. Every figure, with "
    "its error and tolerance, is in replication.csv."
)


def to_frame(figures: Sequence[Figure]) -> pd.DataFrame:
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
        }
        for figure in figures
    )


def summary(figures: Sequence[Figure], by: Sequence[str] = ("paper", "status")) -> pd.DataFrame:
    """How many figures have each outcome."""
    frame = to_frame(figures).loc[:, list(by)].assign(figures=1)
    for outcome, label in OUTCOMES.items():
        frame[label] = [figure.matches is outcome for figure in figures]
    return frame.groupby(list(by), sort=False).sum().reset_index()


def write_results(figures: Sequence[Figure], folder: Path, skipped: str = "") -> None:
    write_csv(to_frame(figures), folder / "replication.csv")
    page = Page("Replication", "Published figures beside ours").text(_KEY)
    if skipped:
        page.warning(skipped)
    page.table(summary(figures, ["paper"]))
    for name, paper in PAPERS.items():
        if own := [figure for figure in figures if figure.paper == name]:
            page.heading(name).text(paper.citation).table(summary(own, ["table", "status"]))
            _explain(page, [figure for figure in own if not figure.matches])
    page.write(folder / "report.html")


def _explain(page: Page, figures: Sequence[Figure]) -> None:
    """A table for each reason. Of the figures that no one expects to match, the first few."""
    for note in dict.fromkeys(figure.note for figure in figures):
        alike = [figure for figure in figures if figure.note == note]
        shown = [figure for figure in alike if figure.matches is False]
        shown += [figure for figure in alike if figure.matches is None][:18]
        hidden = len(alike) - len(shown)
        page.warning(note or "These differ, and the cause is not known.")
        page.table(
            to_frame(shown).loc[:, ["table", "item", "published", "ours"]],
            f"{hidden} more are in replication.csv." if hidden else "",
        )
