"""All the blocks' declarations, and one year's economy as their formulas see it."""

from collections.abc import Iterable
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeVar

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxolg.blocks.base import Whole
from jaxolg.blocks.protocol import (
    Adjust,
    Bands,
    Couples,
    Formula,
    Payment,
    Quantity,
    Remember,
    Unknown,
)

Kind = TypeVar("Kind")

# The usual shapes of a year's quantities.
Scalar = Float[Array, ""]
Regional = Float[Array, " region"]
BySector = Float[Array, "region sector"]
ByGroup = Float[Array, "region group"]
Cells = Float[Array, "..."]


class Rules:
    """The declarations, by kind. Of two with the same kind and name, the later one stands."""

    def __init__(self, declared: Iterable[Any]) -> None:
        self._declared = list(declared)
        self._kinds: dict[type, dict[Any, Any]] = {}
        for number, each in enumerate(self._declared):
            key = number if isinstance(each, Adjust) else getattr(each, "name", number)
            self._kinds.setdefault(type(each), {})[key] = each

    def of(self, kind: type[Kind]) -> list[Kind]:
        return list(self._kinds.get(kind, {}).values())

    @cached_property
    def unknowns(self) -> list[Unknown]:
        """Local ones come first, so that the preconditioner can split them off."""
        coupled = {each.name for each in self.of(Couples)}
        found = [u._replace(local=False) if u.name in coupled else u for u in self.of(Unknown)]
        return sorted(found, key=lambda unknown: not unknown.local)

    @cached_property
    def formulas(self) -> dict[str, Formula]:
        found: dict[str, Formula] = {}
        for each in self._declared:
            if isinstance(each, Quantity | Payment):
                found[each.name] = each.formula
            elif isinstance(each, Unknown):
                found[each.name] = partial(_solved, each)
        for name, change in self.of(Adjust):
            if name not in found:
                raise AttributeError(f"A block adjusts {name!r}, which no block defines.")
            found[name] = partial(_adjusted, change, found[name])
        return found

    @cached_property
    def bands(self) -> tuple[np.ndarray, np.ndarray]:
        """The first age's position in each band, and the band of each age."""
        splits = np.array([each.of_age for each in self.of(Bands)])
        begins = np.append(True, np.diff(splits).any(axis=0))
        return np.flatnonzero(begins), np.cumsum(begins) - 1

    @property
    def needs_base(self) -> bool:
        return not all(each.optional for each in self.of(Remember))


def _solved(unknown: Unknown, year: "Year") -> Array:
    value = year.solver[unknown.name]
    value = jnp.exp(value) if unknown.log else value
    return value if unknown.scale is None else value * unknown.scale(year)


def _adjusted(change: Any, formula: Formula, year: "Year") -> Any:
    return change(year, formula(year))


class Date(NamedTuple):
    """Which year it is. These are arrays, so that all years share compiled code."""

    year: Any  # infinite in the long run
    is_steady: Any
    is_base: Any  # the starting steady state, where `year.base` is still 0
    is_final: Any  # the horizon's last year


class Year:
    """Each attribute is a quantity, worked out when it is first read.

    Besides those that blocks declare, there are `economy`, with this year's parameters, `date`,
    `base`, `last` and `next`; and, once households have acted, `totals` and `last_totals`.
    """

    def __init__(self, economy: Whole, **given: Any) -> None:
        self.economy, self.rules = economy, economy.rules()
        self._given, self._found, self._asked = given, {}, []

    def __getattr__(self, name: str) -> Any:
        for values in (self._given, self._found):
            if name in values:
                return values[name]
        if name in self._asked or name not in self.rules.formulas:
            chain = " needs ".join([*self._asked, name])
            raise AttributeError(
                f"{chain}, which is not known here. Check its name. Prices cannot read totals, "
                "terms can read unknowns only through a Signal, and a loop needs an Unknown."
            )
        self._asked.append(name)
        self._found[name] = self.rules.formulas[name](self)
        return self._found[self._asked.pop()]

    def found(self) -> dict[str, Any]:
        """What has been worked out, to be given to the same year at a later point."""
        return self._found

    def total(self, name: str, last: bool = False) -> Array:
        """A sum over each region's people, this year or last."""
        by_group = (self.last_totals if last else self.totals)[name]
        return by_group.sum(axis=(0, 2) if by_group.ndim == 3 else 1)

    def received(self, account: str) -> Array:
        """What an account takes in, in each region."""
        return self._sum(each for each in self.rules.of(Payment) if each.payee == account)

    def balance(self, account: str, without: tuple[str, ...] = ()) -> Array:
        """What an account takes in less what it pays, but for the payments named."""
        paid = (p for p in self.rules.of(Payment) if p.payer == account and p.name not in without)
        return self.received(account) - self._sum(paid)

    def _sum(self, payments: Iterable[Payment]) -> Array:
        amounts = [getattr(self, payment.name) for payment in payments]
        if not amounts:
            return jnp.zeros(len(self.economy.regions))
        first, *others = map(by_region, amounts)
        return sum(others, first)


def by_region(amount: Array) -> Array:
    """Summed over sectors, if it has any."""
    return amount.sum(axis=1) if amount.ndim == 2 else amount
