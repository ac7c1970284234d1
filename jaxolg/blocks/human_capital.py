"""Human capital: built by study, and passed on to each new cohort."""

import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxolg.blocks.base import FRACTION, NON_NEGATIVE, PART, POSITIVE, Block, parameter

Scalar = Float[Array, ""]
ByGroup = Float[Array, "region group"]
Cells = Float[Array, "..."]


class HumanCapital(Block):
    """h' = (1 - δ_h) h + B (m K/L)^φ (h e)^(1-φ)."""

    efficiency: Float[Array, " group"] = parameter(
        "How well study turns into human capital.", "group", domain=NON_NEGATIVE, symbol="B"
    )
    transmission: Float[Array, " group"] = parameter(
        "Entrants' human capital, relative to that of last year's workers in their group.",
        "group",
        domain=POSITIVE,
        symbol="pi^hc",
        default=1.0,
    )
    depreciation: Scalar = parameter(
        "The share of human capital lost in a year.", domain=PART, symbol="delta_h", by_year=False
    )
    capital_elasticity: Scalar = parameter(
        "The elasticity of learning in physical capital.",
        domain=FRACTION,
        symbol="phi",
        by_year=False,
    )
    capital_use: Scalar = parameter(
        "The part of capital per unit of labor that serves learning.", domain=POSITIVE, symbol="m"
    )
    entry_level: Float[Array, " group"] | None = parameter(
        "Entrants' human capital in a steady state. Paths and the long run use transmission.",
        "group",
        domain=POSITIVE,
        default=None,
        by_year=False,
    )

    def learning(self, log_capital_ratio: ByGroup) -> ByGroup:
        """B (m K/L)^φ, which depends on the year and not on the person."""
        log_capital = jnp.log(self.capital_use) + log_capital_ratio
        return self.efficiency * jnp.exp(self.capital_elasticity * log_capital)

    def grow(self, stock: Cells, learning: Cells, log_study: Cells) -> Cells:
        gain = learning * jnp.exp((1 - self.capital_elasticity) * log_study)
        return (1 - self.depreciation) * stock + gain

    def inherited(self, workers_mean: ByGroup) -> ByGroup:
        return self.transmission * workers_mean
