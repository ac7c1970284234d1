"""The parts that an `Economy` is built from. Subclass one to change an equation, or add one."""

from jaxolg.blocks.base import Block, Domain, option, parameter
from jaxolg.blocks.baskets import Baskets
from jaxolg.blocks.budget import Budget
from jaxolg.blocks.capital_market import CapitalMarket
from jaxolg.blocks.cohort_component import CohortComponent
from jaxolg.blocks.estates import Estates
from jaxolg.blocks.firm import Firm
from jaxolg.blocks.government import Government
from jaxolg.blocks.household import Education, FixedTime, Leisure
from jaxolg.blocks.human_capital import HumanCapital
from jaxolg.blocks.labor import AgeGroups, Frontier, TwoSkills, UniformLabor
from jaxolg.blocks.migration import Immigration, Migration
from jaxolg.blocks.pension_rules import CareerAverage, FlatPension, WageLinked
from jaxolg.blocks.population import GivenPopulation
from jaxolg.blocks.projection import Births, ProjectedPopulation
from jaxolg.blocks.protocol import Adjust, Limit, Payment, Quantity, Remember, Report, Unknown
from jaxolg.blocks.risk import Risk
from jaxolg.blocks.start import Start
from jaxolg.blocks.time import Ages, Time
from jaxolg.blocks.trade import Bundle, Trade
from jaxolg.blocks.world import World

__all__ = [
    "Adjust",
    "AgeGroups",
    "Ages",
    "Baskets",
    "Births",
    "Block",
    "Budget",
    "Bundle",
    "CapitalMarket",
    "CareerAverage",
    "CohortComponent",
    "Domain",
    "Education",
    "Estates",
    "Firm",
    "FixedTime",
    "FlatPension",
    "Frontier",
    "GivenPopulation",
    "Government",
    "HumanCapital",
    "Immigration",
    "Leisure",
    "Limit",
    "Migration",
    "Payment",
    "ProjectedPopulation",
    "Quantity",
    "Remember",
    "Report",
    "Risk",
    "Start",
    "Time",
    "Trade",
    "TwoSkills",
    "UniformLabor",
    "Unknown",
    "WageLinked",
    "World",
    "option",
    "parameter",
]
