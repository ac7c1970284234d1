"""Telling totals, checks and memo items from flows, and checking the totals.

Each function works on rows; columns are the rows of the transposed table. A total is a line that
equals the sum of a run of lines beside it. The more its name suggests a total, the less exactly it
must agree to be taken for one, and whatever then disagrees is reported.
"""

from dataclasses import dataclass, field

import numpy as np

import jaxolg.readers.accounts.vocabulary as words
from jaxolg.readers.accounts.labels import Account
from jaxolg.readers.accounts.table import RELATIVE_TOLERANCE, amount, rounding_error
from jaxolg.readers.accounts.vocabulary import is_called, is_named

_PROBES = 64  # cells used to find a run; all are used to check it


@dataclass(eq=False)
class Side:
    """The rows, or the columns, and what each has been found to be."""

    name: str  # "row" or "column"
    accounts: list[Account]
    values: np.ndarray  # [line, cell], NaN where blank
    shared: np.ndarray  # whether the other axis has the same account
    unit: float = 0.0  # what the cells were rounded to
    flow: np.ndarray = field(init=False)
    memo: np.ndarray = field(init=False)
    check: np.ndarray = field(init=False)
    parts: dict[int, np.ndarray] = field(default_factory=dict)  # the lines in each total
    agreeing: dict[int, np.ndarray] = field(default_factory=dict)  # its cells that are their sums

    def __post_init__(self) -> None:
        alone = [None if both else x for x, both in zip(self.accounts, self.shared, strict=True)]
        self.memo = np.array([bool(x and is_called(words.MEMO, x)) for x in alone])
        self.check = np.array([bool(x and is_named(words.CHECK, x)) for x in alone])
        total = np.array([is_named(words.ONLY_TOTAL, x) for x in self.accounts])
        self.flow = ~(self.memo | self.check | total)


def find_totals(side: Side, other: Side) -> None:
    """Mark the lines of `side` that are totals."""
    paired = np.flatnonzero(side.shared & side.flow)
    ends = {*paired[:1], *paired[-1:]}
    suspects = [
        i
        for i, account in enumerate(side.accounts)
        if not (side.memo[i] or side.check[i])
        and (i in ends or not side.shared[i] or is_named(words.TOTAL, account))
    ]
    # Going back again finds the totals that stand before their parts and those parts' subtotals.
    for line in [*suspects, *suspects[::-1]]:
        if line not in side.parts and (parts := _parts(side, other, line)) is not None:
            side.parts[line], side.flow[line] = parts, False


