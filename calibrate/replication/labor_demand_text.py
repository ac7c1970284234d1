"""The numbers and claims in Kim and Hewings' (2019) text, and its figures for one sector."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import xarray as xr

from calibrate.estimators.published import read_published
from calibrate.replication.compare import Comparison, Finding, chart, lines_by, published_rows
from calibrate.replication.figure import Figure
from calibrate.translog.elasticities import elasticities, exact_wage_cut

_read = partial(read_published, "labor-demand")
GROUPS = ["16-24", "25-44", "45-64", "65+"]
RELATIVE_WAGES = np.array([0.35, 1.0, 1.15, 0.7])  # assumed: the paper prints none for sector 45
FINAL_COLUMN = 6  # of Table 2: monotone, and concave at the mean
ONE_SECTOR = "Ours is sector 45 at s = alpha; the paper's is the median of 45 sectors."
_TEXT = Comparison("labor-demand", "", "derived", 0.5)  # whole numbers
# The text's percentages of observations: its section, Table 2's scope and column, and the value.
_VIOLATIONS = {
    "monotonicity": [
        ("4.1", "sector45", 1, 8),
        ("4.1", "sector45", 3, 2),
        ("4.2", "all_sectors", 3, 5),
    ],
    "concavity": [
        ("4.1", "sector45", 2, 49),
        ("4.1", "sector45", 3, 57),
        ("4.1", "sector45", 6, 11),
        ("4.2", "all_sectors", 3, 70),
        ("4.2", "all_sectors", 5, 31),
        ("4.2", "all_sectors", 6, 21),
    ],
}


def coefficients(column: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Alpha, Beta and gamma in a column of Table 2."""
    rows = _read("table2_parameters").query(f"column == {column}")
    value, numbers = dict(zip(rows["parameter"], rows["estimate"], strict=True)), range(1, 5)
    beta = [[value[f"beta{min(g, h)}{max(g, h)}"] for h in numbers] for g in numbers]
    alpha, gamma = ([value[f"{name}{g}"] for g in numbers] for name in ("alpha", "gamma"))
    return np.array(alpha), np.array(beta), np.array(gamma)


def text() -> Iterator[Finding]:
    for check in (_estimates, _multipliers, _charts):
        yield from check()


def _estimates() -> Iterator[Figure]:
    yield _TEXT.but(table="Table 1")("sectors", 45, len(_read("table1_sectors")))
    fit = {
        (x.scope, x.column, x.statistic): x.value
        for x in published_rows("labor-demand", "table2_fit")
    }
    for condition, statements in _VIOLATIONS.items():
        for section, scope, column, value in statements:
            item = f"% of observations that violate {condition}, {scope}, column {column}"
            ours = fit[scope, column, f"pct_violating_{condition}"]
            yield _TEXT.but(table=f"Section {section}")(item, value, ours)
    larger = [
        fit["all_sectors", 6, x] > fit["all_sectors", 3, x] for x in ("mae_cost", "mae_shares")
    ]
    yield _TEXT.but(table="Section 4.1").claim("restrictions raise the mean errors", all(larger))
    alpha, beta, _ = coefficients(FINAL_COLUMN)
    eta, compare = elasticities(beta, alpha), _TEXT.but(table="Figure 6", absolute=None)
    for g, h in zip(*np.triu_indices(len(GROUPS), 1), strict=True):
        item = f"sign of the cross elasticity, {GROUPS[g]} and {GROUPS[h]}"
        yield compare.but(why=ONE_SECTOR)(item, -1 if h - g == 3 else 1, np.sign(eta[g, h]))


def _table(name: str) -> Callable[[str], xr.DataArray]:
    """Table 3 or 4, as a function of the panel."""
    rows = _read(name, dtype={"panel": str})
    cells = rows.set_index(list(rows.columns[:3]))["value"].to_xarray()
    return lambda panel: cells.loc[panel]


def _multipliers() -> Iterator[Figure]:
    compare = _TEXT.but(table="Section 5.3")
    income, induced = _table("table4_KVB"), _table("table3_K")("2009")
    for group, cents in zip(GROUPS, (5, 36, 36, 4), strict=True):
        ours = 100 * (induced.loc[group, "65+"] - (group == "65+"))
        yield compare(f"cents induced for {group} by a dollar to 65+", cents, ours)
    output = {x[:2]: x.value for x in published_rows("labor-demand", "table5_output_multipliers")}
    average = {panel: value for (panel, _), value in output.items()}  # each row ends with it
    for panel, value in (("typeI_2009", 0.563), ("typeII_2009", 1.511)):
        yield compare.but(absolute=0.0005)(f"{panel}: the mean less 1", value, average[panel] - 1)
    levels, changes = (income(x).drop_sel(sector="Total") for x in ("2009", "pct_change"))
    best, falls = levels.idxmax("sector"), changes.loc["Total"]
    for groups, sector in ((GROUPS[::3], "Services"), (GROUPS[1:3], "Construction")):
        item = f"{sector} induces the most income for {' and '.join(groups)}"
        yield compare.claim(
            item, all(levels.loc[x, sector] == levels.loc[x, best.loc[x]] for x in groups)
        )
    yield compare.claim(
        "Construction's income multiplier falls most", falls.idxmin() == "Construction"
    )
    total = income("2020").loc["Total", "Total"] / income("2009").loc["Total", "Total"]
    item = "output multipliers fall more than income multipliers, on their levels"
    yield compare.claim(item, average["typeII_2020"] / average["typeII_2009"] < total)


def _charts() -> Iterator[Finding]:
    """Table 2 is the one sector whose estimates are printed. Wages are at their means."""
    alpha, beta, gamma = coefficients(FINAL_COLUMN)
    years, cuts = np.arange(2000, 2014), np.arange(21)
    shares = alpha + np.outer(years - years[0], gamma)
    eta = elasticities(beta, shares)
    jobs = alpha / RELATIVE_WAGES
    created = [100 * jobs @ exact_wage_cut(beta, alpha, cut / 100) / jobs.sum() for cut in cuts]
    for title, unit, axis, values in (
        ("1: shares of labor cost", "%", ("year", years), 100 * shares),
        ("4: own-wage elasticities", "elasticity", ("year", years), np.diagonal(eta, 0, 1, 2)),
        ("6: response to the wage of 65+", "elasticity", ("year", years), eta[..., -1]),
        ("7: all jobs, by whose wage is cut", "% change", ("wage cut, %", cuts), created),
    ):
        lines = lines_by(xr.DataArray(values, [axis, ("group", GROUPS)]), "group")
        yield chart(f"Figure {title}, in sector 45", unit, lines)
