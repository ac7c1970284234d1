"""The report's sections on who gains and who pays, and on what would change the conclusion."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from jaxolg.report import gains
from jaxolg.report.charts import Chart, line_chart, year_name
from jaxolg.report.gains import GAIN
from jaxolg.report.page import Page
from jaxolg.report.study import Study
from jaxolg.report.tables import NOISE, Heading, Table, fixed, signed, vote_share
from jaxolg.storage.results import COHORT

if TYPE_CHECKING:
    import xarray as xr

MOST_DRIVERS = 5


def who_gains(page: Page, study: Study) -> None:
    first, sets = year_name(study.years[0]), list(study.sets_of_people.items())
    page.heading("Who gains and who pays").text(
        "A gain is the consumption equivalent: the change in baseline consumption, for the rest of "
        f"a life, that is worth as much as the policy. Ages are those in {first}, and people "
        f"younger than {study.main.age.values[0]} enter the economy later."
    )
    rows = [[who, *(signed(x, "%") for x in _means(people, GAIN))] for who, people in sets]
    scaled = _means(study.living, "household_scaled")
    rows.append(["Household-scaled, all alive", *map(signed, scaled)])
    if "uncertainty" in study.parts:
        errors = study.parts["uncertainty"].mean_gain.sel(policy=study.policies).values
        rows.insert(1, ["Its 95% margin, \xb1", *(fixed(1.96 * x, 2, "%") for x in errors)])
    caption = (
        "The mean gain. The household-scaled form multiplies it by a household's size, 1.7 for a "
        "couple and 0.5 for each child, so it is not a percentage."
    )
    page.table(Table(["People", *study.policies], rows), caption).charts(_charts(study))
    votes = [[who, *map(vote_share, _means(people, "gainers"))] for who, people in sets]
    page.table(Table(["People", *study.policies], votes), "Vote share: the people who gain.")


def drivers(page: Page, study: Study) -> None:
    part, last, rows = study.parts["drivers"], year_name(study.years[-1]), []
    headlines = {"gdp_per_person": f"real GDP per person in {last}", "mean_gain": "the mean gain"}
    meanings = {name: meaning for name, *_, meaning in study.about.assumptions}
    for policy, name in ((policy, name) for policy in study.policies for name in headlines):
        value, moves = (
            part[name].sel(policy=policy).item(),
            part[f"{name}_change"].sel(policy=policy),
        )
        rows.append([Heading(f"{policy}: {headlines[name]}, {signed(value, '%')}"), None, None])
        for place in np.argsort(-np.nan_to_num(abs(moves.values)), stable=True)[:MOST_DRIVERS]:
            if abs(move := float(moves.values[place])) > NOISE:
                parameter = str(moves.parameter.values[place])
                rows.append([parameter, signed(move, " pt", 4), meanings.get(parameter, "")])
    page.heading("What would change the conclusion").table(
        Table(["Assumption", "If 1% higher", "Meaning"], rows),
        "The assumptions that move each policy's effect most. Each figure is a slope, with the "
        "other assumptions held, so it holds for small changes and nothing is fitted again.",
    )


def _means(people: xr.Dataset, name: str) -> np.ndarray:
    return gains.mean(people, name, "policy").values


def _charts(study: Study) -> Iterator[Chart]:
    # A long path has so many later cohorts that they would crowd out the living.
    welfare = study.parts["welfare"].isel({COHORT: slice(-2 * study.main.sizes["age"], None)})
    means = gains.mean(welfare, GAIN, "policy", COHORT)
    yield line_chart(means, COHORT, "Gain by cohort", True, study.colors)
    for axis in study.divisions:
        for policy in study.policies:
            means = gains.mean(welfare.sel(policy=policy), GAIN, axis, COHORT)
            yield line_chart(means, COHORT, f"Gain by {axis}: {policy}", True)
