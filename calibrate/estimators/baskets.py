"""From budget shares by age group and category to an economy's baskets by band and sector."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from calibrate.estimators.records import Data, open_records, refuse
from jaxolg.economy import Economy
from jaxolg.errors import InputError
from jaxolg.readers.demography.words import parse_age
from jaxolg.readers.tables import fold, suggest
from jaxolg.readers.tables.labels import listing, quote

# By category, its sector or each sector's share; or a table with those three columns.
Bridge = Mapping[str, str | Mapping[str, float]] | Data | None
ROUNDING = 0.01


def with_baskets(
    shares: np.ndarray,
    categories: Sequence[str],
    groups: Sequence[str],
    economy: Economy,
    bridge: Bridge,
) -> Economy:
    """`shares` are by category and group."""
    if not economy.sectors:
        raise InputError("Baskets need an economy with industries. Give the scenario `sectors`.")
    for place in np.argwhere(shares < -1e-12)[:1]:
        category, group = map(int, place)
        raise InputError(
            f"The fitted share of {quote(categories[category])} for {quote(groups[group])} is "
            f"{shares[category, group]:.3g}, below 0. Merge that category with another."
        )
    first_ages, used = _bands(groups, economy)
    baskets = (_matrix(bridge, categories, economy.sectors) @ np.maximum(shares, 0)).T[used]
    by_region = np.broadcast_to(baskets, (len(economy.regions), *baskets.shape))
    block = replace(economy.baskets, first_ages=first_ages, households=by_region.copy())
    changed = economy.replace(baskets=block)
    if lost := [name for name in economy.policies if name not in changed.policies]:
        raise InputError(
            f"The policies {listing(lost)} change the households' baskets by other bands of ages "
            "than the estimated ones. Remove them, and add them back by the new bands."
        )
    return changed


def _bands(groups: Sequence[str], economy: Economy) -> tuple[tuple[int, ...], list[int]]:
    """The first age of each band, and its group. The end groups cover any ages beyond them."""
    bands = [parse_age(label) for label in groups]
    if unread := [label for label, band in zip(groups, bands, strict=True) if band is None]:
        raise InputError(f"Groups must be ages, such as 25-44 or 65+, not {listing(unread)}.")
    starts, ends = np.array(bands).T
    for at in (at for at in range(len(groups) - 1) if starts[at + 1] != ends[at]):
        raise InputError(
            f"The ages {quote(groups[at])} and {quote(groups[at + 1])} overlap or leave a gap. "
            "Each band must start at the age after the last one's end."
        )
    ages = np.array(economy.labels("age"))
    group = np.maximum(np.searchsorted(starts, ages, side="right") - 1, 0)
    used, first = np.unique(group, return_index=True)
    return tuple(ages[first].tolist()), used.tolist()


def _matrix(bridge: Bridge, categories: Sequence[str], sectors: Sequence[str]) -> np.ndarray:
    """By sector and category. A category that the bridge leaves out is the sector of its name."""
    links = _links(bridge)
    named = {fold(category) for category, _, _ in links}
    links += [(name, name, 1.0) for name in categories if fold(name) not in named]
    matrix = np.zeros((len(sectors), len(categories)))
    for category, sector, share in links:
        at = _position(sector, sectors, "sector"), _position(category, categories, "category")
        matrix[at] += share
    for name, column in zip(categories, matrix.T, strict=True):
        if not (abs(column.sum() - 1) <= ROUNDING and column.min() >= 0):
            raise InputError(
                f"The bridge's shares of {quote(name)} sum to {column.sum():.6g}. They must be 0 "
                "or more, and sum to 1."
            )
    return matrix / matrix.sum(axis=0)


def _position(name: str, known: Sequence[str], kind: str) -> int:
    folded = [fold(label) for label in known]
    if fold(name) not in folded:
        raise InputError(
            f"There is no {kind} {quote(name)}. {suggest(name, known)} A bridge (--bridge) gives "
            "the sectors that each category of spending buys from."
        )
    return folded.index(fold(name))


def _links(bridge: Bridge) -> list[tuple[str, str, float]]:
    if bridge is None or isinstance(bridge, Mapping):
        return [
            (category, sector, share)
            for category, sectors in (bridge or {}).items()
            for sector, share in ({sectors: 1.0} if isinstance(sectors, str) else sectors).items()
        ]
    records = open_records(bridge, ["category", "sector"])
    shares = records.numbers("share") if records.has("share") else np.ones(len(records))
    refuse(records, "share", shares < 0, "a share cannot be negative.")
    return list(zip(records.labels("category"), records.labels("sector"), shares, strict=True))
