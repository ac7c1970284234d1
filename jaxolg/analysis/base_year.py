"""The first year of a path beside the table that it is to reproduce."""

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxolg.analysis.solution import Solution
from jaxolg.errors import ModelWarning
from jaxolg.readers.accounts.sectors import EXPORTS, GOVERNMENT, HOUSEHOLDS, INVESTMENT, SectorFlows
from jaxolg.readers.accounts.table import amount

if TYPE_CHECKING:
    import pandas as pd

CLOSE = 1e-3  # of a region's GDP
Figures = dict[str, Any]  # each by region, and perhaps by sector


def of_table(flows: SectorFlows) -> Figures:
    """What the table says of each item, if it says anything."""
    figures = {
        "GDP": flows.gdp,
        "household spending": flows.spending(HOUSEHOLDS),
        "government purchases": flows.spending(GOVERNMENT),
        "investment": flows.spending(INVESTMENT),
        "exports": flows.spending(EXPORTS),
        "imports": flows.imports.sum(axis=1),
        "consumption tax": flows.product_taxes.sum(axis=1),
        "taxes on output": flows.output_taxes.sum(axis=1),
        "tariffs": flows.tariffs.sum(axis=1),
        "direct taxes": flows.wage_taxes + flows.capital_taxes,
        "output": flows.output,
        "value added": flows.value_added,
        "labor income": flows.labor,
    }
    return {item: x for item, x in figures.items() if np.abs(x).sum() > 1e-5 * flows.gdp.sum()}


def of_model(solution: Solution, year: int | None) -> Figures:
    """The same items, and the goods' prices, in a year of a path or in a steady state."""
    economy = solution.record.economy

    def get(name: str) -> Any:
        return solution.get(name) if year is None else solution.get(name, year=year)

    def by_sector(name: str) -> Any:
        return economy.get(name) + 0 * price if economy.sectors else economy.get(name)[..., None]

    if economy.sectors:
        price, made, added = (get(f"sector_{x}") for x in ("price", "output", "value_added"))
    else:
        price, made = get("price")[:, None], get("output")[:, None]
        added = (get("rental_rate") * get("capital"))[:, None] / by_sector("firm.capital_share")
    gdp, spending = get("gdp"), get("household_spending")
    on_spending = spending - get("consumption") * get("consumption_price")
    on_output = (by_sector("firm.output_tax") * price * made).sum(axis=1)
    indirect = gdp - added.sum(axis=1)
    return {
        "GDP": gdp,
        "household spending": spending,
        "government purchases": get("government_purchases"),
        "investment": get("investment") * get("investment_price"),
        "exports": 0 * gdp if economy.world is None else get("exports"),
        "imports": 0 * gdp if economy.world is None else get("imports"),
        "consumption tax": on_spending,
        "taxes on output": on_output,
        "tariffs": indirect - on_spending - on_output,
        "direct taxes": get("revenue") - indirect,
        "output": price * made,
        "value added": added,
        "labor income": (1 - by_sector("firm.capital_share")) * added,
        "price": price,
    }


def cells(flows: SectorFlows, figures: Figures) -> "pd.DataFrame":
    """A row for each number, with the columns item, region, sector and table."""
    import pandas as pd

    sectors = flows.sectors or ("",)
    rows = [
        (item, flows.regions[at[0]], sectors[at[1]] if len(at) > 1 else "", number)
        for item, numbers in figures.items()
        for at, number in np.ndenumerate(numbers)
    ]
    return pd.DataFrame(rows, columns=["item", "region", "sector", "table"])


def with_model(flows: SectorFlows, rows: "pd.DataFrame", model: Any) -> "pd.DataFrame":
    gdp = flows.gdp[[flows.regions.index(region) for region in rows["region"]]]
    return rows.assign(model=model, gap_over_gdp=(model - rows["table"]) / gdp)


def warn_of_gaps(flows: SectorFlows, path: Solution) -> None:
    table, model = of_table(flows), of_model(path, path.record.economy.time.first_year)
    numbers = np.concatenate([np.ravel(model[item]) for item in table])
    if found := gaps(with_model(flows, cells(flows, table), numbers)):
        warnings.warn(
            f"The first year is not the table: {'; '.join(found[:3])}. To get the table back with "
            "the scenario's present values, fit it with `jaxolg calibrate`.",
            ModelWarning,
            stacklevel=2,
        )


def gaps(rows: "pd.DataFrame") -> list[str]:
    """A phrase for each row that the model misses by over 0.1% of GDP, the worst first."""
    several, size = len(set(rows["region"])) > 1, np.abs(np.asarray(rows["gap_over_gdp"]))
    return [
        f"{row['item']}{' of ' * bool(row['sector'])}{row['sector']}"
        f"{(' in ' + row['region']) * several} is {amount(row['model'])} against the table's "
        f"{amount(row['table'])}"
        for _, row in rows.iloc[np.argsort(-size)[: np.count_nonzero(size > CLOSE)]].iterrows()
    ]
