"""A scenario's accounts as targets for its starting steady state."""

from collections.abc import Iterator
from typing import Annotated, Literal

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array
from pydantic import BeforeValidator, Field

from calibrate.fitting.people import base_people
from calibrate.targets.base import Built, Context, Measure, Source, Target
from jaxolg.analysis.solution import Solution
from jaxolg.economy import Economy, names
from jaxolg.errors import InputError
from jaxolg.readers.accounts import BUNDLES, AccountFlows
from jaxolg.scenario.sections import listed

Part = Literal[
    "trade_shares", "inputs", "consumption", "investment", "factor_shares", "output_per_head"
]


class Shares(Measure):
    parts: tuple[str, ...] = eqx.field(static=True)
    kept: np.ndarray

    def __call__(self, solution: Solution) -> Array:
        return jnp.concatenate([_modeled(solution, part).ravel() for part in self.parts])[self.kept]


def _modeled(solution: Solution, part: str) -> Array:
    economy, price = solution.record.economy, solution.get("price")
    if part in BUNDLES:
        return getattr(economy.trade, part).spending_shares(jnp.log(price))
    if part == "output_per_head":
        per_head = solution.get("value_added_per_head")
        return per_head[:-1] / per_head[-1]
    inputs = economy.firm.input_share * solution.get("input_price") / price
    rents = solution.get("rental_rate") * solution.get("capital")
    return jnp.stack([rents / ((1 - inputs) * price * solution.get("output")), inputs])


class Accounts(Target):
    """Spending shares by seller, cost shares, and real value added per head."""

    match: Annotated[list[Part], BeforeValidator(listed), Field(min_length=1)]

    def build(self, context: Context) -> Built:
        if context.table is None:
            raise InputError("the accounts are missing. Add an [accounts] section with their file.")
        economy, flows = context.economy, context.table.by_region
        if flows is None:
            raise InputError("to fit a table with sectors, set accounts.reproduce = true instead.")
        asked = (BUNDLES if part == "trade_shares" else [part] for part in self.match)
        parts = tuple(dict.fromkeys(part for group in asked for part in group))
        if len(economy.regions) == 1 and parts != ("factor_shares",):
            raise InputError('one region has no trade or relative output. Match "factor_shares".')
        flows.require(*parts, *(("factors", "output") if "factor_shares" in parts else ()))
        rows = [row for part in parts for row in _observed(economy, flows, part)]
        kept = np.array([i for i, (_, value) in enumerate(rows) if value is not None], dtype=int)
        values = np.array([rows[i][1] for i in kept])
        measure = Shares(Source("steady_state"), parts, kept)
        return Built(measure, [rows[i][0] for i in kept], values, self.weights(values, None))


def _observed(
    economy: Economy, flows: AccountFlows, part: str
) -> Iterator[tuple[str, float | None]]:
    """Names and values in the order of `_modeled`, with None where the accounts are silent."""
    regions = economy.regions
    if part in BUNDLES:
        bundle = BUNDLES[BUNDLES.index(part)]
        shares, bought = flows.spending_shares(bundle), flows.purchases[bundle].sum(axis=0)
        pairs = zip(names.joined([regions, regions]), np.ndindex(shares.shape), strict=True)
        for label, at in pairs:
            yield f"{bundle} share[{label}]", float(shares[at]) if bought[at[1]] else None
    if part == "factor_shares":
        for name, shares in (("capital", flows.capital_share), ("input", flows.input_share)):
            for region, share in zip(regions, shares, strict=True):
                yield f"{name} cost share[{region}]", share
    if part == "output_per_head":
        if (people := base_people(economy)) is None:
            raise InputError("output per head needs a table of people: population.counts.")
        per_head = flows.value_added / people.sum(axis=(1, 2))
        for region, value in zip(regions[:-1], per_head / per_head[-1], strict=False):
            yield f"value_added_per_head[{region}] relative to {regions[-1]}", value
