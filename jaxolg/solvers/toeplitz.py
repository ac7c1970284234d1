"""Block Toeplitz Jacobians: their circulant inverse, and their winding number.

Near a steady state, a residual's response to an unknown depends only on the years between them.
Unknowns are either local to one of several sites, which do not affect each other's local
residuals, or shared. Eliminating the local ones first keeps the work nearly linear in the sites.
"""

import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Complex, Float

from jaxolg.solvers.fusion import stored

LONGEST_SUM = 32
# With more shared unknowns, they are eliminated by panels, with matrix products, and in single
# precision. That is ample for a preconditioner and a count, and takes half the time and memory.
MOST_PLAIN = 32
WIDEST_PANEL = 48


class Blocks(NamedTuple):
    """Responses of residuals (rows) to unknowns (columns), by years after the shock."""

    local: Float[Array, "site local local lag"]
    right: Float[Array, "site local shared lag"]
    below: Float[Array, "site shared local lag"]
    corner: Float[Array, "shared shared lag"]


class Preconditioner(NamedTuple):
    """The inverse at each frequency, in block LU form. Each matrix is stored by columns."""

    local_inverse: Complex[Array, "local local site frequency"]
    right: Complex[Array, "shared local*site frequency"]  # already times the local inverse
    below: Complex[Array, "local*site shared frequency"]
    schur_inverse: Complex[Array, "shared shared frequency"]

    def __call__(self, residual: Float[Array, "unknown year"]) -> Float[Array, "unknown year"]:
        """Approximately solve the Jacobian's system. Rows run by local kind, site, then shared."""
        kinds, _, sites, frequencies = self.local_inverse.shape
        period = 2 * (frequencies - 1)
        local, shared = jnp.split(jnp.fft.rfft(residual, period), [kinds * sites])
        local = _times(self.local_inverse, local.reshape(kinds, sites, -1)).reshape(local.shape)
        shared = _times(self.schur_inverse, shared - _times(self.below, local))
        spectrum = jnp.concatenate([stored(local - _times(self.right, shared)), shared])
        return jnp.fft.irfft(spectrum, period)[:, : residual.shape[1]]


def precision(shared: int) -> type:
    """That of the blocks of a system with this many shared unknowns."""
    return np.float32 if shared > MOST_PLAIN else np.float64


