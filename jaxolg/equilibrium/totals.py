"""Adding people, and their lives, up to each year's totals by [band,] region and group."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array

from jaxolg.blocks.population import ByAge, People
from jaxolg.blocks.protocol import Count, Income, Stock
from jaxolg.economy import Economy
from jaxolg.equilibrium.households import Households, Lives
from jaxolg.equilibrium.life import Cell, ages_of
from jaxolg.equilibrium.years import Named, dated
from jaxolg.solvers.fusion import recomputed


class Census(NamedTuple):
    """Who is there in each of a calendar's years, and in one more."""

    people: ByAge
    participants: ByAge
    movers: ByAge | None  # participants who have just left this region
    heads: Named  # totals, without the extra year

    @classmethod
    def of(cls, economy: Economy, paths: Named, who: People) -> "Census":
        rules, people, name = economy.rules(), who.counts[..., :-1], "household.participation"
        share = dated(economy, paths, name)
        working = economy.ages.part_worked(dated(economy, paths, "ages.retirement"))[:, :, None]
        in_band = np.equal.outer(range(len(rules.bands[0])), rules.bands[1]).astype(float)
        # As matrix products, which a CPU does several times faster than sums over ages.
        everyone, at_work, retired = (
            jnp.tensordot(in_band, people * part, axes=1) for part in (1, working, 1 - working)
        )
        workers = at_work * share
        heads = {
            "people": everyone.sum(axis=0),
            "retired": retired.sum(axis=0),
            "participants": everyone.sum(axis=0) * share,
            "workers": workers,
            # Those over whom stocks are counted. An empty group has one at each age.
            "counted": jnp.where(workers.any(axis=0), workers.sum(axis=0), working.sum(axis=0)),
        }
        for kind, outside in (("children", who.children), ("older", who.older)):
            if outside is not None:
                heads[kind] = outside[:, None, :-1] * (np.arange(len(share)) == 0)[:, None]
        for each in rules.of(Count):
            weights = jnp.moveaxis(dated(economy, paths, each.parameter), -2, 0)
            heads[each.name] = (people * weights[:, :, None]).sum(axis=0)
        share = paths.get(name, share)
        movers = None if who.movers is None else who.movers * share
        return cls(who.counts, who.counts * share, movers, heads)


def tally(households: Households, census: Census, lives: Lives) -> tuple[Named, Cell]:
    """The totals of the best lives, but for the census's own, and those lives.

    "held" are the savings of those who are there next year, and "moved" of those who leave.
    """
    economy, calendar, rules = households.economy, households.calendar, households.economy.rules()
    bands, empty = len(rules.bands[0]), ~census.heads["workers"].any(axis=0)
    exact = lives.step is None
    spells = lives.step is not None and lives.step.ndim == lives.cell["savings"].ndim
    stocks = [each.name for each in rules.of(Stock) if each.counted]
    incomes = [each.name for each in rules.of(Income) if each.counted] + [*households.totaled]

    @recomputed
    def one_age(carry: tuple[Named, Array], inputs: tuple) -> tuple[tuple[Named, Array], Cell]:
        (totals, brought), (age, working, cell, slope, step, people, movers) = carry, inputs
        if not exact:
            step = step if spells else lives.step
            cell = jax.tree.map(lambda x, dx: x + dx * step, cell, slope)
        here, in_band = people[..., :-1], (jnp.arange(bands) == age.band)[:, None, None, None]
        parts = {
            "labor": (in_band * here, working * cell["labor"]),
            "consumption": (in_band * here, cell["consumption"]),
            "saved": (here, cell["savings"]),
        }
        parts |= {name: (here, cell[name]) for name in incomes}
        parts |= {n: (in_band * jnp.where(empty, 1.0, here), working * cell[n]) for n in stocks}
        added = {
            name: calendar.add(totals[name], who, what, age.number)
            for name, (who, what) in parts.items()
        }
        # Those who are this old next year did their saving a year younger.
        younger = jnp.maximum(age.number - 1, 0)
        for name, who in (("held", people), ("moved", movers)):
            if who is not None:
                added[name] = calendar.add(totals[name], who[..., 1:], brought, younger)
        return (added, cell["savings"]), cell

    zero = jnp.zeros((*empty.shape[:-1], calendar.years))
    first = dict.fromkeys(["labor", "consumption", *stocks], jnp.zeros((bands, *zero.shape)))
    first |= dict.fromkeys(
        ["saved", "held", *incomes, *["moved"] * (census.movers is not None)], zero
    )
    # Indexing the census by age instead would cost reverse mode the whole array at each age.
    by_age = lives.step if spells else None, census.participants, census.movers
    slopes = None if exact else lives.slopes.cell
    inputs = ages_of(economy), households.life["working"], lives.cell, slopes, *by_age
    nothing = jnp.zeros((*empty.shape[:-1], calendar.cohorts))
    (totals, _), cells = lax.scan(one_age, (first, nothing), inputs)
    return totals, lives.cell if exact else cells
