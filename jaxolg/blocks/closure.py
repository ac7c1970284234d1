"""The two accounts whose form depends on what the other blocks declare."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import jax.numpy as jnp
from jaxtyping import Array

from jaxolg.blocks.protocol import (
    Asset,
    Income,
    Limit,
    Payment,
    Quantity,
    Remember,
    Report,
    Signal,
    Term,
    Unknown,
)
from jaxolg.blocks.year import Year


def close(declared: Sequence[Any]) -> Iterator[Any]:
    yield from _lump_sum(any(isinstance(d, Payment) and d.payee == "lump_sums" for d in declared))
    yield from _fund([each for each in declared if isinstance(each, Asset)])


def _lump_sum(paid: bool) -> Iterator[Any]:
    """What is paid to "lump_sums" is shared equally among a region's participants."""
    yield Report("transfers", "The lump sum that households receive", "numeraire per participant")
    if not paid:
        yield Quantity("transfers", lambda y: jnp.zeros(len(y.economy.regions)))
        return

    def gap(y: Year) -> Array:
        return (y.transfers - y.received("lump_sums") / y.total("participants")) / y.typical_pay

    yield Unknown(
        "transfers", "the lump sum's budget", gap, scale=lambda y: y.typical_pay, local=True
    )
    yield Payment(
        "lump_sums", "lump_sums", "households", lambda y: y.transfers * y.total("participants")
    )
    yield Signal("transfers")
    yield Term("lump_sum", lambda y: y.transfers[:, None])
    yield Income("lump_sum", lambda person: person.lump_sum)


def _fund(assets: list[Asset]) -> Iterator[Any]:
    """A region's wealth is held as these assets, and the rest as capital."""
    yield Quantity("capital", lambda y: y.wealth - sum(getattr(y.last, a.name) for a in assets))
    yield Quantity("next_capital", lambda y: y.next_wealth - sum(a.bought(y) for a in assets))
    yield Report("portfolio_return", "Households' return on wealth, before tax", "share a year")
    if not assets:
        yield Quantity("portfolio_return", lambda y: y.interest_rate)
        return

    def gap(y: Year) -> Array:
        """(1 + rh) wealth = (1 + r) K + each asset times its gross return."""
        beyond = [(a.gross_return(y) - 1 - y.interest_rate, a.name) for a in assets]
        earned = sum(excess * getattr(y.last, name) for excess, name in beyond)
        return (y.excess_return * y.wealth - earned) / (y.capital_ratio * y.labor)

    yield Unknown("excess_return", "the return on households' wealth", gap, local=True)
    yield Quantity("portfolio_return", lambda y: y.interest_rate + y.excess_return)
    yield Limit(
        lambda y: y.wealth > 0, "households own nothing on balance, so wealth has no return"
    )
    for asset in assets:
        name, issuer = asset.name, asset.issuer
        yield Quantity(name, asset.bought)
        yield Remember(name)
        yield Payment(f"{name}_interest", issuer, "capital", partial(_interest, asset))
        yield Payment(f"{name}_repaid", issuer, "investment", partial(_repaid, asset))


def _interest(asset: Asset, y: Year) -> Array:
    return y.investment_price * (asset.gross_return(y) - 1) * getattr(y.last, asset.name)


def _repaid(asset: Asset, y: Year) -> Array:
    return y.investment_price * (getattr(y.last, asset.name) - y.growth * getattr(y, asset.name))
