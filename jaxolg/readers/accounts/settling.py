"""Moving the flows that the model has no place for, while every total stays as it is."""

from dataclasses import replace

import numpy as np

from jaxolg.errors import InputError
from jaxolg.readers.accounts.sectors import (
    EXPORTS,
    FINAL,
    FINAL_NAMES,
    HOUSEHOLDS,
    INVESTMENT,
    TO_REST,
    SectorFlows,
    shares,
)
from jaxolg.readers.accounts.table import amount

USUAL_INVESTMENT = 0.2  # of GDP, for a table that has none
NOTED = 1e-5  # of GDP: anything less is rounding


def settled(flows: SectorFlows) -> SectorFlows:
    """With no negative purchase or re-export, and no tax on final users but households.

    Each region keeps its GDP, each kind of spending, its trade, and each sector's output.
    """
    for fault in flows.faults:
        raise InputError(f"{flows.source} cannot be reproduced: {fault}")
    notes = list(flows.notes)
    flows = _without_rounding(_with_factors(_with_investment(flows, notes), notes), notes)
    imports, tariffs = _positive_imports(flows, notes)
    uses, taxes = flows.uses.copy(), np.zeros_like(flows.product_taxes)
    taxes[:, HOUSEHOLDS] = flows.product_taxes.sum(axis=1)
    for region in np.flatnonzero(flows.gdp):
        uses[:, :, region] = _rearranged(flows, int(region), (imports + tariffs)[region], notes)
    return replace(flows, uses=uses, product_taxes=taxes, tariffs=tariffs, notes=notes)


