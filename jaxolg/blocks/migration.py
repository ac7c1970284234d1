"""Immigration from abroad, and migration between regions."""

from collections.abc import Iterator

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxolg.blocks.base import NON_NEGATIVE, POSITIVE, Block, Domain, option, parameter
from jaxolg.blocks.numerics import ratio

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
        self, worker_rate: ByOrigin, working: np.ndarray, regions: tuple[str, ...]
    ) -> Array:
        """The share of each age and region that moves."""
        origin, _ = self.links(regions)
        return jnp.where(working[:, None], worker_rate @ origin, self.retiree_rate @ origin)

    def net_gain(self, moved: Float[Array, "... region other"], regions: tuple[str, ...]) -> Array:
        """What each region gains when these amounts go from their regions to the partners."""
        origin, partner = self.links(regions)
        return jnp.einsum("ri,...rg->...ig", origin.T @ (partner - origin), moved)
