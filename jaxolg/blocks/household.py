"""Households' preferences, and how they use a year's time.

A choice is made at a given `level`, the log of (marginal utility of consumption)^(-1/γ).
Working in logs keeps powers out of the loop over ages.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Float

from jaxolg.blocks.base import (
    FRACTION,
    NON_NEGATIVE,
    POSITIVE,
    Block,
    Domain,
    Whole,
    is_traced,
    needs_grid,
    nonzero,
    option,
    parameter,
)
from jaxolg.blocks.household_budget import declare_budget
from jaxolg.blocks.numerics import fast_log, ratio
from jaxolg.blocks.protocol import Profile, Quantity
from jaxolg.blocks.year import Cells, Scalar, Year

IfUsed = Any  # cells for the time uses that need them, and None for the others


class Choice(NamedTuple):
    consumption: Cells
    labor: Cells  # efficiency units
    log_study: IfUsed = None  # log(h e)


class Household(Block):
    """What all time uses share. Utility in a year is (composite^(1-γ) + other terms) / (1-γ)."""

    discount: Scalar = parameter(
        "The yearly discount factor.", domain=POSITIVE, symbol="beta", by_year=False
    )
    risk_aversion: Scalar = parameter(
        "Relative risk aversion: the inverse of the intertemporal elasticity.",
        domain=POSITIVE,
        symbol="gamma",
        by_year=False,
    )
    participation: Float[Array, " group"] = parameter(
        "The share of people who earn, own and consume.",
        "group",
        domain=Domain("above 0 and at most 1", 0, 1, includes_high=True),
        default=1.0,
    )
    efficiency: Float[Array, " age"] = parameter(
        "Efficiency units by age. Education time use does not use it.",
        "age",
        domain=NON_NEGATIVE,
        default=1.0,
        by_year=False,
    )
    group_efficiency: Float[Array, " group"] = parameter(
        "A group's factor on efficiency units and on the wage-linked pension.",
        "group",
        domain=POSITIVE,
        default=1.0,
        by_year=False,
    )
    borrowing_limit: bool = option(
        "Whether assets must stay at or above 0. With risk they always must.",
        default=False,
        choices=(False, True),
    )
    bequest_motive: Scalar | None = parameter(
        "With risk: the weight of an estate in utility. By default, 0.",
        domain=NON_NEGATIVE,
        default=None,
        by_year=False,
    )
    bequest_shift: Scalar | None = parameter(
        "With risk: what is added to an estate in utility, and makes it a luxury. By default, 1.",
        domain=NON_NEGATIVE,
        default=None,
        by_year=False,
    )

    def declare(self, economy: Whole) -> Iterator[Any]:
        yield from declare_budget(self)
        yield self._hours_profile()
        yield Quantity("typical_units", self._typical_units)
        yield Quantity("likely_interest_rate", self._likely_interest_rate)

    def conflicts(self, economy: Whole) -> Iterator[str]:
        yield from needs_grid(economy, "household.bequest_motive", self.bequest_motive)
        if isinstance(self, Education) != (economy.human_capital is not None):
            yield "human_capital must be given if, and only if, households use time for education"
        if not isinstance(self, Education) and nonzero(economy.government.education_subsidy):
            yield "government.education_subsidy needs households that use time for education"

    def cautions(self, economy: Whole, path: Any) -> Iterator[str]:
        retirement = path("ages.retirement")
        if isinstance(self, Education) or is_traced((retirement, self.efficiency)):
            return
        ages = np.array(economy.ages.all)
        added = (ages >= retirement[:, 0].max()) & (ages < retirement.max())
        for age in ages[added & (np.asarray(self.efficiency) == 0)][:1]:
            yield (
                f"ages.retirement rises past {age}, where household.efficiency is 0, so the added "
                "years of work earn nothing. Give household.efficiency for those ages."
            )

    def _typical_units(self, y: Year) -> Scalar:
        at_work = self.efficiency[: y.economy.ages.usual_years]
        return at_work.mean() * self.group_efficiency.mean()

    def _likely_interest_rate(self, y: Year) -> Cells:
        """The rate at which log consumption would grow over a life by the solver's guess."""
        yearly = self.risk_aversion * y.lifetime_growth / len(y.economy.ages.all)
        gross = jnp.exp(yearly - self.patience(y.growth - 1)) * y.growth
        return (gross - 1) / (1 - y.economy.government.capital_tax)

    def act(self, person: Any) -> Choice:
        """The choice of those who work for a part of the year. Labor is at a whole year's rate.

        So it is there at the first age of retirement too, and gives the derivative in that age.
        """
        stock = getattr(person, "human_capital", None)
        at_work, retired = (
            self.choose(person.level, person.appeal, jnp.array(flag), person.efficiency, stock)
            for flag in (True, False)
        )
        consumption = jnp.where(person.working > 0, at_work.consumption, retired.consumption)
        return at_work._replace(consumption=consumption)

    def utility_terms(self, person: Any) -> list[tuple[Any, Cells]]:
        """A year's utility is the sum of weight * x^(1-γ) / (1-γ) over these weights and log x.

        The first pair is the composite that holds consumption.
        """
        hours = self._hours(person)
        worked = person.working * hours
        others = self.other_terms(hours if isinstance(self, Education) else worked, person.working)
        return [(1.0, self.log_composite(person.consumption, self._at_work(person))), *others]

    def _hours(self, person: Any) -> Cells:
        stock = getattr(person, "human_capital", None)
        return self.time_share(person.labor, person.efficiency, stock)

    def _at_work(self, person: Any) -> Cells:
        return person.working * self._hours(person)

    def _hours_profile(self, mean: str = "") -> Profile:
        return Profile("hours", "Time at work", "share of the year", self._hours, mean)

    @property
    def consumption_exponent(self) -> Scalar | float:
        """The elasticity of the composite in consumption."""
        return 1.0

    def patience(self, trend_growth: Scalar) -> Scalar:
        """The log of the discount factor on detrended utility."""
        curvature = self.consumption_exponent * (1 - self.risk_aversion)
        return jnp.log(self.discount) + curvature * jnp.log1p(trend_growth)

    def appeal(self, net_wage: Cells, subsidy: Cells, consumer_price: Cells) -> Cells | None:
        """The part of the time choice that depends on a year's prices alone."""
        return None

    def choose(
        self,
        level: Cells,
        appeal: IfUsed,
        working: Bool[Array, ""],
        efficiency: Cells,
        human_capital: IfUsed,
    ) -> Choice:
        raise NotImplementedError

    def time_share(self, labor: Cells, efficiency: Cells, human_capital: IfUsed) -> Cells:
        """The share of a working year that is spent at work."""
        return ratio(labor, efficiency)

    def log_composite(self, consumption: Cells, hours: Cells) -> Cells:
        return jnp.log(consumption)

    def other_terms(self, hours: Cells, working: ArrayLike) -> list[tuple[Any, Cells]]:
        """Further terms of utility, weight * x^(1-γ) / (1-γ), as pairs of weight and log x."""
        return []


