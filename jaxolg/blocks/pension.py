"""Pay-as-you-go pensions: the rules for a benefit, and the ways to balance a scheme."""

from collections.abc import Iterator
from typing import Any, ClassVar, NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxolg.blocks.base import (
    NON_NEGATIVE,
    PART,
    Block,
    Failure,
    Whole,
    is_traced,
    option,
    parameter,
)
from jaxolg.blocks.protocol import (
    REGION,
    Adjust,
    Income,
    Limit,
    Payment,
    Pool,
    Quantity,
    Remember,
    Report,
    Schedule,
    Signal,
    Stock,
    Term,
    Unknown,
)
from jaxolg.blocks.year import Cells, Year


class PensionYear(NamedTuple):
    """What a pension rule may depend on in one year, by region and group."""

    consumption_price: Cells
    net_wage: Any  # after tax and contributions, times group efficiency; None unless `uses_wage`
    working_years: int  # in the base year. Records are scaled to a working life of this length
    mean_earnings: Any = None  # per participant of working age; None unless `uses_mean`


class Pension(Block):
    """A rule turns a year into `terms`, once, and applies them to each person's `record`."""

    keeps_record: ClassVar[bool] = False
    uses_wage: ClassVar[bool] = True
    uses_mean: ClassVar[bool] = False

    replacement_rate: Cells = parameter(
        "The pension, as a share of the earnings that the rule refers to.",
        "region",
        domain=NON_NEGATIVE,
        symbol="xi",
        optional_axes=True,
    )
    adjusts: str = option(
        "What balances the scheme: the contribution rate, a factor on benefits, or the budget.",
        default="contributions",
        choices=("contributions", "benefits", "budget"),
    )
    contribution_rate: Cells | None = parameter(
        "The rate that is held where benefits or the budget adjust. By default, that which "
        "balances the starting steady state.",
        "region",
        domain=PART,
        default=None,
        dated=True,
    )
    pooled: bool = option(
        "Whether the regions share one scheme.", default=True, choices=(False, True)
    )

    def terms(self, year: PensionYear) -> Any:
        raise NotImplementedError

    def accrue(self, terms: Any, record: Cells, earnings: Cells) -> Cells:
        return record

    def benefit(self, terms: Any, record: Cells) -> Cells:
        raise NotImplementedError

    def declare(self, economy: Whole) -> Iterator[Any]:
        yield from self._benefits()
        yield from self._scheme()

    def _benefits(self) -> Iterator[Any]:
        yield Term("pension_terms", self._terms)
        yield Schedule("pension_share", self._share)
        yield Income("pension", self._pension, counted=True)
        if self.keeps_record:
            yield Schedule("record_scale", _record_scale)
            yield Stock("past_earnings", self._accrued, unit=self._record_unit)
        if self.uses_wage:
            yield Quantity("pension_wage", _pension_wage)
            yield Signal("pension_wage", ("region", "group"))
        if self.uses_mean:
            yield from mean_earnings()

    def _terms(self, y: Year) -> Any:
        year = PensionYear(
            y.band_price[..., None],
            y.pension_wage * y.economy.household.group_efficiency if self.uses_wage else None,
            y.economy.ages.usual_years,
            y.mean_earnings[:, None] if self.uses_mean else None,
        )
        rate = self.replacement_rate
        return self.replaced(replacement_rate=rate[:, None] if rate.ndim else rate).terms(year)

    @property
    def _record_unit(self) -> str | None:
        return None

    def _share(self, life: Any) -> Cells:
        """The part of a whole year's benefit that is paid."""
        return 1 - life.working

    def _accrued(self, person: Any) -> Cells:
        earnings = person.wage * person.working * person.labor
        return self.accrue(person.pension_terms, person.past_earnings, earnings)

    def _pension(self, person: Any) -> Cells:
        record: Any = person.past_earnings * person.record_scale if self.keeps_record else None
        paid = person.pension_share * self.benefit(person.pension_terms, record)
        paid = paid * person.benefit_factor if self.adjusts == "benefits" else paid
        return jnp.where(person.retiring > 0, paid, 0.0)

    def _scheme(self) -> Iterator[Any]:
        axes, local = () if self.pooled else REGION, not self.pooled
        yield Unknown("contribution", "the pension budget", self._rate_gap, axes, local=local)
        yield Quantity("contribution_rate", lambda y: y.contribution * jnp.ones(y.wage_tax.shape))
        yield Remember("contribution_rate", optional=not self._holds_base_rate)
        yield Adjust("labor_tax", lambda y, tax: tax + y.contribution)
        yield Payment(
            "contributions", "households", "pensions", lambda y: y.contribution * y.earnings
        )
        yield Payment("pension_spending", "pensions", "households", lambda y: y.total("pension"))
        yield Report(
            "contribution_rate",
            "The pension contribution",
            "share of earnings",
            axes,
            lambda y: y.contribution,
        )
        yield Report("pension_spending", "Pensions paid", "numeraire")
        if self.adjusts == "budget":
            yield Payment("pension_deficit", "government", "pensions", _deficit)
        elif self.pooled:
            yield Pool("pensions")
        if self.adjusts == "benefits":
            yield Unknown(
                "factor", "the pension budget", self._factor_gap, axes, lambda y: 1.0, local=local
            )
            yield Quantity("benefit_factor", lambda y: y.factor * jnp.ones(y.wage_tax.shape))
            yield Signal("benefit_factor")
            yield Term("benefit_factor", lambda y: y.benefit_factor[:, None])
            yield Limit(lambda y: y.factor >= 0, "pension.adjusts would need negative benefits")
            meaning = "The factor on pensions that balances the scheme"
            yield Report("benefit_factor", meaning, "ratio", axes, lambda y: y.factor)

    @property
    def _holds_base_rate(self) -> bool:
        return self.adjusts != "contributions" and self.contribution_rate is None

    def _surplus(self, y: Year) -> Array:
        """Each scheme's, over earnings."""
        if self.pooled:
            return -_deficit(y).sum() / y.earnings.sum()
        return -_deficit(y) / y.earnings

    def _rate_gap(self, y: Year) -> Array:
        if self.adjusts == "contributions":
            return self._surplus(y)
        held = y.base.contribution_rate if self._holds_base_rate else self.contribution_rate
        gap = y.contribution - (held[0] if self.pooled else held)  # pyright: ignore
        return jnp.where(self._holds_base_rate & y.date.is_base, self._surplus(y), gap)

    def _factor_gap(self, y: Year) -> Array:
        return jnp.where(self._holds_base_rate & y.date.is_base, y.factor - 1, -self._surplus(y))

    def conflicts(self, economy: Whole) -> Iterator[str]:
        start = f'pension.adjusts is "{self.adjusts}", but from {economy.time.first_year}'
        if self.adjusts == "budget" and economy.budget is None:
            yield f"{start} nothing would pay the scheme's deficit. Add a [budget] section"
        rate = self.replacement_rate
        paid = is_traced(rate) or (np.any(rate) if self.pooled else np.all(rate))
        if self.adjusts == "benefits" and not paid:
            yield f"{start} there may be no benefits to adjust: pension.replacement_rate is 0"
        rate = self.contribution_rate
        if self.pooled and rate is not None and not is_traced(rate) and np.ptp(rate) > 0:
            yield "pension.contribution_rate differs by region, which needs pension.pooled = false"

    def cautions(self, economy: Whole, path: Any) -> Iterator[str]:
        if self.adjusts == "contributions" and self.contribution_rate is not None:
            yield (
                "pension.contribution_rate is not used, since the rate adjusts to balance the "
                'scheme. To hold it, set pension.adjusts to "benefits" or "budget".'
            )

    def advice(self, economy: Whole, failure: Failure) -> Iterator[str]:
        rates = np.nan_to_num(failure.values.get("contribution", np.zeros(1)))
        if self.adjusts == "contributions" and (
            rates.max() > 0.5 or failure.unknown == "contribution"
        ):
            yield (
                f"Contributions (pension.adjusts) may be unable to pay for the pensions in "
                f"{failure.when}: the search took their rate to {rates.max():.0%}. Lower "
                "pension.replacement_rate, or raise ages.retirement."
            )
        if failure.unknown == "factor":
            yield f"Benefits (pension.adjusts) may not balance the scheme in {failure.when}."


def _deficit(y: Year) -> Array:
    return y.pension_spending - y.contributions


def _pension_wage(y: Year) -> Cells:
    return (1 - y.wage_tax - y.contribution)[:, None] * y.group_wage


def _record_scale(life: Any) -> Cells:
    """A record over the years that its owner worked, so that a reform leaves earned pensions be."""
    return life.economy.ages.usual_years / jnp.where(life.years_worked > 0, life.years_worked, 1.0)


def mean_earnings() -> Iterator[Any]:
    """A region's gross earnings per participant of working age, as households see them."""

    def gap(y: Year) -> Array:
        return (y.mean_earnings - y.earnings / y.total("workers")) / y.typical_pay

    def pay(y: Year) -> Array:
        return y.typical_pay

    yield Unknown("mean_earnings", "mean earnings", gap, scale=pay, log=True, local=True)
    yield Signal("mean_earnings")
