"""Immigration from abroad, and migration between regions."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxolg.blocks.base import (
    NON_NEGATIVE,
    POSITIVE,
    Block,
    Domain,
    Failure,
    Whole,
    option,
    parameter,
)
from jaxolg.blocks.numerics import ratio
from jaxolg.blocks.protocol import Couples, Moves, Payment, Report, Unknown
from jaxolg.blocks.year import Year

People = Float[Array, "age region group"]
ByOrigin = Float[Array, " origin"]


class Immigration(Block):
    """Immigrants arrive without assets, at their group's entry age."""

    rate: Float[Array, " region"] = parameter(
        "A year's arrivals, as a share of the base.", "region", domain=NON_NEGATIVE
    )
    mix: Float[Array, " group"] = parameter(
        "The relative number of arrivals in each group.", "group", domain=NON_NEGATIVE, default=1.0
    )
    base: str = option(
        "What the rate applies to: last year's population, or this year's surviving immigrants.",
        default="population",
        choices=("population", "immigrants"),
    )
    groups: tuple[str, ...] = option(
        "The groups that count as immigrants, where they are the base.", default=()
    )

    def arrivals(
        self, last_year: People, survivors: People, groups: tuple[str, ...]
    ) -> Float[Array, "region group"]:
        counted = (
            last_year if self.base == "population" else survivors * np.isin(groups, self.groups)
        )
        return jnp.outer(self.rate * counted.sum(axis=(0, 2)), ratio(self.mix, self.mix.sum()))

    def problems(self) -> Iterator[str]:
        if self.base == "immigrants" and not self.groups:
            yield 'groups must name the immigrant groups, because the base is "immigrants"'
        if not np.any(self.mix > 0):
            yield "mix must be above 0 for some group"


class Migration(Block):
    """People leave a region for its partner. Workers do so at 1 - (wage ratio / base ratio)^η."""

    partners: tuple[tuple[str, str], ...] = option("The region that each origin's movers go to.")
    elasticity: ByOrigin = parameter(
        "How strongly workers respond to the wage ratio.",
        "origin",
        domain=NON_NEGATIVE,
        symbol="eta",
    )
    base_ratio: ByOrigin = parameter(
        "The origin's wage over its partner's, at which no worker moves.",
        "origin",
        domain=POSITIVE,
        default=1.0,
    )
    retiree_rate: ByOrigin = parameter(
        "The share of the origin's retirees who move each year. A negative one is an inflow.",
        "origin",
        domain=Domain("above -1 and below 1", -1, 1),
        default=0.0,
    )

    def declare(self, economy: Whole) -> Iterator[Any]:
        regions, life = economy.regions, len(economy.ages.all)

        def gap(y: Year) -> ByOrigin:
            return (y.moving - self.worker_rate(y.group_wage[:, 0], regions)) * life

        def wealth(y: Year) -> Array:
            """Movers take their part of the origin's pool of estates to the partner's."""
            return self.net_gain(economy.estates.worth(y, "moved")[:, None], regions)[:, 0]

        yield Unknown("moving", "the migration rate", gap, ("origin",), scale=lambda y: 1 / life)
        yield Moves("moving")
        yield Payment("movers_wealth", "nation", "estates", wealth)
        yield Couples("transfers")
        yield Report(
            "migration_rate",
            "Workers who leave for the partner region",
            "share a year",
            formula=lambda y: y.moving @ self.links(regions)[0],
        )

    def axis_labels(self, economy: Whole) -> Mapping[str, Sequence[str]]:
        return {"origin": [origin for origin, _ in self.partners]}

    def advice(self, economy: Whole, failure: Failure) -> Iterator[str]:
        if failure.fewest_people < 0:
            yield "Migration would empty a region. Lower migration.elasticity or retiree_rate."

    def links(self, regions: tuple[str, ...]) -> tuple[np.ndarray, np.ndarray]:
        """Two matrices by origin and region, which mark the origin and its partner."""
        origins, partners = zip(*self.partners, strict=True)
        marks = [np.equal.outer(names, regions).astype(float) for names in (origins, partners)]
        return marks[0], marks[1]

    def worker_rate(self, wage: Float[Array, " region"], regions: tuple[str, ...]) -> ByOrigin:
        origin, partner = self.links(regions)
        log_ratio = (origin - partner) @ jnp.log(wage) - jnp.log(self.base_ratio)
        return -jnp.expm1(self.elasticity * log_ratio)

    def leaving(
        self, worker_rate: ByOrigin, working: Float[Array, "age region"], regions: tuple[str, ...]
    ) -> Array:
        """The share of each age and region that moves."""
        origin, _ = self.links(regions)
        return working * (worker_rate @ origin) + (1 - working) * (self.retiree_rate @ origin)

    def net_gain(self, moved: Float[Array, "... region other"], regions: tuple[str, ...]) -> Array:
        """What each region gains when these amounts go from their regions to the partners."""
        origin, partner = self.links(regions)
        gains = origin.T @ (partner - origin)
        if len(regions) > 8:
            return jnp.einsum("ri,...rg->...ig", gains, moved)
        # Unlike a matrix product, this is compiled into the loop over years around it.
        parts = (row[:, None] * moved[..., r, None, :] for r, row in enumerate(gains))
        return functools.reduce(jnp.add, parts)
