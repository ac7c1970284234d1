"""The papers' calibration tables, beside the presets' fits through the equilibrium."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from calibrate.fitting.result import Fit
from calibrate.fitting.scenario import fit_scenario
from calibrate.replication.compare import Comparison, published_rows
from calibrate.replication.figure import Figure
from jaxolg.errors import SolveError

_SHORTCUT = (
    "The paper's values are a shortcut that ignores the equilibrium. Ours make the model's path "
    "give the same Mincer slopes and gaps, so no match is expected."
)
_PRICES = (
    "The paper's weights hold at the CPI. Ours give its spending shares at the model's prices."
)
_CROSS_SECTION = (
    "The paper's frontier comes from a cross-section of countries. Ours is fitted to three wage "
    "figures of Table 14, so it also absorbs any difference between the two solutions."
)


def figures(paper: str) -> list[Figure]:
    """Those that need a calibration through the equilibrium, if the paper has any."""
    known = {"illinois": _illinois, "midwest": _midwest, "skill-bias": _skill_bias}
    preset = "illinois-race" if paper == "illinois" else paper
    return [replace(x, preset=preset) for x in known[paper]()] if paper in known else []


def _fitted(preset: str) -> Fit:
    fit = fit_scenario(preset)
    if not fit.converged:
        raise SolveError(f"{preset}: {fit.message}")
    return fit


def _illinois() -> Iterator[Figure]:
    economy = _fitted("illinois-race").economy
    for table, file, column, name in (
        ("Table 8", "table08_B_race", "B", "efficiency"),
        ("Table 9", "table09_pi_race", "pi_hc", "transmission"),
    ):
        compare = Comparison("illinois", table, "derived", why=_SHORTCUT, reading="alternative")
        for row in (row for row in published_rows("illinois", file) if row.group in economy.groups):
            ours = economy.get(f"human_capital.{name}.{row.group}")
            yield compare(
                f"{name} through the equilibrium, {row.group}", getattr(row, column), ours
            )


def _midwest() -> Iterator[Figure]:
    fit = _fitted("midwest")
    compare = Comparison("midwest", "Table 5", "derived", why=_PRICES, reading="alternative")
    for row in published_rows("midwest", "table05"):
        bundle = {"nu_c": "consumption", "nu_i": "investment"}[row.block]
        seller, buyer = map(fit.economy.regions.index, (row.row, row.col))
        ours = fit.values[f"trade.{bundle}.weights"][seller, buyer]
        yield compare(
            f"{bundle} weight through the equilibrium, {row.row}>{row.col}", row.value, ours
        )
    compare, reached = Comparison("midwest", "Table 9", "fitted", 5e-5), _reached(fit)
    for row in published_rows("midwest", "table09"):
        name = f"value_added_per_head[{row.col}] relative to ROUS"
        if row.row == "actual" and row.col != "ROUS":
            yield compare(f"actual output per head, {row.col}", row.value, reached[name])


def _skill_bias() -> Iterator[Figure]:
    fit = _fitted("skill-bias")
    sigma = float(fit.economy.get("labor.elasticity"))
    rows = published_rows("skill-bias", "table05")
    (row,) = (row for row in rows if row.panel == "secondary" and np.isclose(row.sigma, sigma))
    compare = Comparison(
        "skill-bias", "Table 5", "derived", why=_CROSS_SECTION, reading="alternative"
    )
    for symbol, name in (("omega", "curvature"), ("kappa", "tradeoff"), ("B", "height")):
        ours = fit.values[f"labor.frontier.{name}"]
        yield compare(f"{symbol} through the equilibrium", getattr(row, symbol), ours)
    rows = published_rows("skill-bias", "table14")
    wage = {(row.state, row.variable): row.value for row in rows if np.isclose(row.sigma, sigma)}
    published = {
        "initial high-skilled wage": wage["initial", "w_H"],
        "initial low-skilled wage": wage["initial", "w_L"],
        "long-run skill premium": wage["etc", "w_H"] / wage["etc", "w_L"],
    }
    compare = Comparison("skill-bias", "Table 14", "fitted", 5e-4)
    for (item, value), ours in zip(published.items(), _reached(fit).values(), strict=True):
        yield compare(f"{item}, at the fitted frontier", value, ours)


def _reached(fit: Fit) -> dict[str, float]:
    targets = fit.targets()
    return dict(zip(targets["target"], targets["after"], strict=True))
