"""Following each payment for goods back to the sectors, imports and taxes that it pays for."""

import numpy as np

from jaxolg.errors import InputError
from jaxolg.readers.accounts.labels import Index
from jaxolg.readers.accounts.ledger import Ledger
from jaxolg.readers.accounts.roles import NOWHERE
from jaxolg.readers.accounts.sectors import shares

ABROAD = ("rest_of_world", "rest_of_country")
# Where a payment ends is [end, good]. The ends are the regions and then these. The last good is
# for what the table does not assign to one.
WORLD, TARIFF, TAX, LOST = range(-4, 0)


def trace(ledger: Ledger, sector_of: np.ndarray, count: int) -> np.ndarray:
    """What each column pays for, as [column, end, good]. Factors are left out.

    Buyers at home get a commodity's makers, imports, margins and taxes in the same proportions.
    Exports are made at home as far as possible, and bear only margins.
    """
    accounts, roles = ledger.accounts, ledger.row_roles
    ends = _ends(ledger, sector_of, count)
    values, supply = _purchases_and_supply(ledger)
    goods = np.flatnonzero(np.isin(roles[: accounts.size], ["activities", "commodities"]))
    is_good, made = np.isin(np.arange(len(roles)), goods), roles == "activities"
    links = supply[:, goods].T * (roles == "commodities")  # [good, row]: margins
    # An activity's row stands for its own output, which is what it sells less what is imported.
    extra = _supplied_by_columns(ledger, goods, ends.shape[1:])
    own = np.where(made[goods], values[goods].sum(axis=1) - extra.sum(axis=(1, 2)), 0)
    home = np.tensordot(supply[made][:, goods].T, ends[made], 1) + own[:, None, None] * ends[goods]
    other = np.tensordot(supply[~is_good][:, goods].T, ends[~is_good], 1) + extra
    other = _assigned(other, home, sector_of[goods])

    exported = np.isin(ledger.column_roles, ABROAD)
    amounts = np.stack([home.sum(axis=(1, 2)), other.sum(axis=(1, 2)), links.sum(axis=1)])
    at_home, abroad = _split(amounts, values[np.ix_(goods, exported)].sum(axis=1))
    direct, passed = (
        [x[0, :, None, None] * home + x[1, :, None, None] * other for x in (at_home, abroad)],
        [x[2, :, None] * links[:, goods] for x in (at_home, abroad)],
    )
    try:
        solved = direct[0].reshape(len(goods), -1)
        if passed[0].any():
            solved = np.linalg.solve(np.eye(len(goods)) - passed[0], solved)
    except np.linalg.LinAlgError:
        raise InputError(
            f"{accounts.source}: some commodities buy only from each other. "
            "Check accounts.roles.commodities."
        ) from None
    for_home, for_export = ends.copy(), ends.copy()
    for_home[goods] = solved.reshape(home.shape)
    for_export[goods] = direct[1] + np.tensordot(passed[1], for_home[goods], 1)
    sold_at_home = np.tensordot((values * ~exported).T, for_home, 1)
    return sold_at_home + np.tensordot((values * exported).T, for_export, 1)


def _ends(ledger: Ledger, sector_of: np.ndarray, count: int) -> np.ndarray:
    """Where a unit paid to each row ends, before commodities pass it on."""
    roles, regions = ledger.row_roles, len(ledger.regions)
    end = np.zeros((len(roles), regions + 4))
    end[:, :regions] = ledger.row_regions * (roles == "activities")[:, None]
    for role, place in _places(ledger).items():
        end[roles == role, place] = 1
    good = np.where((roles == "activities") | np.isin(roles, ABROAD), sector_of, NOWHERE)
    return end[:, :, None] * np.eye(count + 1)[good][:, None]


def _places(ledger: Ledger) -> dict[str, int]:
    rest = WORLD if ledger.rest is None else ledger.rest
    abroad = {"rest_of_world": WORLD, "rest_of_country": rest}
    return abroad | {"tariffs": TARIFF, "taxes": TAX, "government": TAX, "ignore": LOST}


def _supplying_columns(ledger: Ledger) -> np.ndarray:
    """Imports, or taxes, that an input-output table prints as negative final demand."""
    roles, values = ledger.column_roles, ledger.accounts.values
    beyond = np.arange(len(roles)) >= ledger.accounts.size
    return beyond & np.isin(roles, [*ABROAD, "tariffs", "taxes"]) & (values.sum(axis=0) < 0)


def _supplied_by_columns(ledger: Ledger, goods: np.ndarray, shape: tuple) -> np.ndarray:
    extra = np.zeros((len(goods), *shape))
    for column in np.flatnonzero(_supplying_columns(ledger)):
        place = _places(ledger)[ledger.column_roles[column]]
        extra[:, place, -1] -= ledger.accounts.values[goods, column]
    return extra


def _purchases_and_supply(ledger: Ledger) -> tuple[np.ndarray, np.ndarray]:
    """The cells that are purchases, and those in which commodities pay for their supply."""
    accounts, rows, columns = ledger.accounts, ledger.row_roles, ledger.column_roles
    values = accounts.values * ~_supplying_columns(ledger)
    if accounts.kind == "sam":  # where institutions also pay each other
        bought = np.isin(rows, ["activities", "commodities"])[:, None]
        if "commodities" not in rows:  # or else imports come through those
            final = np.isin(columns, ["households", "government", "investment"])
            bought = bought | np.outer(np.isin(rows, ABROAD), final)
        values = values * (bought | np.isin(columns, ["activities", "commodities"]))
    return values, values * (columns == "commodities")


def _assigned(other: np.ndarray, home: np.ndarray, sector: np.ndarray) -> np.ndarray:
    """Imports of a commodity are the good of its sector, or else those of its makers."""
    units = np.eye(other.shape[-1])
    mix = shares(np.maximum(home.sum(axis=1), 0), otherwise=units[-1])
    mix = np.where((sector == NOWHERE)[:, None], mix, units[sector])
    return other * (1 - units[-1]) + other[..., -1:] * mix[:, None]


def _split(amounts: np.ndarray, exports: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of the makers' supply, the rest and the margins: the part in a unit used, and exported."""
    home, other, margins = amounts
    total, size = amounts.sum(axis=0), np.abs(amounts).sum(axis=0)

    def over(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
        return top / np.where(np.abs(bottom) > 1e-12 * size, bottom, np.inf)

    bare = exports * (1 - over(margins, total))
    made = np.minimum(bare, np.maximum(home, 0))
    taken = np.stack([over(made, home), over(bare - made, other), over(exports, total)])
    mixed = (exports <= 0) | (total - exports <= 1e-3 * size) | (np.abs(other) <= 1e-12 * size)
    alike = over(np.ones_like(amounts), total)
    return (
        np.where(mixed, alike, over(1 - taken, total - exports)),
        np.where(mixed, alike, over(taken, exports)),
    )


def imported_goods(ledger: Ledger, sector_of: np.ndarray) -> np.ndarray:
    """`sector_of`, with each row in a block of imports given to the sector that it names."""
    accounts, sector_of = ledger.accounts, sector_of.copy()
    index = Index(accounts.rows[: accounts.size])
    for row in np.flatnonzero(np.isin(ledger.row_roles, ABROAD)).tolist():
        for twin in index.exactly(accounts.rows[row].name.removeprefix("Imports: "))[:1]:
            sector_of[row] = sector_of[twin]
    return sector_of
