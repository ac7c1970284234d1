"""The tables of a run: its summary, each policy's effects, and the solver's checks."""

from collections.abc import Iterator, Mapping
from itertools import product

import numpy as np
import xarray as xr

from jaxolg.report.charts import in_percent, is_rate, percent_change, title, trend_note
from jaxolg.report.gains import gains_table
from jaxolg.report.tables import Table
from jaxolg.storage.results import COHORT

Results = Mapping[str, xr.Dataset]
OUTPUT = "Output per head in the baseline"
POLICIES = "Each policy against the baseline, for all regions together"
MOST_REGIONS = 12  # in a terminal
GINIS = ("gini_income", "gini_assets", "gini_income_by_cohort", "gini_assets_by_cohort")
HEADLINES = ("output_per_head", "wage", "interest_rate", "dependency_ratio", "contribution_rate")


def main_part(results: Results) -> xr.Dataset:
    """The paths, or the steady states if there are none. Both have a policy and a year axis."""
    return next(iter(results.values()))


def living(results: Results, policy: str) -> xr.Dataset:
    return results["welfare"].sel({"policy": policy, COHORT: main_part(results).age.values})


def level(arrays: xr.Dataset, name: str, policy: str = "baseline") -> xr.DataArray:
    """A variable under one policy, with rates in percent."""
    return in_percent(arrays[name].sel(policy=policy))


def effect(arrays: xr.Dataset, name: str, policy: str) -> xr.DataArray:
    """A policy less the baseline: in percent, unless that would mean little."""
    old, new = level(arrays, name), level(arrays, name, policy)
    if is_rate(arrays[name]) or name.startswith((*GINIS, "mean_utility")):
        unit = "percentage points" if is_rate(arrays[name]) else f"difference ({old.units})"
        return (new - old).assign_attrs(units=f"{unit} from the baseline")
    return percent_change(new, old, "% from the baseline")


def summary(results: Results) -> Iterator[tuple[str, Table]]:
    """What is printed: output per head by region, and a line for each policy."""
    header, rows = output_table(results)
    some = f" ({MOST_REGIONS} of {len(rows)} regions)" if len(rows) > MOST_REGIONS else ""
    trend = trend_note(main_part(results).trend_growth.values.flat[0])
    yield ". ".join(filter(None, [OUTPUT + some, trend])), Table(header, rows[:MOST_REGIONS])
    if "welfare" in results:
        yield POLICIES, policies_table(results)


def output_table(results: Results) -> Table:
    header, rows = levels_table(results, ("output_per_head",))
    return Table(["Region", *header[2:]], [row[1:] for row in rows])


def policies_table(results: Results) -> Table:
    last, rows = main_part(results).isel(year=-1), []
    year = last.year.item()
    # Regions' goods are added up at the baseline's prices.
    per_head = (last.output * level(last, "price")).sum("region") / last.population.sum("region")
    for policy in results["welfare"].policy.values.tolist():
        change = percent_change(per_head.sel(policy=policy), per_head.sel(policy="baseline")).item()
        rows.append([policy, round(change, 8), *gains_table(living(results, policy)).rows[0][1:3]])
    return Table(
        ["Policy", f"Output per head, {year} (%)", "Mean gain (%)", "Vote share (%)"], rows
    )


def levels_table(results: Results, names: tuple[str, ...], policy: str = "baseline") -> Table:
    """Levels for the baseline, and effects for a policy, at the ends of the path and for good."""
    dates, rows = _dates(results), []
    for name in names:
        found = [
            level(part, name) if policy == "baseline" else effect(part, name, policy)
            for _, part in dates
        ]
        unit = found[0].units.removesuffix(" from the baseline")
        places = [", ".join(x) for x in product(*(found[0][a].values for a in found[0].dims))]
        # Rounding hides the solver's last digits where a policy has no effect.
        columns = (np.round(each.values, 10).ravel().tolist() for each in found)
        for number, (place, *cells) in enumerate(zip(places, *columns, strict=True)):
            rows.append(["" if number else f"{title(found[0])} ({unit})", place, *cells])
    return Table(["Variable", "Where", *(heading for heading, *_ in dates)], rows)


def checks_table(results: Results) -> Table:
    rows = []
    names = "residual", "walras_gap", "winding_number", "horizon_error", "newton_steps"
    for solve, part in ((solve, part) for solve, part in results.items() if solve != "welfare"):
        frame = part[[f"check_{x}" for x in names if f"check_{x}" in part]].to_dataframe()
        for row in frame.reset_index().to_dict("records"):
            year = f", {row['year']}" if solve == "steady_state" else ""
            figures = (float(f"{row.get(f'check_{x}', np.nan):.2g}") for x in names)
            rows.append([solve.replace("_", " ") + year, row["policy"], *figures])
    header = ["Residual", "Walras gap", "Winding number", "Horizon error", "Newton steps"]
    return Table(["Solve", "Policy", *header], rows)


def _dates(results: Results) -> list[tuple[str, xr.Dataset]]:
    """Each column's heading, and its part of the results."""
    main = main_part(results)
    years = main.year.values.tolist()
    if "long_run" not in results:
        return [(str(year), main.sel(year=year)) for year in years]
    ends = [(str(year), main.sel(year=year)) for year in sorted({years[0], years[-1]})]
    return [*ends, ("Long run", results["long_run"])]
