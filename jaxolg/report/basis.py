"""The report's sections on what the results rest on: assumptions, the base year, and checks."""

import numpy as np

from jaxolg.report.charts import year_name
from jaxolg.report.page import Page
from jaxolg.report.study import Study
from jaxolg.report.tables import Table, fixed

SOURCES = (
    "Read: from a file, or marked as published or derived in the scenario. Fitted: chosen to match "
    "data, which are then no test of it. Assumed: typed in the scenario. Default: not given."
)
CHECKS = {
    "residual": "Residual",
    "walras_gap": "Walras gap",
    "winding_number": "Winding number",
    "horizon_error": "Horizon error",
    "newton_steps": "Newton steps",
}


def assumptions(page: Page, study: Study) -> None:
    about = study.about
    if about.scope or about.assumptions:
        page.heading("Assumptions").text(about.scope)
    changes = {case: about.policies.get(case, ("", ""))[1] for case in study.cases}
    if rows := [(case, text) for case, text in changes.items() if text]:
        caption = "Each is a surprise in the first year."
        caption += " What the baseline sets holds under every policy too." * bool(
            changes[study.cases[0]]
        )
        page.table(Table(["Policy", "What it sets"], rows), caption)
    if about.assumptions:
        page.table(Table(["Name", "Value", "Source", "Meaning"], about.assumptions), SOURCES)


def base_year(page: Page, study: Study) -> None:
    """In shares of value added, which hold in any unit of money."""
    first = study.main.isel(policy=0, year=0)
    earnings = first.wage * first.labor
    earnings = earnings.sum([axis for axis in earnings.dims if axis != "region"])
    added = earnings + first.rental_rate * first.capital
    model = {
        "Labor income": earnings,
        "Household consumption": first.consumption * first.consumption_price,
        "Government purchases": first.get(
            "government_purchases", first.government_spending * first.consumption_price
        ),
        "Investment": first.investment * first.investment_price,
        **{x.capitalize(): first[x] for x in ("exports", "imports") if x in first},
    }
    table = {name: np.array(values) for name, values in study.about.accounts.items()}
    total = table.get("Value added", np.array(np.nan)).sum()

    def row(name: str, ours: float, theirs: float) -> list[object]:
        return [name, fixed(100 * ours / added.sum().item(), 1), fixed(100 * theirs / total, 1)]

    rows = [row(x, model[x].sum().item(), table.get(x, np.array(np.nan)).sum()) for x in model]
    if first.sizes["region"] > 1:
        theirs = np.broadcast_to(table.get("Value added", np.nan), added.shape)
        labels = (f"Value added in {region}" for region in first.region.values)
        rows += map(row, labels, added.values, theirs)
    width = 3 if table else 2
    page.heading("The base year").table(
        Table(["", "The model", "The accounts"][:width], [each[:width] for each in rows]),
        f"The baseline in {year_name(study.years[0])}, in percent of labor's and capital's income.",
    )


def checks(page: Page, study: Study) -> None:
    rows = []
    for solve, part in study.parts.items():
        if stored := [f"check_{name}" for name in CHECKS if f"check_{name}" in part]:
            for row in part[stored].to_dataframe().reset_index().to_dict("records"):
                year = f", {row['year']}" if solve == "steady_state" else ""
                figures = (float(f"{row.get(f'check_{x}', np.nan):.2g}") for x in CHECKS)
                rows.append([solve.replace("_", " ") + year, row["policy"], *figures])
    page.heading("Checks").text(
        "The residual and the Walras gap are the largest in any year, and should be near 0. "
        "A winding number of 0 means that exactly one bounded path exists. The horizon error is a "
        "rough bound on how far ending the path where it does moves the reported years."
    ).table(Table(["Solve", "Policy", *CHECKS.values()], rows))
    if study.about.notes:
        page.heading("Notes on the inputs")
    for note in study.about.notes:
        page.text(note)
