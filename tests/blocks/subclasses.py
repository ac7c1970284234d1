"""An economy in which every block is a user's subclass, written for the first release."""

from dataclasses import fields

import jax.numpy as jnp

from jaxolg import blocks
from jaxolg.blocks import parameter


class Capped(blocks.CareerAverage):
    cap: float = parameter("The largest pension.")

    def terms(self, year):
        return None, self.replacement_rate * year.consumption_price**0.5 / year.working_years

    def accrue(self, terms, record, earnings):
        return record + 0.9 * earnings

    def benefit(self, terms, record):
        return self.cap * jnp.tanh(super().benefit(terms, record) / self.cap)


class CES(blocks.Firm):
    def value_added(self, capital_ratio):
        return self.productivity / (self.capital_share * capital_ratio**-0.3 + 0.7) ** (1 / 0.3)


class Halves(blocks.Government):
    def budget(self, revenue, value_added):
        return revenue / 2, revenue / 2


class Slow(blocks.HumanCapital):
    def learning(self, log_capital_ratio):
        return 0.9 * super().learning(log_capital_ratio)

    def grow(self, stock, learning, log_study):
        return 0.99 * super().grow(stock, learning, log_study)

    def inherited(self, workers_mean):
        return super().inherited(workers_mean) + 0.01


class Keen(blocks.Education):
    def choose(self, level, appeal, working, efficiency, human_capital):
        choice = super().choose(level, appeal + 0.1, working, efficiency, human_capital)
        return choice._replace(labor=jnp.where(working, choice.labor, 0.0))


class Handy(blocks.UniformLabor):
    def relative_wages(self, mix, base):
        return 1.1 * jnp.ones_like(base)


def overridden(economy):
    def like(kind, block, **more):
        return kind(**{field.name: getattr(block, field.name) for field in fields(block)} | more)

    return economy.replace(
        pension=like(Capped, economy.pension, cap=0.5),
        firm=like(CES, economy.firm),
        government=like(Halves, economy.government, spending_share=0.0),
        human_capital=like(Slow, economy.human_capital),
        household=like(Keen, economy.household),
        labor=Handy(),
    )