def _positive_imports(flows: SectorFlows, notes: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Imports and tariffs by region and good, once negative imports are netted against others."""
    imports = flows.imports
    if np.any(imports < -NOTED * flows.gdp[:, None]):
        notes.append("Negative imports of some goods are netted against the imports of the others.")
    kept = shares(np.maximum(imports, 0)) * np.maximum(imports.sum(axis=1, keepdims=True), 0)
    stray = np.where(kept > 0, 0, flows.tariffs).sum(axis=1, keepdims=True)
    return kept, np.where(kept > 0, flows.tariffs, 0) + stray * shares(kept)


def _with_investment(flows: SectorFlows, notes: list[str]) -> SectorFlows:
    uses, households = flows.uses.copy(), flows.uses[..., HOUSEHOLDS]
    lacking = ~uses[..., INVESTMENT].any(axis=(0, 1)) & (flows.gdp > 0)
    for region in np.flatnonzero(lacking).tolist():
        wanted, spent = USUAL_INVESTMENT * flows.gdp[region], households[..., region].sum()
        moved = households[..., region] * (wanted / max(spent, 2 * wanted))
        uses[:, :, region, INVESTMENT] += moved
        uses[:, :, region, HOUSEHOLDS] -= moved
        notes.append(
            f"The table has no investment{_in(flows, region)}, and capital wears out. So "
            f"{amount(moved.sum())} of household spending, {moved.sum() / flows.gdp[region]:.0%} "
            "of GDP, is assumed to be investment."
        )
    return replace(flows, uses=uses)


def _with_factors(flows: SectorFlows, notes: list[str]) -> SectorFlows:
    sales, value_added = flows.sales, flows.value_added
    present = np.abs(sales) + np.abs(flows.output) > 1e-12 * abs(flows.gdp.sum())
    present &= flows.output.any(axis=1, keepdims=True)  # the rest of a country is yet to come
    for region, sector in np.argwhere(present & ((value_added <= 0) | (sales <= 0))).tolist():
        name = flows.sectors[sector] if flows.sectors else ""
        members = flows.accounts.get(f"sector {name}" if name else "activities")
        what = f'sector "{name}"' if name else "production"
        advice = ", or merge it with another sector in [accounts.sectors]" * bool(name)
        raise InputError(
            f"{flows.source} cannot be reproduced: {what}{_in(flows, region)} ({members}) has "
            f"value added of {amount(flows.value_added[region, sector])} and sales of "
            f"{amount(sales[region, sector])}, and both must be above 0. Correct its accounts or "
            f"their roles{advice}."
        )
    labor = np.clip(flows.labor, 0, value_added * present)
    for region, sector in np.argwhere(flows.labor - labor > NOTED * flows.gdp[:, None]).tolist():
        what = f'"{flows.sectors[sector]}"' if flows.sectors else "Production"
        notes.append(
            f"{what}{_in(flows, region)} makes a loss of {amount(-flows.capital[region, sector])}, "
            "which is taken out of its wages. It then uses no capital."
        )
    return replace(flows, labor=labor, capital=value_added * present - labor)


def _without_rounding(flows: SectorFlows, notes: list[str]) -> SectorFlows:
    """Households buy what a sector's costs exceed its sales by, and pay that much less in tax."""
    own = np.arange(len(flows.regions))
    gaps = (flows.output - flows.sales) * flows.output.any(axis=1, keepdims=True)
    uses, taxes = flows.uses.copy(), flows.product_taxes.copy()
    uses[own, :, own, HOUSEHOLDS] += gaps
    taxes[:, HOUSEHOLDS] -= gaps.sum(axis=1)
    if abs(gaps.sum()) > NOTED * flows.gdp.sum():
        notes.append(
            f"By rounding, the table's GDP is {amount(flows.gdp.sum())} as income and "
            f"{amount(flows.gdp.sum() - gaps.sum())} as spending. The consumption tax takes up the "
            "difference."
        )
    return replace(flows, uses=uses, product_taxes=taxes)


def _rearranged(
    flows: SectorFlows, region: int, imports: np.ndarray, notes: list[str]
) -> np.ndarray:
    """A region's purchases, with the right total for each seller and for each user."""
    uses, taxes, gdp = flows.uses[:, :, region], flows.product_taxes[region], flows.gdp[region]
    allowed = np.ones(uses.shape, dtype=bool)
    allowed[np.arange(len(uses)) != region, :, EXPORTS:] = False
    sellers, spent = np.maximum(uses.sum(axis=-1), 0), uses.sum(axis=(0, 1))
    sellers[-1] = imports
    start = np.maximum(uses, 0) * allowed * (sellers > 0)[..., None]
    spent[-FINAL:] += taxes
    spent[HOUSEHOLDS] += sellers.sum() - spent.sum()
    for user in np.flatnonzero(spent[-FINAL:] < 0) - FINAL:
        role = ("households", "government", "investment", "rest_of_world", "rest_of_country")[user]
        raise InputError(
            f"{flows.source} cannot be reproduced: {FINAL_NAMES[user]}{_in(flows, region)} "
            f"({flows.accounts.get(role, 'no account')}) would be {amount(spent[user])}, and "
            f"cannot be negative. Correct it, or check accounts.roles.{role}."
        )
    for size, text in (
        (np.delete(taxes, HOUSEHOLDS).sum(), "of taxes on investment, government or exports"),
        ((uses * ~allowed).sum(), "of re-exports"),
        (np.minimum(uses, 0).sum(), "of negative purchases, such as falls in stocks,"),
    ):
        if abs(size) > NOTED * gdp:
            notes.append(
                f"{amount(abs(size))} {text}{_in(flows, region)} have no place in the model. Goods "
                "are exchanged with other buyers to make up for them"
                + (", and the tax falls on households." if "taxes" in text else ".")
            )
    # As few users as possible take part in the exchange.
    users = np.arange(len(spent))
    changed = np.abs(start.sum(axis=(0, 1)) - spent) > 1e-12 * gdp
    least, final = changed | (users == users[HOUSEHOLDS]), changed | (users >= users[-FINAL])
    seeded = start + 1e-2 * allowed * sellers[..., None] * spent / spent.sum()
    for cells, free in ((start, least), (start, final), (start, users >= 0), (seeded, users >= 0)):
        scaled = _scaled(cells[..., free], sellers - cells[..., ~free].sum(axis=-1), spent[free])
        if scaled is not None:
            cells[..., free] = scaled
            return cells
    raise InputError(
        f"{flows.source} cannot be reproduced: exports{_in(flows, region)} of "
        f"{amount(spent[EXPORTS] + spent[TO_REST])} are more than is made there. Take the "
        f"re-exports out of {flows.accounts.get('rest_of_world', 'the trade accounts')}."
    )


def _scaled(cells: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray | None:
    """RAS: the cells times a factor for each row and column, if that can give these sums."""
    size = 1e-12 * columns.sum()
    for _ in range(3_000 if rows.min() > -size else 0):
        cells = shares(cells) * np.maximum(rows, 0)[..., None]
        sums = cells.sum(axis=(0, 1))
        if np.abs(sums - columns).max() <= size:
            return cells
        cells = cells * (columns / np.where(sums > 0, sums, 1))
    return None


def _in(flows: SectorFlows, region: int) -> str:
    return f' in "{flows.regions[region]}"' if len(flows.regions) > 1 else ""
