"""What a solve leaves behind, from which any result can be worked out later."""

from typing import NamedTuple

import jax
from jaxtyping import Array

from jaxolg.blocks.year import Date
from jaxolg.economy import Economy
from jaxolg.equilibrium import years
from jaxolg.equilibrium.calendars import Path, Steady
from jaxolg.equilibrium.equations import ByYear, Outputs
from jaxolg.equilibrium.households import Households
from jaxolg.equilibrium.kinds import kind_of
from jaxolg.equilibrium.life import Life, State
from jaxolg.equilibrium.solved import Status
from jaxolg.equilibrium.years import Moment, Named


class Record(NamedTuple):
    economy: Economy  # expanded, and as the policy leaves it in the end
    paths: dict[str, Array]
    base: Named
    dates: Date
    life: Life
    x: ByYear
    outputs: Outputs
    start: State | None  # None in a steady state
    status: Status

    def households(self) -> Households:
        """As they were in the solve."""

        def terms(economy: Economy, moment: Moment) -> years.Stacked:
            return years.open_markets(economy, self.base, moment)[0]

        economy, ages = self.economy, len(self.economy.ages.all)
        calendar = Steady(ages) if self.start is None else Path(ages, economy.time.horizon)
        facing = years.each_year(economy, self.paths, terms, Moment(self.x.T, self.dates, {}))
        facing = jax.tree.map(calendar.extend, years.year_last(facing))
        return kind_of(economy)(economy, calendar, self.life, facing, self.start)
