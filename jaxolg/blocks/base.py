"""What every block shares: how it declares parameters, and the values that they may take."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import MISSING, dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax.core import Tracer

Whole = Any  # the Economy that a block is part of, which is made of blocks and so stands above them


@dataclass(frozen=True)
class Domain:
    """An interval. If `sums_over` names an axis, the values also sum to 1 along it."""

    description: str
    low: float = -math.inf
    high: float = math.inf
    includes_low: bool = False
    includes_high: bool = False
    sums_over: str | None = None

    def contains(self, values: np.ndarray) -> np.ndarray:
        above = values >= self.low if self.includes_low else values > self.low
        below = values <= self.high if self.includes_high else values < self.high
        return above & below


REAL = Domain("a finite number")
POSITIVE = Domain("above 0", 0)
NON_NEGATIVE = Domain("0 or more", 0, includes_low=True)
FRACTION = Domain("above 0 and below 1", 0, 1)
SHARE = Domain("from 0 to 1", 0, 1, includes_low=True, includes_high=True)
PART = Domain("at least 0 and below 1", 0, 1, includes_low=True)
BELOW_ONE = Domain("below 1", high=1)
ABOVE_MINUS_ONE = Domain("above -1", -1)


def simplex(axis: str) -> Domain:
    return Domain(f"from 0 to 1, summing to 1 over each {axis}", 0, 1, True, True, axis)


@dataclass(frozen=True)
class Parameter:
    """What is known of a continuous parameter besides its value."""

    meaning: str
    axes: tuple[str, ...]
    domain: Domain
    symbol: str
    by_year: bool
    dated: bool = False  # whether the economy's own value, and not only a policy's, may be a path
    optional_axes: bool = False  # whether it keeps just the axes that it is given, in a solve too
    has_history: bool = False  # whether people carry its past values, so that any change is a path


def is_traced(tree: Any) -> bool:
    """Whether some value is not known yet."""
    unknown = Tracer, jax.ShapeDtypeStruct
    return any(isinstance(leaf, unknown) for leaf in jax.tree.leaves(tree))


def local(value: Any) -> Any:
    """Known values in NumPy, where slicing them compiles nothing."""
    return value if is_traced(value) else np.asarray(value)


def as_float64(value: Any) -> Any:
    """Known values are held in NumPy, so that editing an economy compiles nothing."""
    if value is None:
        return None
    if is_traced(value):
        return jnp.asarray(value).astype(jnp.float64)
    return np.array(value, dtype=np.float64)


def broadcast(value: Any, shape: tuple[int, ...]) -> Any:
    if value.shape == shape:
        return value
    return jnp.broadcast_to(value, shape) if is_traced(value) else np.full(shape, value)


def parameter(
    meaning: str = "",
    *axes: str,
    domain: Domain = REAL,
    symbol: str = "",
    default: Any = MISSING,
    by_year: bool = True,
    by_sector: Mapping[str, Any] | None = None,
    **traits: bool,
) -> Any:
    """Declare a continuous parameter of a block.

    Its value has the named axes, or only the last few of them, or is a single number. Inside a
    solve it always has them all. `by_year` says whether a policy may give it a path. `by_sector`
    gives the `axes` or `domain` that it has in an economy with sectors.
    """
    about = Parameter(meaning, axes, domain, symbol, by_year, **traits)
    metadata = {"parameter": about, "by_sector": replace(about, **by_sector or {})}
    return eqx.field(converter=as_float64, default=default, kw_only=True, metadata=metadata)


BY_SECTOR = {"axes": ("region", "sector")}


def nonzero(value: Any) -> bool:
    """Whether some of it is known not to be 0."""
    return value is not None and not is_traced(value) and bool(np.any(np.asarray(value) != 0))


def needs_grid(economy: Whole, name: str, value: Any) -> Iterator[str]:
    """The conflict of a parameter that only households on a grid can take."""
    if economy.risk is None and (nonzero(value) or is_traced(value)):
        yield (
            f"{name} needs households on a grid. Add a [risk] section with risk.states = 1, which "
            "brings no risk (in Python, risk=blocks.Risk(states=1))"
        )


def _frozen(value: Any) -> Any:
    if isinstance(value, dict):
        return tuple((key, _frozen(item)) for key, item in value.items())
    if isinstance(value, np.ndarray):
        return _frozen(value.tolist())
    if isinstance(value, list | tuple | range):
        return tuple(_frozen(item) for item in value)
    return value


def option(meaning: str = "", *, default: Any = MISSING, choices: tuple[Any, ...] = ()) -> Any:
    """Declare a discrete setting of a block. A new value compiles the solver again."""
    metadata = {"option": meaning, "choices": choices}
    return eqx.field(
        static=True, converter=_frozen, default=default, kw_only=True, metadata=metadata
    )


class Failure(NamedTuple):
    """Where a search for an equilibrium ended."""

    unknown: str  # whose equation is furthest from holding
    when: str  # that equation's year, in words
    years: range | None  # None in the long run
    values: Mapping[str, np.ndarray]  # the unknowns as the solver sees them, the year last
    fewest_people: float  # in any cell


class Block(eqx.Module):
    """A part of an economy: parameters, options, and pure methods for one year."""

    if not TYPE_CHECKING:
        # equinox wraps each method in a pytree on access, which took a fifth of a solve's tracing.
        __getattribute__ = object.__getattribute__

    def declare(self, economy: Whole) -> Iterator[Any]:
        """Its unknowns, quantities, payments and variables: see `jaxolg.blocks.protocol`.

        What is yielded may depend on options and labels, but not on the parameters' values.
        """
        return iter(())

    def axis_labels(self, economy: Whole) -> Mapping[str, Sequence[str | int]]:
        """The labels of the axes that it brings."""
        return {}

    def for_solver(self, economy: Whole) -> Self:
        """The block as a solve takes it. An option that it turns into an array never recompiles."""
        return self

    def conflicts(self, economy: Whole) -> Iterator[str]:
        """Reasons why it cannot go with the other blocks. Values may be traced."""
        return iter(())

    def cautions(self, economy: Whole, path: Callable[[str], Any]) -> Iterator[str]:
        """Warnings for a transition. `path(name)` is a parameter before it and in each year."""
        return iter(())

    def advice(self, economy: Whole, failure: Failure) -> Iterator[str]:
        """Why it may be the cause of this failure, and what to do."""
        return iter(())

    def problems(self) -> Iterator[str]:
        """Reasons why known values cannot go together, each starting with a field's name."""
        return iter(())

    def parts(self) -> dict[str, "Block"]:
        """The blocks directly below it."""
        found = ((name, getattr(self, name)) for name in self.__dataclass_fields__)
        return {name: part for name, part in found if isinstance(part, Block)}

    def assigned(self, values: Mapping[str, Any]) -> Self:
        """A copy with the fields of these dotted names replaced, unchecked."""
        own: dict[str, Any] = {}
        below: dict[str, dict[str, Any]] = {}
        for name, value in values.items():
            head, _, rest = name.partition(".")
            if rest:
                below.setdefault(head, {})[rest] = value
            else:
                own[head] = value
        parts = self.parts() if below else {}
        return self.replaced(**own, **{h: parts[h].assigned(rest) for h, rest in below.items()})

    def replaced(self, **fields: Any) -> Self:
        """A copy with other fields, which are neither converted nor checked."""
        copy = object.__new__(type(self))
        object.__setattr__(copy, "__dict__", {**vars(self), **fields})
        return copy
