"""The parts that an `Economy` is built from. Subclass one to change an equation."""

from jaxolg.blocks.base import Domain, option, parameter
from jaxolg.blocks.estates import Estates
from jaxolg.blocks.firm import Firm
from jaxolg.blocks.government import Government
from jaxolg.blocks.household import Education, FixedTime, Leisure
from jaxolg.blocks.human_capital import HumanCapital
from jaxolg.blocks.labor import AgeGroups, Frontier, TwoSkills, UniformLabor
from jaxolg.blocks.migration import Immigration, Migration
from jaxolg.blocks.pension import CareerAverage, WageLinked
from jaxolg.blocks.population import Births, GivenPopulation, ProjectedPopulation
from jaxolg.blocks.start import Start
from jaxolg.blocks.time import Ages, Time
from jaxolg.blocks.trade import Bundle, Trade

__all__ = [
    "AgeGroups",
    "Ages",
    "Births",
    "Bundle",
    "CareerAverage",
    "Domain",
    "Education",
    "Estates",
    "Firm",
    "FixedTime",
    "Frontier",
    "GivenPopulation",
    "Government",
    "HumanCapital",
    "Immigration",
    "Leisure",
    "Migration",
    "ProjectedPopulation",
    "Start",
    "Time",
    "Trade",
    "TwoSkills",
    "UniformLabor",
    "WageLinked",
    "option",
    "parameter",
]
