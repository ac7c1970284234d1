"""A government that may borrow, spends by age, and follows a rule for its debt."""

from collections.abc import Iterator
from typing import Any, Self

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxolg.blocks.base import (
    NON_NEGATIVE,
    Block,
    Domain,
    Failure,
    Whole,
    is_traced,
    nonzero,
    option,
    parameter,
)
from jaxolg.blocks.government import OWN_OUTLAYS
from jaxolg.blocks.protocol import (
    REGION,
    Adjust,
    Asset,
    Count,
    Couples,
    Limit,
    Payment,
    Pool,
    Quantity,
    Remember,
    Report,
    Signal,
    Unknown,
)
from jaxolg.blocks.year import Regional, Year

TAXES = ("wage_tax", "capital_tax", "consumption_tax")
INSTRUMENTS = ("lump_sum", "spending", *TAXES)
# Roughly what a unit of each adds to the balance, over GDP. They only scale equations.
YIELDS = np.array([-1.0, -1.0, 0.6, 0.2, 0.6])
DEBT_SERVICE = ("public_debt_interest", "public_debt_repaid")


class Budget(Block):
    """From `from_year`, one instrument adjusts so that d = d[-1] + speed (target - d[-1]).

    d is debt at the year's end, over GDP. In the starting steady state it is `debt`, nothing
    adjusts, and a lump sum balances the budget. That keeps its share of GDP afterwards.
    """

    debt: Regional = parameter(
        "Debt over GDP in the starting steady state.", "region", default=0.0, by_year=False
    )
    target: Regional | None = parameter(
        "The debt over GDP that the rule tends to. By default, the starting one.",
        "region",
        default=None,
        dated=True,
    )
    speed: Regional = parameter(
        "The part of the distance to the target that is closed in a year.",
        "region",
        domain=Domain("above 0 and at most 1", 0, 1, includes_high=True),
        default=0.05,
        dated=True,
    )
    spread: Regional = parameter(
        "How much less than the return on capital the government pays.",
        "region",
        default=0.0,
        dated=True,
    )
    spending_by_age: Float[Array, "region age"] = parameter(
        "Purchases for a person of each age, in units of value added per person.",
        "region",
        "age",
        domain=NON_NEGATIVE,
        default=0.0,
        dated=True,
    )
    spending_per_child: Regional = parameter(
        "Likewise, for a person below the first age.",
        "region",
        domain=NON_NEGATIVE,
        default=0.0,
        dated=True,
    )
    adjusts: str = option(
        "The instrument that follows the rule.", default="lump_sum", choices=INSTRUMENTS
    )
    from_year: int | None = option(
        "The year in which the rule begins. By default, the first.", default=None
    )
    level_until: int | None = option(
        "If given, the instrument changes once, by what brings debt to its target in this year. "
        "The rule follows after it.",
        default=None,
    )
    pooled: bool = option(
        "Whether the regions' budgets are added up.", default=False, choices=(False, True)
    )
    # In a solve these replace the first three options: a 1 for the instrument, and the years.
    rule: Any = eqx.field(default=None, kw_only=True, repr=False)

    def for_solver(self, economy: Whole) -> Self:
        if self.rule is not None:
            return self
        first = economy.time.first_year if self.from_year is None else self.from_year
        until = economy.time.first_year - 1 if self.level_until is None else self.level_until
        rule = np.array(INSTRUMENTS) == self.adjusts, np.array(first), np.array(until)
        target = self.debt if self.target is None else self.target
        return self.replaced(adjusts="", from_year=None, level_until=None, rule=rule, target=target)

    @property
    def instrument(self) -> str:
        return self.adjusts or INSTRUMENTS[int(np.argmax(self.rule[0]))]

    def declare(self, economy: Whole) -> Iterator[Any]:
        kind = {"axes": (), "local": False} if self.pooled else {"axes": REGION, "local": True}
        yield Unknown("owed", "the debt rule", self._rule_gap, guess=self._guess, **kind)
        yield Unknown("change", "the government's budget", self._budget_gap, **kind)
        yield Unknown("lump_sum_share", "the base year's budget", self._base_gap, **kind)
        yield from (Remember(name, kind["axes"]) for name in ("owed", "lump_sum_share"))
        # Tying each year to the next instead would take the solver a step for each year.
        yield Quantity("level", lambda y: jnp.where(y.date.year == self.rule[2], y.change, 0.0))
        yield Remember("level", kind["axes"], summed=True)
        yield Asset(
            "public_debt", "government", _bonds, lambda y: 1 + y.interest_rate - self.spread
        )
        yield Quantity("adjusted", lambda y: dict(zip(INSTRUMENTS, self._changes(y), strict=True)))
        for tax in TAXES:
            yield Adjust(tax, lambda y, rate, tax=tax: rate + y.adjusted[tax])
        yield Signal("consumption_tax")
        yield Count("care", "budget.spending_by_age")
        yield Payment(OWN_OUTLAYS[0], "government", "purchases", self._purchases)
        yield Payment(OWN_OUTLAYS[1], "government", "lump_sums", self._lump_sums)
        if self.pooled:
            yield from (Pool("government"), Couples("transfers"))
        yield from _limits()
        yield from _reports()

    def _changes(self, y: Year) -> list[Array]:
        return [jnp.where(chosen, y.change, 0.0) for chosen in self.rule[0]]

    def _own(self, value: Regional) -> Array:
        """A parameter of each budget."""
        return value.mean() if self.pooled else value

    def _guess(self, y: Year) -> Array:
        return self._own(self.debt)

    def _purchases(self, y: Year) -> Regional:
        children = y.total("children") if "children" in y.totals else 0.0
        needs = y.total("care") + children * self.spending_per_child
        given = y.economy.government.spending_share
        share = (0.0 if given is None else given) + needs / (y.total("people") + children)
        return (share + y.adjusted["spending"]) * y.value_added

    def _lump_sums(self, y: Year) -> Regional:
        share, participants = y.lump_sum_share + y.adjusted["lump_sum"], y.total("participants")
        return share * (y.gdp.sum() * participants / participants.sum() if self.pooled else y.gdp)

    def _surplus(self, y: Year) -> Array:
        """What is left after borrowing, over GDP."""
        balance = y.balance("government")
        return balance.sum() / y.gdp.sum() if self.pooled else balance / y.gdp

    def _rule_gap(self, y: Year) -> Array:
        assert self.target is not None
        target = self._own(self.target)
        gap = y.owed - y.last.owed - self._own(self.speed) * (target - y.last.owed)
        year = jnp.where(y.date.is_steady, jnp.inf, y.date.year)
        gap = jnp.where(year == self.rule[2], y.owed - target, gap)
        held = jnp.where(year < self.rule[1], 0.0, y.next.level)
        is_held = year < jnp.maximum(self.rule[1], self.rule[2])
        gap = jnp.where(is_held, (YIELDS @ self.rule[0]) * (held - y.change), gap)
        return jnp.where(y.date.is_base, y.owed - self._own(self.debt), gap)

    def _budget_gap(self, y: Year) -> Array:
        return jnp.where(
            y.date.is_base, y.change, jnp.sign(YIELDS @ self.rule[0]) * self._surplus(y)
        )

    def _base_gap(self, y: Year) -> Array:
        return jnp.where(
            y.date.is_base, -self._surplus(y), y.lump_sum_share - y.base.lump_sum_share
        )

    def problems(self) -> Iterator[str]:
        for name in ("debt", "target", "speed") if self.pooled else ():
            value = getattr(self, name)
            if value is not None and np.ptp(value) > 1e-4 * np.abs(value).max():
                yield f"{name} differs by region, but a pooled budget has only one"

    def conflicts(self, economy: Whole) -> Iterator[str]:
        last = economy.time.years[-1]
        if isinstance(self.from_year, int) and self.from_year > last:
            yield (
                f"budget.from_year is {self.from_year}, after the horizon's last year, {last}. So "
                f"{self.adjusts} (budget.adjusts) would never adjust, and nothing would keep debt "
                "from exploding. Begin the rule earlier"
            )
        first = max(economy.time.first_year, self.from_year or economy.time.first_year)
        if isinstance(self.level_until, int) and not first <= self.level_until <= last:
            yield f"budget.level_until is {self.level_until}, but must be from {first} to {last}"

    def cautions(self, economy: Whole, path: Any) -> Iterator[str]:
        if nonzero(self.spending_per_child) and not economy.population.has_children:
            yield (
                "budget.spending_per_child is not used, since the population has nobody below "
                "ages.first. Give a table with children, or population.children."
            )

    def advice(self, economy: Whole, failure: Failure) -> Iterator[str]:
        if is_traced(self.rule):
            return
        if failure.unknown == "winding" and self.instrument in TAXES and nonzero(self.debt):
            yield (
                f"With high debt, the debt rule can be unstable: a rise in {self.instrument} "
                "(budget.adjusts) lowers GDP, so that more debt must be repaid at once, which "
                "takes another rise. Choose another instrument."
            )
        if failure.when == "the starting steady state":
            return
        name, first = f"{self.instrument} (budget.adjusts)", int(self.rule[1])
        if failure.years and len(failure.years) > 1 and first > failure.years[0]:
            yield (
                f"Debt may explode before {first}, when {name} begins to adjust, or by then be "
                f"more than {self.instrument} can pay for. Set an earlier budget.from_year."
            )
        elif not failure.years or len(failure.years) > 1:
            yield (
                f"The debt rule, from {first}, may ask more of {name} than it can give in "
                f"{failure.when}: a tax raises less once it is past its peak. Choose another "
                "instrument, a lower budget.speed, or a budget.target nearer to budget.debt."
            )


def _bonds(y: Year) -> Regional:
    return y.owed * y.gdp / (y.growth * y.investment_price)


def _limits() -> Iterator[Limit]:
    advice = "Choose another instrument (budget.adjusts), or an easier budget.target or speed"
    yield Limit(
        lambda y: y.government_purchases >= -1e-9 * y.gdp,
        f"the debt rule would take spending below 0. {advice}",
    )
    for tax in TAXES[:2]:
        yield Limit(
            lambda y, tax=tax: getattr(y, tax) < 1,
            f"the debt rule would take {tax} to 100% or more. {advice}",
        )


def _reports() -> Iterator[Report]:
    def primary(y: Year) -> Regional:
        return y.balance("government", without=DEBT_SERVICE) / y.gdp

    share = "share of GDP"
    yield Report("debt_ratio", "Public debt at the year's end", share, formula=lambda y: y.owed)
    yield Report("primary_balance", "The budget's balance before interest", share, formula=primary)
    yield Report(
        "adjustment",
        "The change in the instrument that follows the debt rule",
        "share, added to its rate",
        formula=lambda y: y.change,
    )
