"""The path's Jacobian near a steady state, for the preconditioner and the winding number.

Unknowns give signals, and the totals of people's lives give residuals. Beyond next year and last,
only households link the years, and they see only their own region's and group's signals. So one
derivative for each kind of signal, shocked in all regions and groups at once, gives every block.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

from jaxolg.blocks.protocol import Signal
from jaxolg.economy import Economy
from jaxolg.equilibrium import years
from jaxolg.equilibrium.calendars import Impulse, Path
from jaxolg.equilibrium.households import Lives
from jaxolg.equilibrium.in_turn import in_turn
from jaxolg.equilibrium.kinds import kind_of
from jaxolg.equilibrium.outline import outline
from jaxolg.equilibrium.steady import SteadyState
from jaxolg.equilibrium.totals import Census, tally
from jaxolg.equilibrium.years import Moment, Named, Neighbors
from jaxolg.runtime.stage import stage
from jaxolg.solvers import toeplitz

Leaves = Float[Array, "leaf region group ..."]


@stage
def linearize(economy: Economy, state: SteadyState) -> tuple[toeplitz.Preconditioner, Array]:
    """The preconditioner for paths near this state, and the winding number there."""
    base, date, x = state.setting.base, state.setting.date, state.solved.x[:, 0]
    moves = outline(economy).moves
    varying = state.totals if moves else state.solved.outputs.totals
    flows, unstack = _stack({name: state.totals[name] for name in varying})

    def one_year(x: Array, flows: Leaves) -> tuple[tuple[Array, Leaves], Named]:
        """From the unknowns of last year, this and the next, and the first two's totals."""
        earlier, totals = (state.totals | unstack(each) for each in flows)
        earlier = {name: total / state.growth for name, total in earlier.items()}
        last = years.remember(economy, base, Moment(x[0], date, {}), earlier)
        later = years.remember(economy, base, Moment(x[2], date, {}), state.totals)
        signals, now = years.signals(economy, base, Moment(x[1], date, {}))
        residual = years.clear_markets(economy, base, now, totals, Neighbors(earlier, last, later))
        seen = _by_group(economy, signals)
        if moves:
            seen.append(years.moving(economy, base, now)[:, None, None] * jnp.ones(flows.shape[2:]))
        return (residual[0], jnp.concatenate(seen)), signals

    at = jnp.stack([x] * 3), jnp.stack([flows] * 2)
    ((direct, rows), (columns, _)), signals = jax.jacfwd(one_year, (0, 1), has_aux=True)(*at)
    response = _household_response(economy, state, signals, list(varying))
    if moves:
        response = jnp.concatenate([response, _people_response(economy, state)])
    padding = ((0, 0),) * 4
    lagged = jnp.pad(response, (*padding, (1, 0))), jnp.pad(response, (*padding, (0, 1)))
    rows = rows.reshape(len(x), -1, *flows.shape[1:])
    blocks = _blocks(economy, direct, rows, jnp.concatenate(lagged, axis=1), columns[..., 1, :])
    return toeplitz.factor(blocks, len(economy.ages.all) - 1, _period(economy))


def blank_preconditioner(economy: Economy) -> toeplitz.Preconditioner:
    """The shapes of `linearize`'s, without tracing it."""
    sites, shapes = len(economy.regions), outline(economy)
    shared = shapes.unknowns.size - sites * shapes.local_kinds
    return toeplitz.blank(sites, shapes.local_kinds, shared, _period(economy))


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


def _by_group(economy: Economy, signals: Named) -> list[Leaves]:
    """Each signal by band, region and group, with one band if it has no such axis."""
    shape, found = economy.shape(("region", "group")), []
    for name, axes in economy.rules().of(Signal):
        signal = signals[name] if "group" in axes else signals[name][..., None]
        found.append(signal.reshape(-1, *signal.shape[-2:]) * jnp.ones(shape))
    return found


def _response(totals: Callable[[Array], Named], seeds: int) -> Float[Array, "seed flow r g lag"]:
    def slope(seed: Array) -> Leaves:
        return jax.jvp(lambda shock: _stack(totals(shock), 3)[0], (jnp.zeros(seeds),), (seed,))[1]

    return jax.vmap(slope)(jnp.eye(seeds))


