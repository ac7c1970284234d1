"""`jaxolg replicate`."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from typing import Annotated

from typer import Argument, Option

from jaxolg.cli.options import Out


def replicate(
    paper: Annotated[
        str | None,
        Argument(
            help="midwest, illinois, chicago, skill-bias, conesa-krueger or labor-demand, or one "
            "of their presets. "
            "Default: all."
        ),
    ] = None,
    fits: Annotated[
        bool, Option(help="Include the calibrations through the equilibrium, which are slower.")
    ] = True,
    out: Out = None,
) -> None:
    """Set the papers' published figures beside ours.

    Writes replication.csv, and report.html with each paper's figures drawn from our results. Each
    row has its error, its tolerance, whether it was fitted, derived or out of sample, and the
    reason if it differs or cannot be computed. Figures that differ do not change the exit status.

    \b
    Example:
      jaxolg replicate midwest --no-fits --out replication
    """
    from calibrate.replication import papers
    from jaxolg.cli.progress import progress, say
    from jaxolg.storage.output import output_folder

    names = list(papers.PAPERS) if paper is None else [papers.find_paper(paper)]
    fitted = [name for name in names if papers.PAPERS[name].has_fits]
    skipped = "" if fits or not fitted else "The calibrations were left out (--no-fits)."

    from calibrate.replication.report import summary, write_results

    with output_folder(out, "replication") as folder, _each_warning_once():
        found = {}
        with progress("Replicating", total=len(names)) as task:
            for name in names:
                task.update(f"Replicating {name}")
                found[name] = papers.results(name)
                if fits and name in fitted:
                    task.update(f"Calibrating {name}")
                    found[name] += papers.fits(name)
                task.advance()
        write_results(found, folder.path, skipped)
    print(summary(chain(*found.values())).to_string(index=False))
    if skipped:
        say(skipped)
    say(f"Wrote {folder.final}")


@contextmanager
def _each_warning_once() -> Iterator[None]:
    """Every solve of a preset repeats its cautions."""
    with warnings.catch_warnings(record=True) as caught:
        yield
    for message in {str(each.message): each.message for each in caught}.values():
        warnings.warn(message, stacklevel=1)
