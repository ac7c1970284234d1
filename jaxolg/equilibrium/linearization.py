"""The path's Jacobian near a steady state, for the preconditioner and the winding number.

Within a year, unknowns give signals, and totals give residuals. Only households link the years,
and they see only their own region's and group's signals. So one derivative for each kind of
signal, shocked in all regions and groups at once, gives every block.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

from jaxolg.economy import Economy
from jaxolg.equilibrium import demography
from jaxolg.equilibrium.calendars import Impulse, Path
from jaxolg.equilibrium.cohorts import Households, Lives, Stacked
from jaxolg.equilibrium.markets import clear
from jaxolg.equilibrium.prices import Signals, quote, terms
from jaxolg.equilibrium.steady import SteadyEquations, SteadyState
from jaxolg.equilibrium.totals import Census, Totals, carried, tally
from jaxolg.equilibrium.unknowns import layout, local_kinds, worker_migration
from jaxolg.runtime.stage import stage
from jaxolg.solvers import toeplitz
from jaxolg.solvers.known import known

Leaves = Float[Array, "leaf region group ..."]


@stage
def linearize(economy: Economy, state: SteadyState) -> tuple[toeplitz.Preconditioner, Array]:
    """The preconditioner for paths near this state, and the winding number there."""
    ages, setting = len(economy.ages.all), state.setting
    x, now = jax.tree.map(lambda a: a[..., 0], (state.solved.x, state.solved.outputs.totals))
    flows, unstack = _stack((now, carried(economy, now, state.growth)))
    entry = SteadyEquations(economy, setting.base, None, setting, state.growth).given_entry()

    def one_year(inputs: Array) -> tuple[tuple[Array, Leaves], Signals]:
        x_now, flows_now = inputs[: x.size], inputs[x.size :].reshape(flows.shape)
        prices, signals = quote(economy, x_now, setting.base)
        residual, _ = clear(economy, prices, signals, setting.base, *unstack(flows_now), entry)
        seen = _stack(signals)[0]
        if economy.migration is not None:
            rates = worker_migration(economy, x_now)[:, None, None]
            seen = jnp.concatenate([seen, rates * jnp.ones(seen.shape[1:])])
        return (residual, seen), signals

    (rows, columns), signals = jax.jacfwd(one_year, has_aux=True)(jnp.append(x, flows))
    response = _household_response(economy, state, signals)
    if economy.migration is not None:
        response = jnp.concatenate([response, _migration_response(economy, state)])
    rows, direct = rows[:, x.size :].reshape(-1, *flows.shape), rows[:, : x.size]
    blocks = _blocks(economy, direct, rows, response, columns[..., : x.size])
    return toeplitz.factor(blocks, ages - 1, _period(economy))


def blank_preconditioner(economy: Economy) -> toeplitz.Preconditioner:
    """The shapes of `linearize`'s, without tracing it."""
    sites, local = len(economy.regions), local_kinds(economy)
    return toeplitz.blank(sites, local, layout(economy).size - sites * local, _period(economy))


def _period(economy: Economy) -> int:
    return toeplitz.period_for(economy.time.horizon, 2 * len(economy.ages.all))


def _stack(tree: Any, rank: int = 2) -> tuple[Leaves, Callable[[Leaves], Any]]:
    """Leaves that end in the same `rank` axes, as one array, and the way back."""
    leaves, structure = jax.tree.flatten(tree)
    parts = [leaf.reshape(-1, *leaf.shape[-rank:]) for leaf in leaves]
    ends = np.cumsum([len(part) for part in parts])[:-1]

    def unstack(stacked: Leaves) -> Any:
        pairs = zip(jnp.split(stacked, ends), leaves, strict=True)
        return jax.tree.unflatten(structure, [part.reshape(leaf.shape) for part, leaf in pairs])

    return jnp.concatenate(parts), unstack


def _response(
    economy: Economy, state: SteadyState, totals: Callable[[Array], Totals], at: Array, seeds: Array
) -> Float[Array, "seed flow region group lag"]:
    """How this year's totals, and those taken over from last year, respond to each seed."""

    def flows(shock: Array) -> Leaves:
        now = totals(shock)
        steady = jax.tree.map(
            lambda a, b: jnp.broadcast_to(a, b.shape), state.solved.outputs.totals, now
        )
        now = known(steady, now)
        before = carried(economy, now, state.growth)
        padding = ((0, 0),) * 3
        return jnp.concatenate(
            [
                jnp.pad(_stack(now, 3)[0], (*padding, (0, 1))),
                jnp.pad(_stack(before, 3)[0], (*padding, (1, 0))),
            ]
        )

    return jax.vmap(lambda seed: jax.jvp(flows, (at,), (seed,))[1])(seeds)


