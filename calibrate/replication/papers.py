"""The papers, by name."""

from difflib import get_close_matches
from importlib import import_module
from typing import NamedTuple

from calibrate.replication.compare import Finding, not_computable
from calibrate.replication.figure import Figure
from jaxolg.errors import InputError


class Paper(NamedTuple):
    citation: str
    presets: tuple[str, ...] = ()
    has_fits: bool = False  # whether any of its parameters are fitted through the equilibrium


PAPERS = {
    "midwest": Paper(
        "Kim and Hewings (2010), Inter-Regional Endogenous Growth under the Impacts of "
        "Demographic Changes, REAL 10-T-3.",
        ("midwest-paper", "midwest-refit"),
        has_fits=True,
    ),
    "illinois": Paper(
        "Kim and Hewings (2010), Endogenous Growth of the Ageing Economy with Intra-Generational "
        "Heterogeneity over Race and Migration Status, REAL 10-T-2.",
        ("illinois-race", "illinois-migration"),
        has_fits=True,
    ),
    "chicago": Paper(
        "Park and Hewings, Immigration, Aging, and the Regional Economy.", ("chicago-refit",)
    ),
    "skill-bias": Paper(
        "Senel, online appendix to Immigration, Endogenous Skill Bias of Technological Change, "
        "and Welfare Analysis.",
        has_fits=True,
    ),
    "conesa-krueger": Paper(
        "Conesa and Krueger (1999), Social Security Reform with Heterogeneous Agents, Review of "
        "Economic Dynamics 2(4)."
    ),
    "labor-demand": Paper(
        "Kim and Hewings (2019), Bayesian estimation of labor demand by age, Economic Systems "
        "Research 31(1), 44-69."
    ),
}


def find_paper(name: str) -> str:
    """A paper's name, from itself or from one of its presets'."""
    known = {alias: key for key, paper in PAPERS.items() for alias in (key, *paper.presets)}
    typed = name.strip().lower().replace("_", "-")
    if typed not in known:
        near = "".join(f" Did you mean {x!r}?" for x in get_close_matches(typed, known, n=1))
        raise InputError(f"There is no paper {name!r}.{near} The papers are {', '.join(PAPERS)}.")
    return known[typed]


def results(paper: str) -> list[Finding]:
    """The paper's figures and charts at the presets' values, and what cannot be computed."""
    module = import_module(f"calibrate.replication.{paper.replace('-', '_')}")
    return [*module.figures(), *not_computable(paper)]


def fits(paper: str) -> list[Figure]:
    """The figures that need a calibration through the equilibrium."""
    from calibrate.replication import calibrations

    return calibrations.figures(paper)
