"""The tables of a run: its summary, each policy's effects, and the solver's checks."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from jaxolg.analysis.run import Results
from jaxolg.report.charts import RATES, percent_change, title, with_values
from jaxolg.report.gains import gains_table
from jaxolg.report.tables import Table
from jaxolg.storage.result_arrays import Arrays, Series

OUTPUT = "Output per head in the baseline"
POLICIES = "Each policy against the baseline, for all regions together"
MOST_REGIONS = 12  # in a terminal
GINIS = ("gini_income", "gini_assets", "gini_income_by_cohort", "gini_assets_by_cohort")
HEADLINES = ("output_per_head", "wage", "interest_rate", "dependency_ratio", "contribution_rate")


def main_part(results: Results) -> Arrays:
    """The paths, or the steady states if there are none. Both have a policy and a year axis."""
    return next(iter(results.parts.values()))


def level(arrays: Arrays, name: str, policy: str = "baseline") -> Series:
    """A variable under one policy, with rates in percent."""
    found = arrays[name].at(policy=policy)
    unit = found.about.unit.replace("share", "%")
    return with_values(found, 100 * found.values, unit) if _plain(name) in RATES else found


def effect(arrays: Arrays, name: str, policy: str) -> Series:
    """A policy less the baseline: in percent, unless that would mean little."""
    old, new = level(arrays, name), level(arrays, name, policy)
    name = _plain(name)
    if name in (*RATES, *GINIS, "mean_utility"):
        unit = "percentage points" if name in RATES else f"difference ({old.about.unit})"
        return with_values(old, new.values - old.values, f"{unit} from the baseline")
    return with_values(old, percent_change(new.values, old.values), "% from the baseline")


def summary(results: Results) -> Iterator[tuple[str, Table]]:
    """What is printed: output per head by region, and a line for each policy."""
    header, rows = output_table(results)
    some = f" ({MOST_REGIONS} of {len(rows)} regions)" if len(rows) > MOST_REGIONS else ""
    yield OUTPUT + some, Table(header, rows[:MOST_REGIONS])
    if results.comparisons:
        yield POLICIES, policies_table(results)


def output_table(results: Results) -> Table:
    header, rows = levels_table(results, ("output_per_head",))
    return Table(["Region", *header[2:]], [row[1:] for row in rows])


def policies_table(results: Results) -> Table:
    paths, year = main_part(results), results.paths[0].reported_years[-1]

    def per_head(policy: str) -> np.ndarray:
        """Regions' goods are added up at the baseline's prices."""
        output, people = (level(paths, x, policy).at(year=year) for x in ("output", "population"))
        return output.values @ level(paths, "price").at(year=year).values / people.values.sum()

    rows = []
    for welfare in results.comparisons:
        change = percent_change(per_head(welfare.policy), per_head("baseline")).item()
        rows.append([welfare.policy, round(change, 8), *gains_table(welfare).rows[0][1:3]])
    return Table(
        ["Policy", f"Output per head, {year} (%)", "Mean gain (%)", "Vote share (%)"], rows
    )


def levels_table(results: Results, names: tuple[str, ...], policy: str = "baseline") -> Table:
    """Levels for the baseline, and effects for a policy, at the ends of the path and for good."""
    dates, rows = _dates(results), []
    for name in names:
        found = [
            (level(part, name) if policy == "baseline" else effect(part, name, policy)).at(
                year=year
            )
            for _, part, year in dates
        ]
        unit = found[0].about.unit.removesuffix(" from the baseline")
        places = [", ".join(labels) for labels in product(*found[0].axes.values())]
        # Rounding hides the solver's last digits where a policy has no effect.
        columns = (np.round(each.values, 10).ravel().tolist() for each in found)
        for number, (place, *cells) in enumerate(zip(places, *columns, strict=True)):
            rows.append(["" if number else f"{title(name)} ({unit})", place, *cells])
    return Table(["Variable", "Where", *(heading for heading, *_ in dates)], rows)


def checks_table(results: Results) -> Table:
    rows = []
    for solution in results.solutions:
        checks, solve = solution.checks, solution.solve.replace("_", " ")
        solve += f", {solution.years[0]}" if solution.solve == "steady_state" else ""
        figures = checks.residual, checks.walras_gap, checks.winding_number, checks.horizon_error
        rounded = (None if x is None else float(f"{float(x):.2g}") for x in figures)
        rows.append([solve, solution.policy, *rounded, int(checks.newton_steps)])
    header = ["Residual", "Walras gap", "Winding number", "Horizon error", "Newton steps"]
    return Table(["Solve", "Policy", *header], rows)


def _dates(results: Results) -> list[tuple[str, Arrays, int | None]]:
    """A column's heading, its part of the results, and its year."""
    main = main_part(results)
    years = main["output"].axes["year"]
    if not results.paths:
        return [(str(year), main, year) for year in years]
    ends = [(str(year), main, year) for year in sorted({years[0], years[-1]})]
    return [*ends, ("Long run", results.parts["long_run"], None)]


def _plain(name: str) -> str:
    return name.removesuffix("_by_group")
