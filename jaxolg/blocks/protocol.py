"""What a block can declare. `Block.declare` yields these, and the equilibrium goes through them.

A formula is a function of one `Year`, whose attributes are all the blocks' quantities and
unknowns. Amounts are by region and in the numeraire, unless their names say otherwise.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

Axes = tuple[str, ...]
Formula = Callable[[Any], Any]
REGION: Axes = ("region",)


# Markets


class Quantity(NamedTuple):
    """A name for a formula. It replaces that of an earlier block with the same name."""

    name: str
    formula: Formula


class Adjust(NamedTuple):
    """A change to another block's quantity: `change(year, value)` gives its new value."""

    name: str
    change: Callable[[Any, Any], Any]


class Unknown(NamedTuple):
    """A quantity that the solver finds, with the equation that determines it.

    The solver sees it divided by `scale`, and then its logarithm if `log` is set. That, and the
    `residual`, should be of order 1 in any units, and the residual should rise with it. Without a
    `guess`, the solver starts from 0. A `local` one, whose last axis is the region, enters no
    other region's local equations, and so costs less.
    """

    name: str
    equation: str  # in words, for errors
    residual: Formula
    axes: Axes = REGION
    guess: Formula | None = None
    scale: Formula | None = None
    log: bool = False
    local: bool = False


class Couples(NamedTuple):
    """Says that this block ties another's local unknown to other regions."""

    name: str


class Payment(NamedTuple):
    """A quantity that one of a region's accounts pays to another."""

    name: str
    payer: str
    payee: str
    formula: Formula


class Pool(NamedTuple):
    """Says that an account balances over all regions, and not in each."""

    account: str


class Asset(NamedTuple):
    """What wealth can be held in besides capital: how much, in bundles, at the year's end."""

    name: str
    issuer: str  # its account
    bought: Formula
    gross_return: Formula  # on last year's, in bundles


class Remember(NamedTuple):
    """Makes a quantity readable as `year.last.NAME`, `year.next.NAME` and `year.base.NAME`.

    Its formula may not read other years. Unless it is `optional`, every solve then starts from
    the base year's steady state. If it is `summed`, `year.next.NAME` is its sum over a whole path.
    """

    name: str
    axes: Axes = REGION
    optional: bool = False
    summed: bool = False


class Limit(NamedTuple):
    """A condition without which the equations' root means nothing."""

    holds: Formula
    message: str


class Report(NamedTuple):
    """A variable of the results. By default it is the quantity of that name."""

    name: str
    meaning: str
    unit: str
    axes: Axes = REGION
    formula: Formula | None = None


# Households


class Signal(NamedTuple):
    """A quantity that depends on unknowns, and that terms read. Axes: [band,] region [, group]."""

    name: str
    axes: Axes = REGION


class Term(NamedTuple):
    """What a person faces in a year, from signals and parameters: by [band,] region and group."""

    name: str
    formula: Formula


class Schedule(NamedTuple):
    """What a person faces at an age, whatever the equilibrium: a function of a `Life`."""

    name: str
    formula: Formula


class Stock(NamedTuple):
    """What a person carries from year to year. A `counted` one has a total, over workers."""

    name: str
    next: Formula  # of a person
    entry: str | None = None  # the term that entrants start from, if not 0
    counted: bool = False
    unit: str | None = None  # the signal, by band and region, that is its price, if not 1


class Income(NamedTuple):
    """What a person receives, untaxed. A `counted` one has a total, and is part of income."""

    name: str
    formula: Formula  # of a person
    counted: bool = False


class Chain(NamedTuple):
    """A Markov chain of factors on a person's efficiency."""

    levels: Any
    transition: Any  # a row is this year's state
    entry: Any
    mean: Any  # roughly, of the levels


class Grid(NamedTuple):
    """Makes the people of a cell differ, by their state and by their assets on so many points."""

    points: int
    top: int  # in years of the best state's earnings
    chain: Callable[[], Chain]


class Opening(NamedTuple):
    """The first year's assets, or a stock, by region, group and age."""

    name: str
    table: Callable[[], Any]


class Profile(NamedTuple):
    """A variable by age, from a person's cells. With `mean`, also its mean over workers."""

    name: str
    meaning: str
    unit: str
    formula: Formula  # at the rate of a whole year's work
    mean: str = ""  # that variable's meaning


# People


class Bands(NamedTuple):
    """Splits the ages, so that signals and totals can differ by band."""

    of_age: Any


class Count(NamedTuple):
    """A total of people, each weighted by a parameter whose last axis is the age."""

    name: str
    parameter: str


class Moves(NamedTuple):
    """Makes the population depend on this unknown, a vector that its projection is given."""

    name: str
