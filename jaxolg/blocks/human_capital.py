"""Human capital: built by study, and passed on to each new cohort."""

from collections.abc import Iterator
from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxolg.blocks.base import (
    FRACTION,
    NON_NEGATIVE,
    PART,
    POSITIVE,
    Block,
    Failure,
    Whole,
    nonzero,
    parameter,
)
from jaxolg.blocks.protocol import (
    Adjust,
    Income,
    Limit,
    Payment,
    Pool,
    Profile,
    Quantity,
    Report,
    Signal,
    Stock,
    Term,
    Unknown,
)
from jaxolg.blocks.year import ByGroup, Cells, Scalar, Year

NO_TREND = "firm.trend_growth must be 0 with education time, which has no balanced growth path"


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

    def declare(self, economy: Whole) -> Iterator[Any]:
        yield Unknown(
            "log_entry_level",
            "entrants' human capital",
            self._entry_gap,
            ("group", "region"),
            self._guess,
            local=True,
        )
        yield Quantity("entry_level", lambda y: jnp.exp(y.log_entry_level.T))
        yield Quantity("typical_units", lambda y: y.entry_level.mean(axis=1))
        yield Signal("entry_level", ("region", "group"))
        yield Signal("log_capital_ratio")
        yield Term("entry_level", lambda y: y.entry_level)
        yield Term("learning", self._learning)
        yield Stock("human_capital", self._next, entry="entry_level", counted=True)
        yield Profile(
            "human_capital",
            "Workers' human capital",
            "efficiency units",
            lambda person: person.human_capital,
            "Workers' mean human capital",
        )
        yield Limit(lambda y: y.growth == 1, NO_TREND)
        yield from _subsidy(economy.government.education_subsidy)

    def conflicts(self, economy: Whole) -> Iterator[str]:
        if nonzero(economy.firm.trend_growth):
            yield NO_TREND

    def advice(self, economy: Whole, failure: Failure) -> Iterator[str]:
        kept = np.mean((1 - np.asarray(self.depreciation)) ** np.arange(economy.ages.usual_years))
        if failure.unknown == "log_entry_level" or np.max(self.transmission) * kept >= 1:
            yield (
                "Human capital may grow without bound. human_capital.transmission must be below "
                f"about {1 / kept:.3g}, and human_capital.capital_elasticity not too low."
            )

    def _learning(self, y: Year) -> ByGroup:
        return self.learning(jnp.broadcast_to(y.log_capital_ratio[:, None], y.entry_level.shape))

    def _next(self, person: Any) -> Cells:
        return self.grow(person.human_capital, person.working * person.learning, person.log_study)

    def _entry_gap(self, y: Year) -> Array:
        workers_mean = y.last_totals["human_capital"].sum(axis=0) / y.last_totals["counted"]
        return y.log_entry_level - self._log_entry(y, self.inherited(workers_mean))

    def _log_entry(self, y: Year, level: ByGroup) -> Array:
        """Of this level, but in a year's steady state of the given one, if there is one."""
        if self.entry_level is not None:
            given = y.date.is_steady & jnp.isfinite(y.date.year)
            level = jnp.where(given, self.entry_level, level)
        return jnp.log(level).T

    def _guess(self, y: Year) -> Array:
        """What a tenth of each year in study would about keep up."""
        shape = y.economy.shape(("region", "group"))
        learning = self.learning(jnp.broadcast_to(y.log_capital_ratio[:, None], shape))
        loss = self.depreciation + 0.5 / y.economy.ages.usual_years
        phi, learning = self.capital_elasticity, jnp.maximum(learning, 1e-2 * learning.max())
        return self._log_entry(
            y, jnp.exp((jnp.log(learning / loss) + (1 - phi) * np.log(0.1)) / phi)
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


def _subsidy(rate: Float[Array, " group"]) -> Iterator[Any]:
    """A national tax on earnings and interest pays a share of the wage for time in study."""

    def received(person: Any) -> Cells:
        return person.subsidy * person.working * (person.human_capital - person.labor)

    def paid(y: Year) -> Array:
        stock = jnp.where(y.totals["workers"] > 0, y.totals["human_capital"], 0.0)
        return (y.subsidy * (stock - y.totals["labor"])).sum(axis=(0, 2))

    def base(y: Year) -> Array:
        return y.earnings + y.interest_income

    def gap(y: Year) -> Array:
        return y.balance("education").sum() / base(y).sum()

    yield Unknown("education_tax", "the education subsidy's budget", gap, axes=())
    yield Adjust("labor_tax", lambda y, tax: tax + y.education_tax)
    yield Adjust("interest_tax", lambda y, tax: tax + y.education_tax)
    yield Quantity("subsidy", lambda y: rate * y.cell_wage)
    yield Term("subsidy", lambda y: y.subsidy)
    yield Income("subsidy", received)
    yield Payment("education_taxes", "households", "education", lambda y: y.education_tax * base(y))
    yield Payment("subsidies", "education", "households", paid)
    yield Pool("education")
    yield Report(
        "education_tax", "The national tax for the education subsidy", "share of income", ()
    )
