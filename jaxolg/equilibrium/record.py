"""What a solve leaves behind, from which any result can be worked out later."""

from typing import NamedTuple

from jaxtyping import Array

from jaxolg.blocks.year import Date
from jaxolg.economy import Economy
from jaxolg.equilibrium.equations import ByYear, Outputs
from jaxolg.equilibrium.life import Life, State
from jaxolg.equilibrium.solved import Status
from jaxolg.equilibrium.years import Named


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
