"""Giving each account of a table its role and its region in the model."""

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from itertools import compress

import numpy as np

from jaxolg.errors import InputError
from jaxolg.readers.accounts.labels import Account, Index, is_pattern
from jaxolg.readers.accounts.role_words import TARIFFS
from jaxolg.readers.accounts.section import Roles
from jaxolg.readers.accounts.supply_use import PRODUCT
from jaxolg.readers.accounts.table import Accounts
from jaxolg.readers.accounts.vocabulary import is_called
from jaxolg.readers.tables import fold, listing

GIVEN_ROWS = {"output", "value_added"}
NOWHERE = -1


def assign_roles(accounts: Accounts, roles: Roles) -> tuple[np.ndarray, np.ndarray]:
    """The role of each row and of each column."""
    lines = _distinct(accounts)
    wanted = roles.model_dump(exclude=GIVEN_ROWS)
    for label in roles.output + roles.value_added:  # a sum that was read as a flow
        if Index(accounts.rows[accounts.size :]).exactly(label):
            wanted["ignore"].append(label)
    found = _assign(lines, wanted, "roles", accounts)
    for at, line in enumerate(lines):
        if not found[at] and accounts.kind == "io" and at < accounts.size:
            usual = "" if roles.activities else "activities"
            found[at] = "commodities" if line.name.endswith(PRODUCT) else usual
        if found[at] == "taxes" and not roles.tariffs and is_called(TARIFFS, line):
            found[at] = "tariffs"
    rows, columns = _split(accounts, np.array(found, object))
    flows = accounts.values != 0
    missing = [
        *compress(accounts.rows, (rows == "") & flows.any(axis=1)),
        *compress(accounts.columns, (columns == "") & flows.any(axis=0)),
    ]
    if missing:
        names = listing((account.label for account in missing), most=30)
        raise InputError(
            f"{accounts.source}: no role is given for {names}. "
            'Add each to a list in [accounts.roles], or to its "ignore".'
        )
    return rows, columns


def assign_regions(
    accounts: Accounts, merged: Mapping[str, Sequence[str]], regions: Sequence[str]
) -> tuple[np.ndarray, np.ndarray]:
    """The position in `regions` of each row and of each column, or NOWHERE."""
    lines = _distinct(accounts)
    position = {fold(region): i for i, region in enumerate(regions)}
    if unknown := [region for region in merged if fold(region) not in position]:
        raise InputError(
            f"accounts.regions has {listing(unknown)}, but the regions that come from the table "
            f"are {listing(regions)}."
        )
    if not merged and len(regions) == 1 and len({line.region for line in lines} - {""}) <= 1:
        return _split(accounts, np.zeros(len(lines), int))
    # A region of the table that has the name of one in the model needs no list.
    named = {fold(line.region) for line in lines} - {fold(x) for xs in merged.values() for x in xs}
    wanted = {region: [region] if fold(region) in named else [] for region in regions}
    for region, members in merged.items():
        wanted[regions[position[fold(region)]]] += members
    found = _assign(lines, wanted, "regions", accounts)
    return _split(accounts, np.array([position[fold(x)] if x else NOWHERE for x in found]))


def assign_sectors(
    accounts: Accounts,
    roles: np.ndarray,
    merged: Mapping[str, Sequence[str]],
    sectors: Sequence[str],
) -> np.ndarray:
    """The position in `sectors` of each row, or NOWHERE. Only activities must have one."""
    if not sectors:
        return np.zeros(len(roles), int)
    position = {fold(sector): i for i, sector in enumerate(sectors)}
    if unknown := [sector for sector in merged if fold(sector) not in position]:
        raise InputError(
            f"accounts.sectors has {listing(unknown)}, but the sectors are {listing(sectors)}."
        )
    goods = np.flatnonzero(np.isin(roles, ["activities", "commodities"])).tolist()
    lines = [accounts.rows[i] for i in goods]
    # An account that has the name of a sector needs no list.
    listed = {fold(label) for labels in merged.values() for label in labels}
    index = Index(lines)
    wanted = {x: [x] if index.exactly(x) and fold(x) not in listed else [] for x in sectors}
    for sector, members in merged.items():
        wanted[sectors[position[fold(sector)]]] += members
    found = np.full(len(roles), NOWHERE)
    found[goods] = [
        position.get(fold(x), NOWHERE) for x in _assign(lines, wanted, "sectors", accounts)
    ]
    # A bare "*" must not take a commodity from the sector that makes it.
    named = {i for xs in wanted.values() for x in xs if x != "*" for i in _by_label(index, x)[1]}
    unnamed = [i for at, i in enumerate(goods) if at not in named and roles[i] != "activities"]
    found[unnamed] = NOWHERE
    if lost := np.flatnonzero((roles == "activities") & (found == NOWHERE)).tolist():
        names = listing((accounts.rows[i].name for i in lost), most=30)
        raise InputError(
            f"{accounts.source}: no sector holds {names}. Add each to a list in "
            '[accounts.sectors], or give one sector "*" for all the others.'
        )
    return found


def _distinct(accounts: Accounts) -> list[Account]:
    return [*accounts.rows, *accounts.columns[accounts.size :]]


def _split(accounts: Accounts, found: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    count = len(accounts.rows)
    return found[:count], np.concatenate([found[: accounts.size], found[count:]])


def _assign(
    lines: Sequence[Account], wanted: Mapping[str, Sequence[str]], table: str, accounts: Accounts
) -> list[str]:
    """For each account, the key of `wanted` that lists it: by label, else pattern, else "*"."""
    index = Index(lines)
    claims: list[dict[int, set[str]]] = [{} for _ in lines]
    for group, labels in wanted.items():
        for label in labels:
            rank, found = _in_region(lines, label) if table == "regions" else (0, [])
            if not found:
                rank, found = _by_label(index, label)
            if not found:
                raise InputError(_not_found(accounts, f"accounts.{table}.{group}", label, index))
            for position in found:
                claims[position].setdefault(rank, set()).add(group)
    best = [sorted(claim[min(claim)]) if claim else [""] for claim in claims]
    for line, groups in zip(lines, best, strict=True):
        if len(groups) > 1:
            raise InputError(
                f'{accounts.source}: account "{line.label}" is in both {listing(groups)} of '
                f"[accounts.{table}]. Name it in one of them only; a label wins over a pattern."
            )
    return [groups[0] for groups in best]


def _by_label(index: Index, label: str) -> tuple[int, list[int]]:
    if (found := index.exactly(label)) or not is_pattern(label):
        return 0, found
    return 3 if label == "*" else 2, index.matching(label)


def _in_region(lines: Sequence[Account], label: str) -> tuple[int, list[int]]:
    regions = {line.region for line in lines} - {""}
    exact = {region for region in regions if fold(region) == fold(label)}
    chosen = exact or {region for region in regions if fnmatchcase(fold(region), fold(label))}
    rank = 1 if exact else 3 if label == "*" else 2
    return rank, [i for i, line in enumerate(lines) if line.region in chosen]


def _not_found(accounts: Accounts, setting: str, label: str, index: Index) -> str:
    start = f'{accounts.source}: {setting} has "{label}", '
    others = [line.account for line in [*accounts.other_rows, *accounts.other_columns]]
    if Index(others).exactly(label):
        return start + "which is a total or a memo item, not a flow. List its parts instead."
    return start + f"which matches no account. {index.hint(label)}"
