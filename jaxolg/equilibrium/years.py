"""One year's part in the equations: before households act, and after."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxolg.blocks.protocol import Limit, Remember, Report, Signal, Term
from jaxolg.blocks.year import Date, Year
from jaxolg.economy import Economy
from jaxolg.equilibrium.outline import outline

Named = dict[str, Any]


class Moment(NamedTuple):
    """A year's unknowns, and what has been worked out from them so far."""

    x: Array
    date: Date
    found: Named


class Neighbors(NamedTuple):
    """What a year reads of the years beside it."""

    last_totals: Named
    last: Named
    next: Named


class Stacked(eqx.Module):
    """Terms in one array, by term, band, region, group and then year, if they have years."""

    array: Array
    structure: Any = eqx.field(static=True)


def year_of(
    economy: Economy,
    base: Named,
    moment: Moment,
    totals: Named | None = None,
    beside: Neighbors | None = None,
) -> Year:
    given = moment.found | {"solver": outline(economy).unknowns.unpack(moment.x)}
    if totals is not None:
        given["totals"] = totals
    if beside is not None:
        given["last_totals"] = beside.last_totals
        given |= {"last": SimpleNamespace(**beside.last), "next": SimpleNamespace(**beside.next)}
    return Year(economy, date=moment.date, base=SimpleNamespace(**base), **given)


def signals(economy: Economy, base: Named, moment: Moment) -> tuple[Named, Moment]:
    """All that households see of the unknowns."""
    year = year_of(economy, base, moment)
    seen = {each.name: getattr(year, each.name) for each in year.rules.of(Signal)}
    return seen, moment._replace(found=year.found())


def terms(economy: Economy, seen: Named) -> Stacked:
    """The signals, worked into what the loop over ages needs."""
    year = Year(economy, **seen)
    leaves, structure = jax.tree.flatten({t.name: t.formula(year) for t in year.rules.of(Term)})
    shape = len(year.rules.bands[0]), len(economy.regions), len(economy.groups)
    return Stacked(jnp.stack([jnp.broadcast_to(leaf, shape) for leaf in leaves]), structure)


@jax.jit
def open_markets(economy: Economy, base: Named, moment: Moment) -> tuple[Stacked, Moment]:
    seen, moment = signals(economy, base, moment)
    return terms(economy, seen), moment


def moving(economy: Economy, base: Named, moment: Moment) -> Array:
    """The unknown that the population depends on."""
    return getattr(year_of(economy, base, moment), outline(economy).moves or "")


@jax.jit
def remember(economy: Economy, base: Named, moment: Moment, totals: Named) -> Named:
    """What other years may read of this one."""
    year, shapes = year_of(economy, base, moment, totals), outline(economy).remembered.shapes
    return {name: jnp.broadcast_to(getattr(year, name), shape) for name, shape in shapes.items()}


def along_path(
    economy: Economy, before: tuple[Named, Named], by_year: tuple[Named, Named]
) -> Neighbors:
    """From totals and what is remembered: before the first year, and along a first axis."""
    last = jax.tree.map(lambda one, path: jnp.concatenate([one[None], path[:-1]]), before, by_year)
    summed = {each.name for each in economy.rules().of(Remember) if each.summed}
    later = {
        name: jnp.broadcast_to(path.sum(axis=0), path.shape)
        if name in summed
        else jnp.concatenate([path[1:], path[-1:]])
        for name, path in by_year[1].items()
    }
    return Neighbors(last[0], last[1], later)


@jax.jit
def clear_markets(
    economy: Economy, base: Named, moment: Moment, totals: Named, beside: Neighbors
) -> tuple[Array, Array, Array]:
    """The residuals, the reported values, and by limit and region a 1 where it is broken."""
    year, shapes = year_of(economy, base, moment, totals, beside), outline(economy)
    residuals = {each.name: each.residual(year) for each in year.rules.unknowns}
    values = {
        each.name: getattr(year, each.name) if each.formula is None else each.formula(year)
        for each in year.rules.of(Report)
    }
    regions = len(economy.regions)
    broken = [jnp.where(each.holds(year), 0.0, jnp.ones(regions)) for each in year.rules.of(Limit)]
    limits = jnp.array(broken).reshape(len(broken), regions)
    return shapes.unknowns.pack(residuals), shapes.reports.pack(values), limits


def each_year(economy: Economy, paths: Named, function: Callable[..., Any], *by_year: Any) -> Any:
    """Apply a function of one year's economy along the first axis of its arguments."""

    def one_year(arguments: tuple) -> Any:
        return function(economy.assigned(arguments[0]), *arguments[1:])

    years = len(jax.tree.leaves(by_year)[0])
    arguments = {name: path[:years] for name, path in year_first(paths).items()}, *by_year
    if years == 1:
        return jax.tree.map(lambda a: a[None], one_year(jax.tree.map(lambda a: a[0], arguments)))
    # Batching along the last axis instead fills XLA's kernels with transposes.
    return jax.vmap(one_year)(arguments)


def year_first(tree: Any) -> Any:
    return jax.tree.map(lambda array: jnp.moveaxis(array, -1, 0), tree)


def year_last(tree: Any) -> Any:
    return jax.tree.map(lambda array: jnp.moveaxis(array, 0, -1), tree)


def dated(economy: Economy, paths: Named, name: str) -> Array:
    """A parameter with a last axis of the horizon's years, or of one if it never changes."""
    return paths[name][..., :-1] if name in paths else economy.get(name)[..., None]
