"""Giving each fitted entry its prior, within its parameter's domain."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import equinox as eqx
import numpy as np

from calibrate.bayesian.families import FAMILIES, Beta, Dirichlet, Family, Uniform
from calibrate.bayesian.settings import EXAMPLE, Prior
from calibrate.fitting.free import Free, select
from calibrate.fitting.goals import listing
from calibrate.fitting.piece import Piece, entry_name
from calibrate.fitting.space import Space
from calibrate.fitting.transforms import Interval
from jaxolg.economy import Economy, names
from jaxolg.errors import InputError

Priors = Mapping[str, Mapping[str, Any]]


class Term(eqx.Module):
    """One prior, with the range that its entries keep to at the start."""

    positions: np.ndarray  # among all the entries of the fitted parameters
    family: Family
    low: np.ndarray
    high: np.ndarray

    def kept(self) -> np.ndarray:
        """The share of each prior that lies in the range."""
        return self._below(self.high) - self._below(self.low)

    def rank(self, values: np.ndarray) -> np.ndarray:
        """The prior probability of a value below each of these."""
        return (self._below(values) - self._below(self.low)) / self.kept()

    def quantile(self, level: float) -> np.ndarray:
        if (whole := self.family.distribution()) is None:
            return np.nan * self.low
        return whole.ppf(self._below(self.low) + level * self.kept())

    def density(self, values: np.ndarray) -> np.ndarray:
        whole, inside = self.family.distribution(), (self.low < values) & (values < self.high)
        return np.where(inside, whole.pdf(values) if whole else np.nan, 0) / self.kept()

    def _below(self, values: np.ndarray) -> np.ndarray:
        whole = self.family.distribution()
        return np.nan * values if whole is None else whole.cdf(values)


def parameters_of(economy: Economy, priors: Priors) -> list[Free]:
    """What to fit if only priors are given: their names, less those that another includes."""
    parts = {name: _parts(economy, name) for name in priors}
    within = [(a, b) for a in parts for b in parts if parts[b] == parts[a][:-1][: len(parts[b])]]
    listed = [name for name in priors if any(map(_several, priors[name].values()))]
    apart = {*listed, *(outer for _, outer in within)}
    return [Free(name, separately=name in apart) for name in priors if name not in dict(within)]


def _several(given: Any) -> bool:
    return np.array(given, dtype=object).size > 1


def place(space: Space, priors: Priors) -> tuple[Space, tuple[Term, ...], dict[str, np.ndarray]]:
    """The space in which the priors are above 0, the priors, and starts for values outside it.

    The prior of an entry takes the place of its whole parameter's.
    """
    economy, fitted = space.economy, [piece.name for piece in space.pieces]
    parts = {name: _parts(economy, name) for name in priors}
    for name in (name for name in priors if parts[name][0] not in fitted):
        raise InputError(f"{name} has a prior, but is not fitted. Add it to the parameters.")
    pieces, terms, start, first = [], [], {}, 0
    for piece in space.pieces:
        own = sorted((x for x in priors if parts[x][0] == piece.name), key=lambda x: -len(parts[x]))
        low, high, value = piece.low.copy(), piece.high.copy(), piece.base.copy()
        left = np.ones(len(piece.moving), dtype=bool)
        for name in own:
            with _named(name):
                picked = _picked(economy, piece, name, left)
                term = _term(economy, piece, Prior(**priors[name]), picked, left)
            mine = picked[piece.moving] & left
            low[mine] = np.maximum(low[mine], term.family.low)
            high[mine] = np.minimum(high[mine], term.family.high)
            now = value.flat[term.positions]
            outside = (now <= term.low) | (now >= term.high)
            if outside.any() and isinstance(piece.transform, Interval):
                value.flat[term.positions[outside]] = term.quantile(0.5)[outside]
                start[piece.name] = value
            terms.append(replace(term, positions=first + term.positions))
            left &= ~mine
        _require_all(economy, piece, left)
        pieces.append(replace(piece, low=low, high=high))
        first += piece.base.size
    return Space(economy, tuple(pieces)), tuple(terms), start


def _parts(economy: Economy, name: str) -> tuple[str, ...]:
    parameter, labels = names.split(name, names.entries(economy))
    return parameter, *filter(None, labels.casefold().split(">"))


@contextmanager
def _named(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"the prior of {name}: {error}") from None


def _picked(economy: Economy, piece: Piece, name: str, left: np.ndarray) -> np.ndarray:
    picked = select(economy, [name], 0)[0].moves
    if picked.shape != piece.base.shape:
        raise InputError(
            f"{piece.name} is not fitted entry by entry. Give it one prior, or fit it separately."
        )
    if not (picked.ravel()[piece.moving] & left).any():
        raise InputError("what it names is fixed, or has another prior. Remove it.")
    return picked.ravel()


def _term(
    economy: Economy, piece: Piece, prior: Prior, picked: np.ndarray, left: np.ndarray
) -> Term:
    kind, mine = _kind(economy, piece, prior), picked[piece.moving] & left
    positions = piece.moving[mine]
    least, most = (end[mine] for end in piece.limits(economy, np))

    def numbers(key: str, default: Any) -> np.ndarray:
        if (given := getattr(prior, key)) is None:
            return np.full(len(positions), default)
        if len(given) not in (1, picked.sum()):
            wanted = "one" if picked.sum() == 1 else f"one, or {picked.sum()}: one for each entry"
            raise InputError(f"{key} has {len(given)} numbers, but must have {wanted}.")
        every = np.zeros(len(picked))
        every[picked] = given
        return every[positions]

    floor, ceiling = (least, most) if kind is Uniform else kind.support
    low, high = numbers("low", floor), numbers("high", ceiling)
    low = low if kind in (Beta, Uniform) else np.maximum(low, floor)
    family = kind(low, high, *(numbers(key, 1.0) for key in ("mean", "sd", "concentration")))
    term = Term(positions, family, np.maximum(low, least), np.minimum(high, most))
    _check(term, least, most)
    return term


def _kind(economy: Economy, piece: Piece, prior: Prior) -> type[Family]:
    if (kind := FAMILIES.get(prior.family)) is None:
        raise InputError(f"family is {prior.family!r}, but must be one of {', '.join(FAMILIES)}.")
    for key in ("mean", "sd", "concentration"):
        if (given := getattr(prior, key)) is None and key in kind.needs:
            raise InputError(f"{key} is missing. Add it.")
        if given is not None and key not in kind.needs:
            raise InputError(f"the family {prior.family} has no {key}. Remove it.")
    if kind is Dirichlet and economy.parameters[piece.name].domain.sums_over is None:
        raise InputError("a dirichlet is for weights that sum to 1. Choose another family.")
    return kind


def _check(term: Term, least: np.ndarray, most: np.ndarray) -> None:
    family = term.family
    for key in ("sd", "concentration"):
        if (smallest := getattr(family, key).min()) <= 0:
            raise InputError(f"{key} is {smallest:g}, but must be above 0.")
    for at in range(len(least)):
        own, allowed = _span(family.low[at], family.high[at]), _span(least[at], most[at])
        if term.low[at] >= term.high[at]:
            raise InputError(f"no value is both {own}, as it says, and {allowed}, as it must be.")
        if "mean" not in family.needs:
            continue
        if not least[at] <= (mean := family.mean[at]) <= most[at]:
            raise InputError(f"mean is {mean:g}, but the parameter must be {allowed}.")
        ends = (family.low[at], family.high[at]) if isinstance(family, Beta) else family.support
        if not ends[0] < mean < ends[1] or not family.low[at] <= mean <= family.high[at]:
            raise InputError(f"mean is {mean:g}, but this prior's values are {own}.")
    family.check()


def _span(low: float, high: float) -> str:
    ends = [f"above {low:g}"] * bool(low > -np.inf) + [f"below {high:g}"] * bool(high < np.inf)
    return " and ".join(ends) or "finite"


def _require_all(economy: Economy, piece: Piece, left: np.ndarray) -> None:
    labels = economy.entry_labels(piece.name)
    if bare := [entry_name(piece.name, labels[at]) for at in piece.moving[left]]:
        raise InputError(
            f"there is no prior for {listing([piece.name] if left.all() else bare)}. "
            f"Give all that is fitted a prior, such as {EXAMPLE}."
        )
