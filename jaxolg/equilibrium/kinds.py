"""Which kind of household an economy's declarations ask for."""

from jaxolg.economy import Economy
from jaxolg.equilibrium.cohorts import AlikeHouseholds
from jaxolg.equilibrium.households import Households


def kind_of(economy: Economy) -> type[Households]:
    return AlikeHouseholds