class FixedTime(Household):
    """u = c^(1-γ) / (1-γ). Everyone of working age works full time."""

    def choose(
        self, level: Cells, appeal: IfUsed, working: Array, efficiency: Cells, human_capital: IfUsed
    ) -> Choice:
        return Choice(jnp.exp(level), jnp.broadcast_to(working * efficiency, level.shape))


class Leisure(Household):
    """u = (c^χ (1-l)^(1-χ))^(1-γ) / (1-γ), with hours l >= 0."""

    consumption_weight: Scalar = parameter(
        "Consumption's weight against leisure.", domain=FRACTION, symbol="chi", by_year=False
    )

    def declare(self, economy: Whole) -> Iterator[Any]:
        yield from super().declare(economy)
        yield self._hours_profile("Workers' mean time at work")

    def act(self, person: Any) -> Choice:
        """A part of a year lowers the pay for an hour, and so the hours."""
        working = person.working > 0
        part = jnp.where(working, person.working, 1.0)
        choice = self.choose(person.level, person.appeal, working, part * person.efficiency, None)
        return choice._replace(labor=choice.labor * (1 / part))

    def _at_work(self, person: Any) -> Cells:
        return self._hours(person)

    @property
    def consumption_exponent(self) -> Scalar:
        return self.consumption_weight

    def appeal(self, net_wage: Cells, subsidy: Cells, consumer_price: Cells) -> Cells:
        """The log of leisure per unit of consumption, at one efficiency unit."""
        chi = self.consumption_weight
        return jnp.log((1 - chi) / chi * consumer_price / net_wage)

    def choose(
        self, level: Cells, appeal: IfUsed, working: Array, efficiency: Cells, human_capital: IfUsed
    ) -> Choice:
        gamma, chi = self.risk_aversion, self.consumption_weight
        curvature = 1 - chi * (1 - gamma)
        able = working & (efficiency > 0)
        wanted = level + curvature / gamma * (appeal - jnp.log(jnp.where(able, efficiency, 1.0)))
        log_leisure = jnp.where(able & (wanted < 0), wanted, 0.0)
        log_consumption = (gamma * level + (1 - chi) * (1 - gamma) * log_leisure) * (1 / curvature)
        return Choice(jnp.exp(log_consumption), efficiency * (1 - jnp.exp(log_leisure)))

    def log_composite(self, consumption: Cells, hours: Cells) -> Cells:
        chi = self.consumption_weight
        return chi * jnp.log(consumption) + (1 - chi) * jnp.log1p(-hours)


class Education(Household):
    """u = (c^(1-γ) + θ e^(1-γ)) / (1-γ). Workers study for a share e of the year.

    As in Kim and Hewings (2010), the choice of e ignores its effect on later earnings:
    e = min(1, c (θ (1 + consumption tax) PC / ((1 - τ - subsidy) w h))^(1/γ)).
    """

    education_motive: Scalar = parameter(
        "The weight of education time in utility.", domain=POSITIVE, symbol="theta", by_year=False
    )

    def declare(self, economy: Whole) -> Iterator[Any]:
        yield from super().declare(economy)
        yield Profile(
            "education_time",
            "Time in education",
            "share of the year",
            lambda person: 1 - self._hours(person),
            "Workers' mean time in education",
        )

    def appeal(self, net_wage: Cells, subsidy: Cells, consumer_price: Cells) -> Cells:
        """The log of education time per unit of consumption, at one unit of human capital."""
        cost = (net_wage - subsidy) / consumer_price
        return jnp.log(self.education_motive / cost) / self.risk_aversion

    def choose(
        self, level: Cells, appeal: IfUsed, working: Array, efficiency: Cells, human_capital: IfUsed
    ) -> Choice:
        log_capital = fast_log(human_capital)
        wanted = level + appeal - log_capital * (1 / self.risk_aversion)
        log_time = jnp.where(wanted < 0, wanted, 0.0)
        labor = working * human_capital * (1 - jnp.exp(log_time))
        return Choice(jnp.exp(level), labor, log_capital + log_time)

    def time_share(self, labor: Cells, efficiency: Cells, human_capital: IfUsed) -> Cells:
        return labor / human_capital

    def other_terms(self, hours: Cells, working: ArrayLike) -> list[tuple[Any, Cells]]:
        return [(working * self.education_motive, jnp.log1p(-hours))]
