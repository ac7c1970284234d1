"""Pay-as-you-go pension rules. One national contribution rate balances them each year."""

from typing import Any, ClassVar, NamedTuple

from jaxtyping import Array, Float

from jaxolg.blocks.base import NON_NEGATIVE, Block, option, parameter

Cells = Float[Array, "..."]


class PensionYear(NamedTuple):
    """What a pension rule may depend on in one year, by region and group."""

    consumption_price: Cells
    net_wage: Any  # after tax and contributions, times group efficiency; None unless `uses_wage`
    working_years: int


class Pension(Block):
    """A rule turns a year into `terms`, once, and applies them to each person's `record`."""

    keeps_record: ClassVar[bool] = False
    uses_wage: ClassVar[bool] = True

    replacement_rate: Float[Array, ""] = parameter(
        "The pension, as a share of the earnings that the rule refers to.",
        domain=NON_NEGATIVE,
        symbol="xi",
    )

    def terms(self, year: PensionYear) -> Any:
        raise NotImplementedError

    def accrue(self, terms: Any, record: Cells, earnings: Cells) -> Cells:
        return record

    def benefit(self, terms: Any, record: Cells) -> Cells:
        raise NotImplementedError


class CareerAverage(Pension):
    """The benefit is ξ index E / W, where E sums earnings / index over W working years."""

    keeps_record: ClassVar[bool] = True
    uses_wage: ClassVar[bool] = False

    indexed: bool = option(
        "Whether past earnings are indexed to consumer prices.",
        default=False,
        choices=(False, True),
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
