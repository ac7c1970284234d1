"""From a table's accounts to flows by the model's regions and sectors."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from jaxolg.readers.accounts import sectors as users
from jaxolg.readers.accounts.ledger import Ledger
from jaxolg.readers.accounts.roles import assign_sectors
from jaxolg.readers.accounts.sectors import FINAL, SectorFlows, shares
from jaxolg.readers.accounts.table import amount
from jaxolg.readers.accounts.tracing import ABROAD, LOST, TARIFF, TAX, WORLD, imported_goods, trace
from jaxolg.readers.tables import listing

NEGLIGIBLE = 3e-4  # of value added
_FINAL = {
    "households": users.HOUSEHOLDS,
    "government": users.GOVERNMENT,
    "investment": users.INVESTMENT,
    "rest_of_world": users.EXPORTS,
}
# In a SAM, producers may pay their surplus straight to its owners, and depreciation to saving.
_SURPLUS = ("capital", "enterprises", "households", "investment")


def by_sector(ledger: Ledger, sectors: Sequence[str]) -> SectorFlows:
    """The table as it is, which need not add up. Without sectors, there is one."""
    accounts, roles, notes = ledger.accounts, ledger.column_roles, []
    regions, count = len(ledger.regions), len(sectors) or 1
    sector_of = assign_sectors(accounts, ledger.row_roles, ledger.section.sectors, sectors)
    paid = trace(ledger, imported_goods(ledger, sector_of), count)
    labor, capital = _factors(ledger)
    user = np.zeros((len(roles), count + FINAL))
    made = np.flatnonzero(roles == "activities")
    user[made, sector_of[made]] = 1
    to_rest = users.EXPORTS if ledger.rest is None else users.TO_REST
    for role, place in (_FINAL | {"rest_of_country": to_rest}).items():
        user[roles == role, place] = 1
    homes = _homes(ledger, paid, labor + capital, notes)
    paid = _with_goods(paid, np.isin(roles, ABROAD), regions, notes)

    buyers = homes[:, :, None] * user[:, None]  # [column, region, user]
    sold = np.tensordot(paid, buyers, (0, 0))  # [end, good, region, user]
    for seller in set(range(regions)) - {ledger.rest}:  # a region exports its own goods
        exports = sold[seller, :, :, users.EXPORTS :]
        exports[:] = exports.sum(axis=1, keepdims=True) * np.eye(regions)[seller, :, None]
    uses = np.concatenate([sold[:regions], [sold[WORLD] + sold[TARIFF]]])
    taxes, (labor, capital) = sold[TAX].sum(axis=0), np.tensordot([labor, capital], buyers, 1)
    _hire_through_sectors(uses, labor, capital, notes)
    wage_taxes, capital_taxes = _direct_taxes(ledger) @ homes
    return SectorFlows(
        source=accounts.source,
        regions=ledger.regions,
        sectors=tuple(sectors),
        uses=uses,
        product_taxes=taxes[:, count:],
        tariffs=sold[TARIFF].sum(axis=-1).T,
        labor=labor[:, :count],
        capital=capital[:, :count],
        output_taxes=taxes[:, :count],
        wage_taxes=wage_taxes,
        capital_taxes=capital_taxes,
        accounts=_names(ledger, sector_of, sectors),
        notes=[*accounts.notes, *notes],
        faults=_faults(ledger, paid, user.sum(axis=1) > 0, (labor + capital).sum()),
    )


def _factors(ledger: Ledger) -> tuple[np.ndarray, np.ndarray]:
    """What each column pays to labor and to capital."""
    made, roles = ledger.column_roles == "activities", ledger.column_roles
    labor, capital = ledger.paid_to("labor"), ledger.paid_to(*_SURPLUS)
    given = ledger.given_row("value_added")
    if given is not None and not ledger.section.roles.capital:
        capital = given - labor
    hires = np.isin(roles, ["households", "government"])
    return labor * (made | hires), capital * made + ledger.paid_to("capital") * hires


def _homes(ledger: Ledger, paid: np.ndarray, income: np.ndarray, notes: list[str]) -> np.ndarray:
    """Each column's share in each region."""
    homes, roles = ledger.column_regions.copy(), ledger.column_roles
    national = ~homes.any(axis=1)
    homes[national] = shares(ledger.by_producing_region(income))
    buying = national & paid.any(axis=(1, 2)) & np.isin(roles, [*_FINAL][:3])
    if buying.any():
        names = listing(column.label for column in compress(ledger.accounts.columns, buying))
        notes.append(f"{names}: in no region, so shared among the regions by value added.")
    return homes


