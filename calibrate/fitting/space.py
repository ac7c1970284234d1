"""All the fitted parameters, as one vector of unconstrained coordinates."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from calibrate.fitting.free import Free, select
from calibrate.fitting.limits import FOLLOWERS
from calibrate.fitting.piece import Piece, entry_name, piece_of
from jaxolg.economy import Economy, names


class Space(eqx.Module):
    economy: Economy  # the start
    pieces: tuple[Piece, ...]

    def place(self, x: Array) -> tuple[Economy, Array]:
        """The economy at these coordinates, and all the entries of its fitted parameters."""
        ends = np.cumsum([piece.size for piece in self.pieces])[:-1]
        pairs = zip(self.pieces, jnp.split(x, ends), strict=True)
        economy, values = self.economy, {}
        for piece, part in sorted(pairs, key=lambda pair: pair[0].name in FOLLOWERS):
            values[piece.name] = piece.value(part, economy)
            economy = economy.assigned({piece.name: values[piece.name]})
        return economy, jnp.concatenate([values[piece.name].ravel() for piece in self.pieces])

    def locate(self, values: Mapping[str, Any]) -> np.ndarray:
        """The coordinates of the start with these changes. What is not fitted is ignored."""
        known = names.entries(self.economy.set(values) if values else self.economy)
        fitted = {p.name: np.full(p.base.shape, known[p.name].value) for p in self.pieces}
        economy = self.economy.assigned(fitted)
        return np.concatenate([p.coordinates(economy, fitted[p.name]) for p in self.pieces])

    def values(self, entries: np.ndarray) -> dict[str, np.ndarray]:
        parts = np.split(entries, np.cumsum([piece.base.size for piece in self.pieces])[:-1])
        return {p.name: x.reshape(p.base.shape) for p, x in zip(self.pieces, parts, strict=True)}


class Entries(NamedTuple):
    """Each entry of each fitted parameter, the fixed ones too."""

    parameter: list[str]
    label: list[str]
    start: np.ndarray
    penalty: np.ndarray

    @property
    def names(self) -> list[str]:
        return list(map(entry_name, self.parameter, self.label))


def build_space(
    economy: Economy, parameters: Sequence[str | Free], penalty: float
) -> tuple[Space, Entries]:
    chosen, about = select(economy, parameters, penalty), economy.continuous()
    fitted = [one.name for one in chosen]
    pieces = tuple(piece_of(economy, about[one.name], one, fitted) for one in chosen)
    economy = economy.assigned({piece.name: piece.base for piece in pieces})
    pairs = zip(chosen, pieces, strict=True)
    entries = Entries(
        [piece.name for piece in pieces for _ in range(piece.base.size)],
        [label for piece in pieces for label in economy.entry_labels(piece.name)],
        np.concatenate([piece.base.ravel() for piece in pieces]),
        np.concatenate([np.full(piece.base.shape, one.penalty).ravel() for one, piece in pairs]),
    )
    return Space(economy, pieces), entries