def _household_response(economy: Economy, state: SteadyState, signals: Signals) -> Array:
    calendar = Impulse(len(economy.ages.all))
    stacked, unstack = _stack(signals)
    middle = np.arange(calendar.years) == calendar.ages - 1
    plan = jax.tree.map(lambda a: jnp.repeat(a, calendar.cohorts, axis=-1), state.solved.plan)
    census = state.solved.census

    def in_the_middle_year(term: Array) -> Array:
        return jnp.where(middle, term[..., None], lax.stop_gradient(term)[..., None])

    def totals(shock: Array) -> Totals:
        facing = Stacked.of(terms(economy, unstack(stacked + shock[:, None, None])))
        households = Households(economy, calendar, jax.tree.map(in_the_middle_year, facing))
        return tally(economy, calendar, census, households.respond(plan, state.solved.slopes))[0]

    return _response(economy, state, totals, jnp.zeros(len(stacked)), jnp.eye(len(stacked)))


def _migration_response(economy: Economy, state: SteadyState) -> Array:
    """The totals of unchanged lives, when people move. Effects beyond a lifetime are cut off."""
    ages, census = len(economy.ages.all), state.solved.census
    calendar = Path(ages, 2 * ages - 1)
    years = np.arange(calendar.years + 1)
    stock = demography.steady_stock(economy, census.people[..., 0], state.growth)
    entrants = demography.entrants(economy, state.setting.year)[:, None] * jnp.ones(len(years))
    participation = economy.household.participation[:, None] * jnp.ones(len(years))
    steady = worker_migration(economy, state.solved.x)
    step = jnp.zeros((*census.people.shape[1:3], calendar.cohorts))
    lives = Lives(state.solved.outputs.cells, state.solved.slopes, step)

    def totals(shock: Array) -> Totals:
        rates = steady + shock[:, None] * (years == ages - 1)
        people, movers = demography.project(economy, stock, {}, entrants, rates)
        return tally(economy, calendar, Census.of(economy, people, movers, participation), lives)[0]

    return _response(economy, state, totals, jnp.zeros(len(steady)), jnp.eye(len(steady)))


def _blocks(
    economy: Economy,
    direct: Float[Array, "residual unknown"],
    rows: Float[Array, "residual flow region group"],
    response: Float[Array, "signal flow region group lag"],
    columns: Float[Array, "signal region group unknown"],
) -> toeplitz.Blocks:
    """Chain the three links, leaving out what is zero between regions."""
    regions, kinds = len(economy.regions), local_kinds(economy)
    own = np.arange(regions)[:, None] + regions * np.arange(kinds)  # by region and kind
    split, region = regions * kinds, np.arange(regions)[:, None]
    rows, columns = rows.transpose(2, 0, 1, 3), columns.transpose(1, 3, 0, 2)
    own_rows, shared_rows, shared_columns = rows[region, own], rows[:, split:], columns[:, split:]
    # In this order, only the corner has a factor with both the signals and the shared residuals.
    from_local = jnp.einsum("sfrgt,rxsg->rfgxt", response, columns[region, own])
    seen_locally = jnp.einsum("ryfg,sfrgt->rysgt", own_rows, response)
    seen_by_all = jnp.einsum("sfrgt,ryfg->rgsty", response, shared_rows)
    blocks = toeplitz.Blocks(
        local=jnp.einsum("ryfg,rfgxt->ryxt", own_rows, from_local),
        right=jnp.einsum("rysgt,rxsg->ryxt", seen_locally, shared_columns),
        below=jnp.einsum("ryfg,rfgxt->ryxt", shared_rows, from_local),
        corner=jnp.einsum("rxsg,rgsty->xty", shared_columns, seen_by_all).transpose(2, 0, 1),
    )
    within_year = toeplitz.Blocks(
        direct[own[:, :, None], own[:, None]],
        direct[own, split:],
        direct[split:, own].swapaxes(0, 1),
        direct[split:, split:],
    )
    same_year = np.arange(response.shape[-1]) == len(economy.ages.all) - 1
    return jax.tree.map(lambda a, b: a + b[..., None] * same_year, blocks, within_year)