def _with_goods(
    paid: np.ndarray, exported: np.ndarray, regions: int, notes: list[str]
) -> np.ndarray:
    """Imports of no stated good follow the buyer's other purchases, the more the more traded."""
    known, unknown = paid[..., :-1], paid[..., -1:]
    bought = np.maximum(known[:, : regions + 1].sum(axis=1), 0)
    traded = 0.01 + bought[exported].sum(axis=0) / np.maximum(bought.sum(axis=0), 1e-300)
    mix = shares(bought * traded, otherwise=shares(bought.sum(axis=0) * traded))
    if known.shape[-1] > 1 and unknown[:, : regions + 1].any():
        notes.append(
            "Imports that the table does not give by product are divided like each buyer's other "
            "purchases, weighted by the share of each good that is exported."
        )
    return known + unknown * mix[:, None]


def _hire_through_sectors(
    uses: np.ndarray, labor: np.ndarray, capital: np.ndarray, notes: list[str]
) -> None:
    """In place. Only sectors hire in the model, so a final user buys the work from one."""
    for region, user in np.argwhere((labor != 0) | (capital != 0)):
        if user >= (count := uses.shape[1]):
            sector = uses[region, :, region, user].argmax()
            uses[region, sector, region, user] += labor[region, user] + capital[region, user]
            labor[region, sector] += labor[region, user]
            capital[region, sector] += capital[region, user]
            notes.append(
                f"Wages and rents within {users.FINAL_NAMES[user - count]} count as output of the "
                "sector that most of it goes to."
            )


def _direct_taxes(ledger: Ledger) -> np.ndarray:
    """What each column of a SAM pays on income from work, and from capital."""
    roles = ledger.column_roles
    taxes = ledger.paid_to("taxes") * (ledger.accounts.kind == "sam")
    personal = np.isin(roles, ["households", "labor"])
    if ledger.accounts.kind == "sam" and not taxes[personal].any():
        taxes = taxes + ledger.paid_to("government") * (roles == "households")
    return np.stack(
        [taxes * personal, taxes * np.isin(roles, ["capital", "enterprises", "ignore"])]
    )


def _names(ledger: Ledger, sector_of: np.ndarray, sectors: Sequence[str]) -> dict[str, str]:
    columns, roles = ledger.accounts.columns, ledger.column_roles
    names = {role: [x.label for x in compress(columns, roles == role)] for role in set(roles)}
    made = np.flatnonzero(roles == "activities").tolist()
    for at, sector in enumerate(sectors):
        names[f"sector {sector}"] = [columns[i].label for i in made if sector_of[i] == at]
    return {name: listing(labels, most=6) for name, labels in names.items()}


def _faults(ledger: Ledger, paid: np.ndarray, counted: np.ndarray, value_added: float) -> list[str]:
    """What keeps the sectors' sales from adding up to their costs."""
    accounts, limit, faults = ledger.accounts, NEGLIGIBLE * abs(value_added), []
    goods = np.isin(ledger.row_roles, ["activities", "commodities"])
    gaps = np.abs(accounts.receipts - accounts.payments) * goods[: accounts.size]
    if gaps.max(initial=0) > limit and accounts.imbalances():
        at = int(gaps.argmax())
        faults.append(
            f'account "{accounts.rows[at].label}" receives {amount(accounts.receipts[at])} but '
            f'spends {amount(accounts.payments[at])}. Correct it, or set accounts.balance = "ras".'
        )
    advice = "Give it another role in [accounts.roles]."
    ignored = (ledger.row_roles == "ignore") & ~_is_sum(ledger)
    producers = np.isin(ledger.column_roles, ["activities", "commodities"])
    lost = accounts.values[:, producers].sum(axis=1) * ignored
    for at in np.flatnonzero(np.abs(lost) > limit).tolist():
        name = accounts.rows[at].label
        faults.append(f'producers pay {amount(lost[at])} to "{name}", which is ignored. {advice}')
    bought = paid[:, :LOST].sum(axis=(1, 2)) * ~(counted | producers)
    for at in np.flatnonzero(np.abs(bought) > limit).tolist():
        name, role = accounts.columns[at].label, ledger.column_roles[at]
        faults.append(f'"{name}" buys goods for {amount(bought[at])} as "{role}". {advice}')
    return faults


def _is_sum(ledger: Ledger) -> np.ndarray:
    roles = ledger.section.roles
    labels = {label.casefold() for label in roles.output + roles.value_added}
    return np.array([row.name.casefold() in labels for row in ledger.accounts.rows])