def _household_response(
    economy: Economy, state: SteadyState, signals: Named, flows: list[str]
) -> Array:
    calendar, declared = Impulse(len(economy.ages.all)), economy.rules().of(Signal)
    middle = np.arange(calendar.years) == calendar.ages - 1
    plan = jax.tree.map(lambda a: jnp.repeat(a, calendar.cohorts, axis=-1), state.solved.plan)
    ends = np.cumsum([len(each) for each in _by_group(economy, signals)])

    def in_the_middle_year(term: Array) -> Array:
        return jnp.where(middle, term[..., None], lax.stop_gradient(term)[..., None])

    def live(by_cell: tuple, _: None) -> tuple[Named, None]:
        life, facing, census, plan, slopes = by_cell
        households = kind_of(economy)(economy, calendar, life, facing)
        return tally(households, census, households.sketch(plan, slopes))[0], None

    def totals(shock: Array) -> Named:
        shocked = {
            name: signals[name] + part.reshape(-1, *(1,) * (len(axes) - 1))
            for (name, axes), part in zip(declared, jnp.split(shock, ends[:-1]), strict=True)
        }
        facing = jax.tree.map(in_the_middle_year, years.terms(economy, shocked))
        by_cell = state.life, facing, state.solved.census, plan, state.solved.slopes
        # On a grid, each cohort is taken in turn anyway.
        on_grid = outline(economy).on_grid
        found = (live(by_cell, None) if on_grid else in_turn(economy, live, by_cell, None))[0]
        still = {name: state.totals[name][..., None] * jnp.ones(calendar.years) for name in flows}
        return still | found

    return _response(totals, ends[-1])


def _people_response(economy: Economy, state: SteadyState) -> Array:
    """The totals of unchanged lives, when people move. Effects beyond a lifetime are cut off."""
    ages, census, population = len(economy.ages.all), state.solved.census, economy.population
    calendar = Path(ages, 2 * ages - 1)
    middle = np.arange(calendar.years + 1) == ages - 1
    stock = population.settled(census.people[..., 0], state.growth)
    series = population.series(economy, state.setting.year * jnp.ones(len(middle)))
    steady = years.moving(economy, state.setting.base, state.moment)
    zero = jnp.zeros(calendar.cohorts)
    lives = Lives(jax.tree.map(lambda cell: cell + zero, state.solved.outputs.cells), None)
    households = kind_of(economy)(economy, calendar, state.life, years.Stacked(zero, None))

    def totals(shock: Array) -> Named:
        moving = steady[:, None] + shock[:, None] * middle
        census = Census.of(economy, {}, population.project(economy, stock, {}, series, moving))
        return tally(households, census, lives)[0] | census.heads

    return _response(totals, len(steady))


def _blocks(
    economy: Economy,
    direct: Float[Array, "residual 3 unknown"],
    rows: Float[Array, "residual flow region group"],
    response: Float[Array, "signal flow region group lag"],
    columns: Float[Array, "signal region group unknown"],
) -> toeplitz.Blocks:
    """Chain the three links, leaving out what is zero between regions."""
    regions, kinds = len(economy.regions), outline(economy).local_kinds
    own = np.arange(regions)[:, None] + regions * np.arange(kinds)  # by region and kind
    split, region = regions * kinds, np.arange(regions)[:, None]
    kind = toeplitz.precision(len(direct) - split)
    direct, rows, response, columns = (a.astype(kind) for a in (direct, rows, response, columns))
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
    direct = direct[:, ::-1].swapaxes(1, 2)  # by lag, from -1 to 1
    without_households = toeplitz.Blocks(
        direct[own[:, :, None], own[:, None]],
        direct[own, split:],
        direct[split:, own].swapaxes(0, 1),
        direct[split:, split:],
    )
    lead = len(economy.ages.all) - 1
    return jax.tree.map(
        lambda a, b: a.at[..., lead - 1 : lead + 2].add(b), blocks, without_households
    )
