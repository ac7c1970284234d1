"""A social accounting matrix or an input-output table, once read: its flows, totals and balance."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal

import numpy as np

from jaxolg.errors import InputError
from jaxolg.readers.accounts.labels import Account
from jaxolg.readers.accounts.ras import generalized_ras
from jaxolg.readers.tables import listing

if TYPE_CHECKING:
    import pandas as pd

Kind = Literal["sam", "io"]
RELATIVE_TOLERANCE = 1e-5
_SHOWN = 20  # faults spelled out in one message


@dataclass(frozen=True, eq=False)
class Line:
    """A row or column that is printed in the table but is no flow: a total, or a memo item."""

    account: Account
    values: np.ndarray  # along the other axis's flows; NaN where blank


@dataclass(frozen=True, eq=False)
class Accounts:
    """Payments from each column to each row, without totals.

    The first `size` rows and columns are the same accounts: all of a SAM's, or the sectors of an
    input-output table, whose other rows are primary inputs and other columns final demand.
    """

    source: str
    kind: Kind
    rows: Sequence[Account]
    columns: Sequence[Account]
    size: int
    values: np.ndarray
    other_rows: Sequence[Line] = ()
    other_columns: Sequence[Line] = ()
    unit: float = 0.0  # what the cells were rounded to, if they were
    wrong_totals: Sequence[str] = ()
    notes: list[str] = field(default_factory=list)

    @property
    def receipts(self) -> np.ndarray:
        return self.values[: self.size].sum(axis=1)

    @property
    def payments(self) -> np.ndarray:
        return self.values[:, : self.size].sum(axis=0)

    def to_frame(self) -> "pd.DataFrame":
        """One row for each flow that is not zero: `row`, `column` and `value`."""
        import pandas as pd

        row, column = np.nonzero(self.values)
        return pd.DataFrame(
            {
                "row": np.array([account.label for account in self.rows], object)[row],
                "column": np.array([account.label for account in self.columns], object)[column],
                "value": self.values[row, column],
            }
        )

    def imbalances(self, ignoring: Sequence[int] = ()) -> list[str]:
        """A sentence for each account whose gap is too large to be rounding, the largest first."""
        receipts, payments = self.receipts, self.payments
        wrong = (i for i in self.unbalanced() if i not in ignoring)
        return [_imbalance(self.rows[i].label, receipts[i], payments[i]) for i in wrong]

    def unbalanced(self) -> list[int]:
        gap = np.abs(self.receipts - self.payments)
        return sorted(np.flatnonzero(gap > self._tolerance()).tolist(), key=lambda i: -gap[i])

    def check_balance(self) -> None:
        """Raise an InputError if an account does not balance or a printed total is wrong."""
        imbalances = self.imbalances()
        faults = [*imbalances[:_SHOWN], *self.wrong_totals[:_SHOWN]]
        if not faults:
            return
        if len(imbalances) > _SHOWN:
            faults.append(f"In all, {len(imbalances):,} accounts do not balance.")
        fix = 'set accounts.balance = "ras" (for inspect, --balance) to balance it'
        fix = fix if imbalances else "remove its totals"
        raise InputError(
            "\n".join([f"{self.source}: {faults[0]}", *faults[1:], f"Correct the table, or {fix}."])
        )

    def balanced(self) -> "Accounts":
        """The closest table, by generalized RAS, in which each account receives what it spends."""
        try:
            values = generalized_ras(self.values, self.size)
        except ArithmeticError as error:
            stuck = listing(self.rows[i].label for i in error.args[0])
            raise InputError(
                f"{self.source}: RAS cannot balance {stuck}: it only scales cells, and no scaling "
                "makes their receipts equal their payments. Add the missing flows to the table."
            ) from None
        if np.allclose(values, self.values, rtol=1e-12, atol=0):
            return replace(self, wrong_totals=(), notes=[*self.notes, *self.wrong_totals])
        # The printed totals describe the table as it was.
        memos = [line for line in self.other_rows if line.account.memo]
        notes = [*self.notes, *self.wrong_totals, self._describe_change(values)]
        return replace(
            self,
            values=values,
            other_rows=memos,
            other_columns=(),
            unit=0.0,
            wrong_totals=(),
            notes=notes,
        )

    def rounding_note(self) -> list[str]:
        """A note on the largest gap, if there are gaps and all are small enough to be rounding."""
        gap = np.abs(self.receipts - self.payments)
        if not np.any(gap > 1e-12 * np.abs(self.values).max()) or self.unbalanced():
            return []
        return [
            f"Receipts and payments differ by up to {gap.max():.3g} "
            f'(account "{self.rows[int(gap.argmax())].label}"), which is within rounding.'
        ]

    def _tolerance(self) -> np.ndarray:
        magnitude, filled, n = np.abs(self.values), self.values != 0, self.size
        size = np.maximum(magnitude[:n].sum(axis=1), magnitude[:, :n].sum(axis=0))
        cells = filled[:n].sum(axis=1) + filled[:, :n].sum(axis=0)
        # In a small table of whole numbers a gap of 1 is a mistake, though rounding could make it.
        believable = 0.005 * size.max()
        rounding = np.minimum(rounding_error(self.unit, cells), believable)
        return rounding + RELATIVE_TOLERANCE * size

    def _describe_change(self, values: np.ndarray) -> str:
        change = np.abs(values - self.values)
        row, column = divmod(int(change.argmax()), change.shape[1])
        moved = change.sum() / np.abs(self.values).sum()
        return (
            f"Balanced by generalized RAS, which moved {moved:.2%} "
            f'of all flows. The largest change is in row "{self.rows[row].label}", column '
            f'"{self.columns[column].label}": {amount(self.values[row, column])} '
            f"became {amount(values[row, column])}."
        )


def rounding_error(unit: float, cells: np.ndarray) -> np.ndarray:
    """How far a sum of rounded cells can be off: the worst case, or five standard deviations."""
    cells = cells + 2  # small flows are rounded to zero, and so are not counted
    return unit * np.minimum(cells / 2, 5 * np.sqrt(cells / 12))


def rounding_unit(values: np.ndarray) -> float:
    """The place that all cells are rounded to (1, 0.1, ...), or 0 if there is none."""
    cells = values[np.isfinite(values) & (values != 0)]
    cells = cells[:: 1 + len(cells) // 50_000]
    for decimals in range(7):
        if np.allclose(cells, cells.round(decimals), rtol=1e-13, atol=0):
            return 10.0**-decimals
    return 0.0


def amount(value: float) -> str:
    return f"{value:,.1f}" if abs(value) >= 100 or value == round(value, 1) else f"{value:.4g}"


def _imbalance(label: str, receives: float, spends: float) -> str:
    gap = spends - receives
    by = amount(abs(gap))
    if abs(gap) < 9 * abs(receives):
        percent = 100 * abs(gap / receives)
        by = f"{percent:.1f}%" if percent >= 1 else f"{percent:.2g}%"
    return (
        f'account "{label}" receives {amount(receives)} but spends {amount(spends)} '
        f"({by} {'more' if gap > 0 else 'less'})."
    )
