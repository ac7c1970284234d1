"""From bands of ages to single years."""

import numpy as np

from jaxolg.readers.demography.words import OPEN, Band

_AGING = 0.1  # assumed yearly growth of old people's death rates: they double in seven years
_LAST_SPREAD_AGE = 120


def finest_chain(bands: list[Band], start: int) -> list[Band]:
    """The most bands that follow each other from `start`, among those that reach furthest."""
    chains: dict[int, list[Band]] = {start: []}
    for band in sorted(bands):
        before = chains.get(band.start)
        if before is not None and len(before) >= len(chains.get(band.end, [])):
            chains[band.end] = [*before, band]
    return chains[max(chains)]


def split_bands(totals: np.ndarray, bands: list[Band]) -> np.ndarray:
    """Split the last axis into single years, keeping each band's total. An open band stays whole.

    The running total is interpolated by a monotone cubic (Fritsch and Carlson, 1980), so the
    result has no steps at the edges of bands and has each band's sign.
    """
    if bands[-1].end == OPEN:
        closed = split_bands(totals[..., :-1], bands[:-1]) if bands[:-1] else totals[..., :0]
        return np.concatenate([closed, totals[..., -1:]], axis=-1)
    widths = np.array([band.end - band.start for band in bands])
    if (widths == 1).all():
        return totals
    from scipy.interpolate import PchipInterpolator

    edges = np.concatenate([[0], widths.cumsum()])
    running = np.concatenate([np.zeros_like(totals[..., :1]), totals.cumsum(axis=-1)], axis=-1)
    curve = PchipInterpolator(edges, running, axis=-1)(np.arange(edges[-1] + 1))
    # Rescaling removes the rounding of the running total, which can swamp a small band.
    shape = np.maximum(np.abs(np.diff(curve, axis=-1)), 1e-300)
    sums = np.add.reduceat(shape, edges[:-1], axis=-1)
    return shape / np.repeat(sums, widths, axis=-1) * np.repeat(totals, widths, axis=-1)


def spread_open_age(total: np.ndarray, before: np.ndarray, age: int) -> np.ndarray:
    """Spread those aged `age` and over along a Gompertz curve that starts from the age before.

    The level of mortality is the one at which the curve holds `total` people.
    """
    exposure = np.exp(_AGING * np.arange(max(_LAST_SPREAD_AGE - age, 0) + 1)).cumsum()
    low, high = np.full(total.shape, 1e-3), np.full(total.shape, 5.0)
    for _ in range(40):
        level = np.sqrt(low * high)
        crowded = before * np.exp(-level[..., None] * exposure).sum(axis=-1) > total
        low, high = np.where(crowded, level, low), np.where(crowded, high, level)
    shape = np.exp(-low[..., None] * exposure)
    return total[..., None] * shape / shape.sum(axis=-1, keepdims=True)
