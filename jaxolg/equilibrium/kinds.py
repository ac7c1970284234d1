"""Which kind of household an economy's declarations ask for."""

from jaxolg.economy import Economy
from jaxolg.equilibrium.cohorts import AlikeHouseholds
from jaxolg.equilibrium.grid.households import GridHouseholds
from jaxolg.equilibrium.households import Households
from jaxolg.equilibrium.outline import outline


def kind_of(economy: Economy) -> type[Households]:
    return GridHouseholds if outline(economy).on_grid else AlikeHouseholds