def _parts(side: Side, other: Side, line: int) -> np.ndarray | None:
    account, printed = side.accounts[line], side.values[line]
    cells = np.flatnonzero(other.flow & (np.nan_to_num(printed) != 0))
    if not cells.size:
        return None
    zeros = np.flatnonzero(other.flow & other.shared & (printed == 0))[:_PROBES]
    cells = cells[:: 1 + len(cells) // _PROBES]
    named = any(is_named(x, account) for x in (words.TOTAL, words.OUTPUT, words.INTERMEDIATE))
    named = named or is_called(words.ONLY_TOTAL, account) or is_named(words.SUPPLY, account)
    group = is_named(words.GROUP, account)
    # Wages may equal the sum of the inputs by chance, as they often do in a textbook's table.
    apart = group or (not named and not side.shared[line] and is_named(words.NOT_A_SECTOR, account))
    flows = np.flatnonzero(side.flow)
    best, found = 0.0, None
    for run in (flows[flows < line][::-1], flows[flows > line]):
        if apart:
            run = run[~np.logical_or.accumulate(side.shared[run])]
        block = np.nan_to_num(side.values[np.ix_(run, cells)])
        trusted = named or group or len(cells) >= 8
        agree = _agree(printed[cells], block, side.unit if trusted else 0.0).mean(axis=1)
        terms = np.cumsum(block.any(axis=1))
        if named or group:
            enough = (agree >= 0.5) & (terms >= (1 if is_named(words.TOTAL, account) else 2))
            enough |= agree == 1
        else:
            # Two cells will do for a longer run, or for a line whose twin must agree too.
            proof = len(cells) + (side.shared[line] | (terms >= 3))
            enough = (agree == 1) & (terms >= 2) & (proof >= 3)
        # Zeros agree too easily to show that a line is a total, but they show where its run ends.
        overrun = np.nancumsum(side.values[np.ix_(run, zeros)], axis=0).astype(bool)
        agree -= 1e-6 * overrun.sum(axis=1)
        if enough.any() and agree[enough].max() > best:
            best = agree[enough].max()
            found = run[: np.flatnonzero(enough & (agree == best))[-1] + 1]
    return found


def _agree(printed: np.ndarray, block: np.ndarray, unit: float) -> np.ndarray:
    """Whether each printed cell equals the sum of the block's first one, two, ... lines."""
    rounding = rounding_error(unit, np.cumsum(block != 0, axis=0))
    allowed = np.minimum(rounding, 0.05 * np.abs(printed) + unit * (np.abs(printed) < 5 * unit))
    allowed = allowed + RELATIVE_TOLERANCE * np.abs(printed)
    return np.abs(np.cumsum(block, axis=0) - printed) <= allowed


def wrong_totals(side: Side, other: Side, opposite: np.ndarray) -> list[str]:
    """A sentence for each wrong cell of a total.

    `opposite` is, for each cell, its account's sum on the other axis. Tables often print that
    beside the total, and a gap between the two is an imbalance, not a wrong total.
    """
    faults = []
    for line in np.flatnonzero(~(side.flow | side.memo | side.check)).tolist():
        parts = side.parts.get(line, _before(side, line))
        block, printed = np.nan_to_num(side.values[parts]), side.values[line]
        allowed = rounding_error(side.unit, (block != 0).sum(axis=0))
        allowed = allowed + RELATIVE_TOLERANCE * np.abs(block).sum(axis=0)
        sums = block.sum(axis=0)
        side.agreeing[line] = np.abs(sums - printed) <= allowed
        wrong = other.flow & (np.abs(sums - printed) > allowed)
        wrong &= ~(np.abs(opposite - printed) <= allowed) & (other.shared | (printed != 0))
        faults += [
            f'{side.name} "{side.accounts[line].label}" gives {amount(printed[i])} for '
            f'"{other.accounts[i].label}", but the cells add up to {amount(sums[i])}.'
            for i in np.flatnonzero(wrong)
        ]
    return faults


def _before(side: Side, line: int) -> np.ndarray:
    flows = np.flatnonzero(side.flow)
    return flows[flows < line] if (flows < line).any() else flows


def wrong_checks(side: Side, other: Side, opposite: np.ndarray) -> list[str]:
    """A note for each check line that is neither zero nor the gap between the two sums."""
    gap = np.abs(np.nansum(side.values[side.flow], axis=0) - opposite)
    allowed = 10 * side.unit + RELATIVE_TOLERANCE * np.abs(opposite)
    notes = []
    for line in np.flatnonzero(side.check):
        wrong = np.flatnonzero(np.abs(np.abs(side.values[line]) - gap) > allowed)
        if wrong.size:
            notes.append(
                f'The check {side.name} "{side.accounts[line].label}" gives '
                f'{amount(side.values[line, wrong[0]])} for "{other.accounts[wrong[0]].label}", '
                f"but its sums differ by {amount(gap[wrong[0]])}."
            )
    return notes


def mark_closing_lines(side: Side) -> None:
    """In an input-output table, output is never a flow, and what follows it is a memo item."""
    last = None
    for line in range(np.flatnonzero(side.shared & side.flow).max(initial=-1) + 1, len(side.flow)):
        account = side.accounts[line]
        if is_named(words.OUTPUT, account) or (
            line in side.parts and is_named(words.SUPPLY, account)
        ):
            side.flow[line], last = False, line
    if last is None or not (side.flow[:last] & ~side.shared[:last]).any():
        return
    side.memo[last + 1 :] |= side.flow[last + 1 :]
    side.flow[last + 1 :] = False