def blank(sites: int, local: int, shared: int, period: int) -> Preconditioner:
    """Only the shapes."""
    own, kind = local * sites, np.result_type(precision(shared), np.complex64)
    shapes = (local, local, sites), (shared, own), (own, shared), (shared, shared)
    parts: Any = (jax.ShapeDtypeStruct((*shape, period // 2 + 1), kind) for shape in shapes)
    return Preconditioner(*parts)


def _times(columns: Array, vector: Array) -> Array:
    """A product at each frequency. A CPU reads a large matrix faster a column at a time."""
    if len(columns) <= LONGEST_SUM or jax.default_backend() != "cpu":
        return (columns * vector[:, None]).sum(axis=0)

    def add(total: Array, pair: tuple[Array, Array]) -> tuple[Array, None]:
        return total + pair[0] * pair[1], None

    return lax.scan(add, jnp.zeros_like(columns[0], vector.dtype), (columns, vector))[0]


def period_for(years: int, lags: int) -> int:
    """A length that transforms quickly, with room between a path's end and its wrapped start."""
    needed = max(years + lags // 4, lags, 128)
    lengths = (base * 2**power for base in (4, 5, 6, 7) for power in range(1, 16))
    return min(length for length in lengths if length >= needed)


def factor(blocks: Blocks, lead: int, period: int) -> tuple[Preconditioner, Array]:
    """The preconditioner, and the winding number of det Σ_d B_d z^d, counted anticlockwise.

    The blocks' first lag is d = -lead. One bounded path exists only if the number is 0.
    """
    shift = np.exp(2j * np.pi * lead / period * np.arange(period // 2 + 1))
    shift = shift.astype(np.result_type(blocks.corner.dtype, np.complex64))
    local, right, below, corner = (jnp.fft.rfft(block, period) * shift for block in blocks)
    local_inverse, local_turn = _invert(local)
    right = (local_inverse[:, :, :, None] * right[:, None]).sum(axis=2).transpose(2, 1, 0, 3)
    right = right.reshape(len(corner), -1, len(shift))
    below = below.transpose(2, 0, 1, 3).reshape(-1, len(corner), len(shift))
    schur = corner.swapaxes(0, 1) - jnp.einsum("tlz,lsz->tsz", right, below)
    schur_inverse, shared_turn = _invert(schur)
    # The transform runs clockwise over half of the circle, and the other half mirrors it.
    winding = jnp.round(-(local_turn + shared_turn) / jnp.pi).astype(float)
    return Preconditioner(local_inverse.transpose(2, 1, 0, 3), right, below, schur_inverse), winding


def _invert(matrix: Complex[Array, "... n n frequency"]) -> tuple[Array, Array]:
    """The inverses, and the angle through which the determinants turn over the frequencies.

    Gauss-Jordan without row swaps keeps each pivot continuous in the frequency. Following the
    pivots one by one counts turns that their product makes too fast for the grid to show.
    """
    large = matrix.ndim == 3 and len(matrix) > MOST_PLAIN
    inverse, pivots = _by_panels(matrix) if large else _eliminate(matrix)
    return inverse, jnp.angle(pivots[..., 1:] * pivots[..., :-1].conj()).sum()


def _eliminate(matrix: Complex[Array, "... n n frequency"]) -> tuple[Array, Array]:
    index = jnp.arange(matrix.shape[-2])

    def one_pivot(matrix: Array, k: Array) -> tuple[Array, Array]:
        row = lax.dynamic_index_in_dim(matrix, k, matrix.ndim - 3)
        column = lax.dynamic_index_in_dim(matrix, k, matrix.ndim - 2)
        pivot = lax.dynamic_index_in_dim(row, k, matrix.ndim - 2)
        in_row, in_column = (index == k)[:, None, None], (index == k)[:, None]
        row = jnp.where(in_column, 1.0, row) * (1 / pivot)
        return jnp.where(in_row, row, jnp.where(in_column, 0.0, matrix) - column * row), pivot

    return lax.scan(one_pivot, matrix, index)


def _by_panels(matrix: Complex[Array, "n n frequency"]) -> tuple[Array, Array]:
    """The same elimination, a panel of pivots at a time."""
    size, frequencies = matrix.shape[1:]
    panel = math.ceil(size / math.ceil(size / WIDEST_PANEL))
    index = np.arange(size + -size % panel)
    padding = (0, len(index) - size)
    matrix = jnp.pad(jnp.moveaxis(matrix, -1, 0), ((0, 0), padding, padding)) + np.diag(
        index >= size
    )
    unit = jnp.broadcast_to(jnp.eye(panel, dtype=matrix.dtype), (frequencies, panel, panel))

    def one_panel(matrix: Array, first: Array) -> tuple[Array, Array]:
        rows, columns = (lax.dynamic_slice_in_dim(matrix, first, panel, axis) for axis in (1, 2))
        corner = lax.dynamic_slice_in_dim(rows, first, panel, 2)
        inverse, pivots = _eliminate(jnp.moveaxis(corner, 0, -1))
        rows = jnp.moveaxis(inverse, -1, 0) @ lax.dynamic_update_slice_in_dim(rows, unit, first, 2)
        others = jnp.where((index >= first) & (index < first + panel), 0.0, matrix)
        return lax.dynamic_update_slice_in_dim(others - columns @ rows, rows, first, 1), pivots

    inverse, pivots = lax.scan(one_panel, matrix, jnp.asarray(index[::panel]))
    return jnp.moveaxis(inverse[:, :size, :size], 0, -1), pivots
