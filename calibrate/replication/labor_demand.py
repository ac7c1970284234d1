"""Checks on Tables 2-5 of Kim and Hewings (2019), Economic Systems Research 31(1), 44-69.

Their panel and input-output table are not published, so nothing is estimated again. Each figure
is derived from others in the paper. Where the paper states an identity or a sign and no number,
`published` is the value that it implies, with 1 for "yes" and 0 for "no".
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from calibrate.estimators.published import read_published
from calibrate.replication.compare import Finding
from calibrate.replication.figure import Figure
from calibrate.replication.labor_demand_text import (
    FINAL_COLUMN,
    GROUPS,
    ONE_SECTOR,
    RELATIVE_WAGES,
    coefficients,
    text,
)
from calibrate.translog.elasticities import elasticities, exact_wage_cut, linear_wage_cut
from calibrate.translog.regularity import top_eigenvalue

_read = partial(read_published, "labor-demand")
_HALF_DIGIT = 0.0005  # the levels in Tables 3-5 have three decimals
_NOT_FROM_LEVELS = (
    "No rounding of the printed levels gives the printed change. "
    "It may be an average of changes over the 45 sectors."
)


def figures() -> list[Finding]:
    """Every check, from the published tables alone."""
    checks = (_adding_up, _concavity, _elasticities, _wage_cut, _totals, _percentages, _identities)
    return [finding for check in (*checks, text) for finding in check()]


def _figure(
    table: str, item: str, published: Any, ours: Any, tolerance: float | None, note: str = ""
) -> Figure:
    return Figure(
        "labor-demand", table, item, float(published), float(ours), "derived", tolerance, note
    )


def _adding_up() -> Iterator[Figure]:
    for column in range(1, FINAL_COLUMN + 1):
        alpha, beta, gamma = coefficients(column)
        sums = {"alpha": (1, alpha.sum()), "gamma": (0, gamma.sum())}
        sums |= {
            f"Beta, row {group}": (0, row.sum()) for group, row in zip(GROUPS, beta, strict=True)
        }
        for name, (stated, total) in sums.items():
            yield _figure("Table 2", f"column {column}: sum of {name}", stated, total, 0.0002)


def _concavity() -> Iterator[Figure]:
    rows = _read("table2_fit").query("statistic == 'violates_concavity_at_mean'")
    for column, printed in zip(rows["column"], rows["value"], strict=True):
        alpha, beta, _ = coefficients(column)
        item = f"column {column}: violates concavity at s = alpha"
        yield _figure("Table 2", item, printed, top_eigenvalue(beta, alpha) > 0, 0)


def _elasticities() -> Iterator[Figure]:
    alpha, beta, _ = coefficients(FINAL_COLUMN)
    eta = elasticities(beta, alpha)
    own = np.diag(eta)
    medians = _read("text_elasticities").query("statistic == 'median_own_price'")["value"]
    for group, median, value, row in zip(GROUPS, medians, own, eta, strict=True):
        yield _figure(
            "Section 4.3", f"own-wage elasticity, {group}", median, value, None, ONE_SECTOR
        )
        yield _figure(
            "Section 4.3", f"own-wage elasticity is negative, {group}", median < 0, value < 0, 0
        )
        yield _figure("Table 2", f"column 6: sum of elasticities, {group}", 0, row.sum(), 0.002)
    item = "the youngest and oldest are more elastic than both middle groups"
    printed, ours = [
        values[[0, 3]].max() < values[1:3].min() for values in (np.array(medians), own)
    ]
    yield _figure("Section 4.3", item, printed, ours, 0)


def _wage_cut() -> Iterator[Figure]:
    alpha, beta, _ = coefficients(FINAL_COLUMN)
    jobs = alpha / RELATIVE_WAGES
    signs = _read("text_other").query("quantity.str.startswith('sign_of_total')")["value"]
    for name, effect in (("linear", linear_wage_cut), ("exact", exact_wage_cut)):
        for group, sign, total in zip(GROUPS, signs, jobs @ effect(beta, alpha, 0.1), strict=True):
            item = f"sign of the change in all jobs after a 10% wage cut for {group} ({name})"
            yield _figure("Section 4.3", item, sign, np.sign(total), 0)
    rows = _read("text_elasticities").query("statistic.str.startswith('pct_employment')")
    note = (
        f"{ONE_SECTOR} The printed changes are not coherent: weighted by cost they should sum to "
        "zero, and the three cross effects look ten times too large."
    )
    ours = 100 * linear_wage_cut(beta, alpha, 0.1)[:, -1]
    for group, stated, value in zip(GROUPS, rows["value"], ours, strict=True):
        item = f"% change in jobs for {group} after a 10% wage cut for 65+"
        yield _figure("Section 4.3", item, stated, value, None, note)


def _panel(name: str, panel: str) -> pd.DataFrame:
    """A panel of Table 3 or 4 as printed, with its totals in the last row and column."""
    rows = _read(name, dtype=str).query(f"panel == '{panel}'")
    return rows.pivot_table("value", rows.columns[1], rows.columns[2], aggfunc="first", sort=False)


def _levels(name: str, year: str) -> np.ndarray:
    return _panel(name, year).to_numpy(dtype=float)


def _multipliers(panel: str) -> pd.DataFrame:
    """A row of Table 5 as printed, with its average last."""
    rows = _read("table5_output_multipliers", dtype=str).query(f"panel == '{panel}'")
    return rows.pivot_table("value", "panel", "sector", aggfunc="first", sort=False)


def _totals() -> Iterator[Figure]:
    for table, name in (("Table 3", "table3_K"), ("Table 4", "table4_KVB")):
        for year in ("2009", "2020"):
            panel = _panel(name, year).astype(float)
            for kind, lines in (("row", panel), ("column", panel.T)):
                for label, line in zip(lines.index, lines.to_numpy(), strict=True):
                    item = f"{year}: total of {kind} {label}"
                    yield _figure(table, item, line[-1], line[:-1].sum(), _HALF_DIGIT * len(line))
    for panel in ("typeI_2009", "typeII_2009", "typeII_2020"):
        line = _multipliers(panel).to_numpy(dtype=float)[0]
        yield _figure("Table 5", f"{panel}: average", line[-1], line[:-1].mean(), 0.002)


def _percentages() -> Iterator[Figure]:
    """Each table takes its changes on another base: K - I, levels, and multiplier - 1."""
    injection = np.pad(np.eye(4), (0, 1), constant_values=1)
    injection[-1, -1] = 4
    for table, name, base in (("Table 3", "table3_K", injection), ("Table 4", "table4_KVB", 0)):
        before, after = (_levels(name, year) - base for year in ("2009", "2020"))
        yield from _changes(table, _panel(name, "pct_change"), before, after)
    before, after = (
        _multipliers(f"typeII_{year}").to_numpy(dtype=float) - 1 for year in (2009, 2020)
    )
    yield from _changes("Table 5", _multipliers("pct_change").set_axis(["Type II"]), before, after)


def _changes(
    table: str, printed: pd.DataFrame, before: np.ndarray, after: np.ndarray
) -> Iterator[Figure]:
    """The tolerance is how far rounding could move our figure toward the printed one."""
    for (row, column), cell in np.ndenumerate(printed.to_numpy()):
        old, new, published = before[row, column], after[row, column], float(cell)
        ours = 100 * (new / old - 1)
        toward = _HALF_DIGIT if published > ours else -_HALF_DIGIT
        reach = abs(100 * ((new + toward) / (old - toward) - 1) - ours)
        tolerance = float(reach + 0.5 * 10.0 ** -len(cell.partition(".")[2]))
        note = _NOT_FROM_LEVELS if abs(ours - published) > tolerance else ""
        item = f"% change, {printed.index[row]}, {printed.columns[column]}"
        yield _figure(table, item, published, ours, tolerance, note)


def _identities() -> Iterator[Figure]:
    """What the Miyazawa algebra requires of the tables together. Tolerances allow for rounding."""
    wage_bills = []
    type_1 = _multipliers("typeI_2009").to_numpy(dtype=float)[0, :-1]
    for year in ("2009", "2020"):
        interrelational, income = (
            _levels(name, year)[:-1, :-1] for name in ("table3_K", "table4_KVB")
        )
        induced = np.eye(4) - np.linalg.inv(interrelational)
        direct = np.linalg.solve(interrelational, income)
        wage_bills.append(direct.sum(axis=0))
        radius = abs(np.linalg.eigvals(induced)).max()
        yield _figure(
            "Table 3", f"{year}: L = I - inverse of K is positive", 1, induced.min() > 0, 0
        )
        yield _figure("Table 3", f"{year}: the spectral radius of L is below 1", 1, radius < 1, 0)
        yield _figure("Tables 3-4", f"{year}: VB is positive", 1, direct.min() > 0, 0)
        type_2 = _multipliers(f"typeII_{year}").iloc[0, :-1]
        weights = np.linalg.lstsq(income.T, type_2.to_numpy(dtype=float) - type_1)[0]
        for (sector, printed), ours in zip(type_2.items(), type_1 + weights @ income, strict=True):
            item = f"{year}: Type II as Type I plus a combination of KVB's rows, {sector}"
            yield Figure(
                "labor-demand", "Tables 4-5", item, float(printed), float(ours), "fitted", 0.002
            )
    sectors = _multipliers("typeI_2009").columns[:-1]
    for sector, change in zip(sectors, wage_bills[1] - wage_bills[0], strict=True):
        yield _figure("Tables 3-4", f"change in the column sum of VB, {sector}", 0, change, 0.001)
