"""`jaxolg report`: draw a report from stored results, without solving."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from jaxolg.cli.options import Out
from jaxolg.cli.progress import printable

if TYPE_CHECKING:
    from jaxolg.report.page import Page

Plots = Annotated[bool, Option("--plots", help="Also write each plot to plots/, as SVG and PNG.")]
Workbook = Annotated[bool, Option("--workbook", help="Also write the tables to tables.xlsx.")]
PAGE, PLOTS, WORKBOOK = "report.html", "plots", "tables.xlsx"


def report(
    runs: Annotated[
        list[Path], Argument(metavar="DIR...", help="Folders that `jaxolg run` wrote.")
    ],
    plots: Plots = False,
    workbook: Workbook = False,
    out: Out = None,
) -> None:
    """Draw a run's report again without solving, or compare several runs.

    Writes report.html. The title, currency and years are those that the run's scenario.toml has in
    [report], so they can be changed without another solve.

    Example:
      jaxolg report results/midwest --plots --workbook --out results/midwest-report
    """
    from jaxolg.analysis.stored import open_study
    from jaxolg.report.comparison import comparison_page
    from jaxolg.report.run import run_page
    from jaxolg.storage.output import output_folder

    given = {run.expanduser().resolve(): run for run in runs}
    names = [path.name for path in given]
    studies = {
        path.name if names.count(path.name) == 1 else str(run): open_study(run)
        for path, run in given.items()
    }
    with output_folder(out, "report", [file for path in given for file in _kept(path)]) as folder:
        page = comparison_page(studies) if len(studies) > 1 else run_page(*studies.values())
        write_page(page, folder.path, plots, workbook)
    print(printable(f"The report is {folder.final / PAGE}"))


def _kept(run: Path) -> list[Path]:
    """A report that is written into a run's folder replaces only the earlier report."""
    own = (x for x in run.rglob("*") if x.relative_to(run).parts[0] not in (PAGE, PLOTS, WORKBOOK))
    return [x for x in (*own, run) if x.is_file()]


def write_page(page: Page, folder: Path, plots: bool, workbook: bool) -> None:
    from jaxolg.report.export import write_plots, write_workbook

    page.write(folder / PAGE)
    if plots:
        write_plots(page, folder / PLOTS)
    if workbook:
        write_workbook(page, folder / WORKBOOK)
