"""A stored run, of this release or an earlier one, made ready for its report."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from jaxolg.analysis.welfare import household_size
from jaxolg.economy import Economy
from jaxolg.equilibrium.households import INDIFFERENCE
from jaxolg.errors import InputError
from jaxolg.report.study import About, Study
from jaxolg.scenario import read_scenario
from jaxolg.scenario.about import describe
from jaxolg.scenario.document import read_document
from jaxolg.scenario.locate import FILE_NAME
from jaxolg.scenario.sections import Report
from jaxolg.scenario.validation import BadKey, validate
from jaxolg.storage.results import open_parts

if TYPE_CHECKING:
    import xarray as xr

NEEDED = ("output", "value_added_per_head", "population", "population_by_age", "wage")


def open_study(folder: Path) -> Study:
    folder = folder.expanduser()
    if not folder.exists():
        raise InputError(f"There is no folder {folder}. Give one that `jaxolg run` wrote.")
    if folder.is_dir() and not (folder / "results.nc").exists():
        raise InputError(
            f"{folder} has no results.nc, so it is not a folder that `jaxolg run` wrote."
        )
    parts = open_parts(folder)
    main = next(iter(parts.values()))
    scenario = (folder if folder.is_dir() else folder.parent) / FILE_NAME
    if "policy" in main.coords and "policy" not in main.dims:
        raise InputError(
            f"{folder} holds one saved solution. A report needs what `jaxolg run` writes."
        )
    if lost := [name for name in (*NEEDED, "policy", "year") if name not in main]:
        raise InputError(f"The results in {folder} are damaged: they lack {', '.join(lost)}.")
    if "about" not in main.attrs:
        return _of_format_1(parts, scenario)
    try:
        about = About.from_json(main.attrs["about"])
    except (ValueError, TypeError, AttributeError):
        raise InputError(f"The results in {folder} are damaged: `about` is not JSON.") from None
    return Study(parts, _restyled(about, scenario, main.attrs["title"]))


def _restyled(about: About, scenario: Path, name: str) -> About:
    """[report] changes no result, so the scenario's text may be newer than the run."""
    if not scenario.is_file():
        return about
    document = read_document(scenario)
    try:
        report = validate(document.data.get("report", {}), Report, "report")
    except BadKey as error:
        raise document.error(error.key, str(error)) from None
    return about._replace(**report.model_dump() | {"title": report.title or name})


def _of_format_1(parts: dict[str, xr.Dataset], path: Path) -> Study:
    """Such a file has neither the trend nor the assumptions, so they come from its scenario."""
    main = next(iter(parts.values()))
    scenario = read_scenario(path) if path.is_file() else None
    if scenario is None or not _belongs(scenario.economy, main):
        warning = (
            f"These results were stored without their assumptions, and their {FILE_NAME} is not "
            "beside them. Any trend growth is left out."
        )
        about, growth, size = About(main.attrs["title"], warnings=[warning]), {}, np.nan
    else:
        economy, start = scenario.economy, parts.get("steady_state")
        about = describe(scenario, start is not None and economy.time.base_year in start.year)
        about = about._replace(
            notes=[*about.notes, "Any warnings of the solve are in the run's own report."]
        )
        cases = ["baseline", *economy.policies]
        growth = {x: float(economy.under(economy.policy(x)).firm.trend_growth) for x in cases}
        size = np.asarray(household_size(economy))[:, None]
    for name, part in parts.items():
        if name == "welfare":
            gain = part.consumption_equivalent
            parts[name] = part.assign(
                gainers=1.0 * (gain > INDIFFERENCE), household_scaled=gain * size
            )
        else:
            rates = [growth.get(policy, 0.0) for policy in part.policy.values]
            parts[name] = part.assign(trend_growth=("policy", rates))
    return Study(parts, about)


def _belongs(economy: Economy, main: xr.Dataset) -> bool:
    same = all([*economy.labels(x)] == [*main[x].values] for x in ("region", "group", "age"))
    return same and {*main.policy.values} <= {"baseline", *economy.policies}
