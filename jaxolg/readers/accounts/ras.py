"""Generalized RAS: balancing a table by scaling, so that zeros stay zero and signs are kept.

A positive cell is multiplied by its row's and its column's factors, and a negative cell is divided
by them (Junius and Oosterhaven, 2003). Nothing tells us an account's true total, so the totals are
left free and only required to agree. An account's row factor is then the inverse of its column
factor, and the result is the balanced table of least cross-entropy from the given one. Fixing each
total at the mean of the two sums instead can ask for a table that does not exist.
"""

import numpy as np

_TOLERANCE = 1e-11
_STEPS = 60
_LARGEST_LOG_FACTOR = 10.0  # beyond it, a flow is being scaled away rather than corrected


def generalized_ras(values: np.ndarray, size: int) -> np.ndarray:
    """Scale `values` until each of its first `size` rows has the same sum as that column.

    Raises ArithmeticError, with the positions of the accounts, if no scaling does it.
    """
    if stuck := _one_way_accounts(values, size):
        raise ArithmeticError(stuck)
    logs, table = np.zeros(size), values
    for _ in range(_STEPS):
        gap = table[:size].sum(axis=1) - table[:, :size].sum(axis=0)
        weight = np.abs(table)
        turnover = weight[:size].sum(axis=1) + weight[:, :size].sum(axis=0)
        if np.all(np.abs(gap) <= _TOLERANCE * turnover):
            return table
        logs, table = _descend(values, logs, _newton_step(weight, gap, turnover), weight.sum())
        if np.ptp(logs) > _LARGEST_LOG_FACTOR:
            break
    distance = np.abs(logs - np.median(logs))
    raise ArithmeticError(np.flatnonzero(distance >= distance.max() / 2).tolist())


def _one_way_accounts(values: np.ndarray, size: int) -> list[int]:
    """Accounts that money only enters or only leaves. A negative receipt counts as a payment."""
    flows = values.copy()
    np.fill_diagonal(flows[:size, :size], 0)
    enters = (flows[:size] > 0).any(axis=1) | (flows[:, :size] < 0).any(axis=0)
    leaves = (flows[:size] < 0).any(axis=1) | (flows[:, :size] > 0).any(axis=0)
    return np.flatnonzero(enters != leaves).tolist()


def _newton_step(weight: np.ndarray, gap: np.ndarray, turnover: np.ndarray) -> np.ndarray:
    # The factors minimize the sum of the scaled cells' sizes, which is convex in their logs.
    inner = weight[: len(gap), : len(gap)]
    # The ridge pins down empty accounts, and the factor common to all of a SAM's accounts.
    diagonal = np.where(turnover > 0, turnover * (1 + 1e-10), 1.0)
    step = np.linalg.solve(np.diag(diagonal) - inner - inner.T, -gap)
    return step / max(1.0, np.abs(step).max())


def _descend(
    values: np.ndarray, logs: np.ndarray, step: np.ndarray, current: float
) -> tuple[np.ndarray, np.ndarray]:
    while np.abs(table := _scaled(values, logs + step)).sum() > current * (1 + 1e-12):
        step = step / 2
    return logs + step, table


def _scaled(values: np.ndarray, logs: np.ndarray) -> np.ndarray:
    rows, columns = (np.pad(logs, (0, length - len(logs))) for length in values.shape)
    factor = np.outer(np.exp(rows), np.exp(-columns))
    return np.where(values > 0, values * factor, values / factor)
