"""The rest of a country, of which a region's table says only what it buys and sells there."""

from dataclasses import replace

import numpy as np

from jaxolg.errors import InputError
from jaxolg.readers.accounts.sectors import EXPORTS, FINAL, HOUSEHOLDS, TO_REST, SectorFlows, shares
from jaxolg.readers.accounts.table import amount


def with_rest(flows: SectorFlows, rest: int, size: float) -> SectorFlows:
    """It has the table's costs, baskets and tax rates, and `size` times its exports abroad.

    Its sectors make what is demanded of them, and its own final demand is whatever then gives it
    `size` times the table's value added.
    """
    uses = flows.uses.copy()
    sold = uses[:-1, :, :, TO_REST].sum(axis=-1)  # [seller, good]
    uses[..., TO_REST] = 0
    bought = np.stack([uses[:-1].sum(axis=(0, 2)), uses[-1].sum(axis=1)])  # [home or world, ...]
    made = flows.output.sum(axis=0)
    # A sector that the table lacks has the costs of all the others.
    like = np.where(made > 0, np.eye(len(made)) / np.where(made > 0, made, 1), 1 / made.sum())
    needs = bought[..., :-FINAL] @ like
    paid = {x: getattr(flows, x).sum(axis=0) @ like for x in ("labor", "capital", "output_taxes")}
    exports = size * bought[0, :, EXPORTS]
    outside = exports + uses[rest].sum(axis=(1, 2)) - sold.sum(axis=0)
    demands = np.stack([outside, bought[0, :, HOUSEHOLDS:EXPORTS].sum(axis=-1)], axis=1)
    parts = np.linalg.solve(np.eye(len(made)) - needs[0], demands)
    given, each = (paid["labor"] + paid["capital"]) @ parts
    scale = (size * flows.value_added.sum() - given) / each
    output = parts @ [1, scale]

    own = np.concatenate([needs * output, scale * bought[..., -FINAL:]], axis=-1)
    own[..., EXPORTS] = 0
    uses[:-1, :, rest] = sold[..., None] * shares(own[0])
    uses[rest, :, rest] = own[0] - uses[:-1, :, rest].sum(axis=0)
    uses[rest, :, rest, EXPORTS], uses[-1, :, rest] = exports, own[1]
    short = own[0].sum(axis=-1) - sold.sum(axis=0)
    if scale <= 0 or min(short.min(), output.min()) < -1e-12 * made.sum():
        good = short.argmin()
        what = f' of "{flows.sectors[good]}"' if flows.sectors else ""
        raise InputError(
            f"{flows.source}: at accounts.rest_size = {size:g}, the rest of the country is too "
            f"small for its trade with the table, which sells it {amount(sold[:, good].sum())}"
            f"{what}. Raise the size{', or merge sectors' * bool(what)}."
        )
    rate = flows.tariffs.sum(axis=0) / np.maximum(bought[1].sum(axis=-1), 1e-300)
    rows = {name: per_unit * output for name, per_unit in paid.items()} | {
        "tariffs": rate * own[1].sum(axis=-1),
        "product_taxes": scale * flows.product_taxes.sum(axis=0),
        "wage_taxes": size * flows.wage_taxes.sum(),
        "capital_taxes": size * flows.capital_taxes.sum(),
    }
    changes = {name: getattr(flows, name).copy() for name in rows}
    for name, row in rows.items():
        changes[name][rest] = row
    note = (
        f'"{flows.regions[rest]}" is assumed to have the table\'s costs, baskets and tax rates, '
        f"and {size:g} times its value added and exports abroad."
    )
    return replace(flows, uses=uses, notes=[*flows.notes, note], **changes)
