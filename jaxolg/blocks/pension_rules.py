"""The rules that turn earnings into a pension."""

from collections.abc import Iterator
from typing import Any, ClassVar

import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxolg.blocks.base import NON_NEGATIVE, Whole, nonzero, option, parameter
from jaxolg.blocks.pension import Pension, PensionYear
from jaxolg.blocks.year import Cells


class CareerAverage(Pension):
    """The benefit is ξ index E / W, where E sums earnings / index over W working years."""

    keeps_record: ClassVar[bool] = True
    uses_wage: ClassVar[bool] = False

    indexed: bool = option(
        "Whether past earnings are indexed to consumer prices.",
        default=False,
        choices=(False, True),
    )
    uprating: Float[Array, " region"] = parameter(
        "The part of trend growth that pensions in payment get. At 0 they follow prices only.",
        "region",
        default=1.0,
        dated=True,
    )

    def terms(self, year: PensionYear) -> tuple[Cells | None, Cells]:
        rate = self.replacement_rate / year.working_years
        if self.indexed:
            return 1 / year.consumption_price, rate * year.consumption_price
        return None, rate

    def accrue(self, terms: tuple[Cells | None, Cells], record: Cells, earnings: Cells) -> Cells:
        deflator, _ = terms
        return record + (earnings if deflator is None else earnings * deflator)

    def benefit(self, terms: tuple[Cells | None, Cells], record: Cells) -> Cells:
        _, rate = terms
        return rate * record

    @property
    def _record_unit(self) -> str | None:
        return "band_price" if self.indexed else None

    def _share(self, life: Any) -> Cells:
        lag = (life.dated("pension.uprating") - 1) * jnp.log1p(life.economy.firm.trend_growth)
        return (1 - life.working) * jnp.exp(lag * (life.years_lived - life.years_worked))

    def cautions(self, economy: Whole, path: Any) -> Iterator[str]:
        yield from super().cautions(economy, path)
        own_numeraire = len(economy.regions) > 1 and economy.world is None
        if own_numeraire and not self.indexed and nonzero(path("pension.replacement_rate")):
            yield (
                f"Pensions are fixed in {economy.regions[-1]}'s good, the numeraire, so results "
                "and welfare depend on which region is listed last. Set pension.indexed = true to "
                "tie them to each region's consumer prices."
            )


class WageLinked(Pension):
    """The benefit is ξ times this year's net wage for a standard number of hours."""

    hours: Float[Array, ""] = parameter(
        "The standard hours that the wage-linked pension replaces.",
        domain=NON_NEGATIVE,
        default=1.0,
    )

    def terms(self, year: PensionYear) -> Cells:
        return self.replacement_rate * year.net_wage * self.hours

    def benefit(self, terms: Cells, record: Cells) -> Cells:
        return terms


class FlatPension(Pension):
    """The benefit is ξ times the region's gross earnings per participant of working age."""

    uses_wage: ClassVar[bool] = False
    uses_mean: ClassVar[bool] = True

    def terms(self, year: PensionYear) -> Cells:
        return self.replacement_rate * year.mean_earnings

    def benefit(self, terms: Cells, record: Cells) -> Cells:
        return terms
