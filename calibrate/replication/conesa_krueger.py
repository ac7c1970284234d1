"""Conesa and Krueger's Table V: steady states with pensions and without, under three chains."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import jaxolg
from calibrate.replication.compare import Comparison, Finding, from_preset, published_rows
from calibrate.replication.figure import Figure
from jaxolg import Economy
from jaxolg.analysis.welfare import compare_lives

NAME = "conesa-krueger"
CHAINS = {
    "no risk": {"risk.levels": [1.0, 1.0]},
    "symmetric": {},
    "asymmetric": {
        "risk.levels": [0.5, 3.0],
        "risk.transition": [[0.9811, 0.0189], [0.0739, 0.9261]],
    },
}

_compare = partial(Comparison, NAME, "Table V", "out of sample", why="The paper's grid was coarse.")


def figures() -> list[Finding]:
    economy, rows = jaxolg.load(NAME), published_rows(NAME, "table05")
    found = (figure for row in rows for figure in _chain(economy.set(CHAINS[row.chain]), row))
    return list(from_preset(NAME, found))


def _chain(economy: Economy, row: Any) -> Iterator[Figure]:
    states = {"with": jaxolg.long_run(economy), "without": jaxolg.long_run(economy, "end-pensions")}
    for case, state in states.items():
        rate, wage, capital, output = (
            state.get(name, region="US") for name in ("interest_rate", "wage", "capital", "output")
        )
        for key, words, ours, compare in (
            ("rate", "interest rate, %", 100 * rate, _compare(absolute=0.06)),
            ("wage", "wage", wage, _compare(relative=0.01)),
            ("capital", "capital over output", capital / output, _compare(relative=0.01)),
        ):
            item = f"{row.chain}, {case} pensions: {words}"
            yield compare(item, getattr(row, f"{key}_{case}"), ours)
    gains = compare_lives(states["with"].record, states["without"].record)[0]
    item = f"{row.chain}: gain of the unborn from ending pensions, %"
    yield _compare(absolute=0.2)(item, row.gain, 100 * gains.consumption_equivalent.item())
