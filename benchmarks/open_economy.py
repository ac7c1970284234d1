"""What budgets, capital markets and industries cost, compiled.

python benchmarks/open_economy.py [--skip largest]
"""

import resource
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import baby_bust
import jax
import numpy as np
from timing import in_turns, median_seconds, report, run_sections, say

import jaxolg
from jaxolg import blocks

CASES = Path(__file__).parent.parent / "tests" / "cases"


def seconds(economy: jaxolg.Economy) -> float:
    discounts = float(economy.get("household.discount")) - 5e-5 * np.arange(6)
    return median_seconds(
        lambda discount: jaxolg.transition(economy.set({"household.discount": discount})),
        list(discounts),
    )


def with_sectors(regions: int, sectors: int) -> jaxolg.Economy:
    """The baby bust, with seeded differences between sectors, and baskets by age."""
    one, random = baby_bust.economy(regions), np.random.default_rng(0)
    firm: dict[str, Any] = {
        "productivity": random.uniform(0.9, 1.1, (regions, sectors)),
        "capital_share": random.uniform(0.25, 0.45, (regions, sectors)),
        "inputs": 0.45 * random.dirichlet([3] * sectors, (regions, sectors)).swapaxes(1, 2),
        "input_share": 0.0,
    }
    shares: Any = random.dirichlet([5] * sectors, (4, regions))
    return one.replace(
        sectors=tuple(f"S{number + 1}" for number in range(sectors)),
        firm=replace(one.firm, **firm),
        trade=replace(one.trade, inputs=replace(one.trade.inputs, elasticity=2.0)),
        baskets=blocks.Baskets(
            first_ages=(20, 65),
            households=shares[:2].swapaxes(0, 1),
            government=shares[2],
            investment=shares[3],
        ),
    )


def ratio(label: str, large: jaxolg.Economy, small: jaxolg.Economy, at_most: float) -> None:
    slow, quick = in_turns(lambda: [seconds(large), seconds(small)], 5)
    say(f"{label}: {slow:.3f} s and {quick:.3f} s")
    report(label, slow / quick, at_most=at_most)


def union() -> None:
    economy = jaxolg.load(CASES / "union.toml")
    ratio(
        "union / without debt or mobility",
        economy,
        economy.replace(budget=None, capital_market=None),
        3,
    )


def industries() -> None:
    ratio("10 sectors / 1, in 6 regions", with_sectors(6, 10), with_sectors(6, 1), 10)


def largest() -> None:
    economy, start = with_sectors(20, 20), time.perf_counter()

    def output(productivity: jax.Array) -> jax.Array:
        path = jaxolg.transition(economy.set({"firm.productivity": productivity}))
        return path.get("gdp", year=60).sum()

    slopes = jax.grad(output)(economy.get("firm.productivity"))
    say(f"finite: {np.isfinite(slopes).all()}, in {time.perf_counter() - start:.0f} s")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    report("peak GB, 20 regions by 20 sectors with a gradient", peak, at_most=8)


if __name__ == "__main__":
    run_sections(__doc__, largest, union, industries)
