"""One age of life, for all regions, groups and cohorts at once."""

from types import SimpleNamespace
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxolg.blocks.protocol import Income, Schedule, Stock
from jaxolg.blocks.time import part_of_year
from jaxolg.economy import Economy
from jaxolg.equilibrium.years import Named, dated
from jaxolg.solvers.fusion import stored

Cohorts = Float[Array, "... region group cohort"]
State = Named  # what a person brings into a year: "assets", and the blocks' stocks
Cell = Named  # what a person does in a year. Stacked over ages, it is a whole life
Life = Named  # what no price affects, by age, region, group and cohort. Any of these may be 1


class Age(NamedTuple):
    number: Array  # from 0
    band: Array


def ages_of(economy: Economy) -> Age:
    """All ages, along the first axis."""
    return Age(
        number=jnp.asarray(np.arange(len(economy.ages.all), dtype=np.int32)),
        band=jnp.asarray(economy.rules().bands[1].astype(np.int32)),
    )


def life_course(economy: Economy, paths: Named, before: Economy) -> Life:
    """Each cohort's, as it meets the `paths`. Until they begin, it lived in `before`."""
    ages, household, horizon = economy.ages, economy.household, economy.time.horizon
    age = np.arange(len(ages.all))[:, None]
    year = age + np.arange(horizon + len(age) - 1) - (len(age) - 1)  # by age and cohort
    met = np.clip(year, 0, horizon - 1)

    def regional(name: str) -> Cohorts:
        value = dated(economy, paths, name)
        return (value[:, met].swapaxes(0, 1) if name in paths else value[None])[:, :, None]

    survival = dated(economy, paths, "population.survival")
    survival = economy.population.of_model_ages(economy, survival, axis=1)
    survival = survival[:, age, met] if "population.survival" in paths else survival
    survived = jnp.pad(jnp.log(survival[:, :-1]), ((0, 0), (1, 0), (0, 0))).swapaxes(0, 1)
    retirement, lived = regional("ages.retirement"), age[..., None, None]
    if "ages.retirement" in paths:
        earlier = before.ages.retirement[:, None, None]
        retirement = jnp.where(year[:, None, None] < 0, earlier, retirement)
    left = retirement - (ages.first + lived)
    working = part_of_year(left)
    life = {
        "working": working,  # the part of the year
        "retiring": jnp.where(left <= 1, 1.0, 0.0),  # whether the least change could end that
        "efficiency": jnp.outer(household.efficiency, household.group_efficiency)[:, None, :, None],
        # From the age before, survival included.
        "log_discount": household.patience(economy.firm.trend_growth) + survived[:, None],
    }
    entered = ages.since_entry(economy.groups)[:, None, :, None] >= 0
    if not entered.all():
        life["entered"] = jnp.asarray(entered, float)
    years = {"years_lived": lived, "years_worked": jnp.cumsum(working, axis=0) - working}
    seen = SimpleNamespace(economy=economy, dated=regional, **years, **life)
    return life | {each.name: each.formula(seen) for each in economy.rules().of(Schedule)}


@jax.jit
def live(economy: Economy, facing: Named, state: State, level: Cohorts) -> tuple[State, Cell]:
    """Choose at this level of marginal utility, and follow the budget into next year."""
    rules, person = economy.rules(), SimpleNamespace(**facing, **state)
    person.level, person.appeal = stored((level, person.appeal))
    choice = economy.household.act(person)
    person.consumption = choice.consumption
    person.labor, person.log_study = stored((choice.labor, choice.log_study))
    incomes = {each.name: each.formula(person) for each in rules.of(Income)}
    earned = person.net_wage * person.working * person.labor
    flow = sum(incomes.values(), earned - person.consumer_price * person.consumption)
    savings = stored(person.asset_growth * person.assets + person.to_assets * flow)
    if "entered" in facing:
        savings = jnp.where(person.entered > 0, savings, 0.0)
    cell = {"consumption": person.consumption, "labor": person.labor, "savings": savings}
    cell |= {each.name: incomes[each.name] for each in rules.of(Income) if each.counted}
    cell |= {each.name: state[each.name] for each in rules.of(Stock)}
    onward = {"assets": savings} | {each.name: each.next(person) for each in rules.of(Stock)}
    return jax.tree.map(lambda value: jnp.broadcast_to(value, level.shape), (onward, cell))
