"""Whether every steady state that small steps can reach is also found from cold.

python benchmarks/cold_starts.py [--draws 2000]
"""

import argparse
from collections.abc import Mapping
from typing import Any

import numpy as np

import jaxolg
from jaxolg import blocks

RANGES = {
    "household.risk_aversion": (0.5, 10.0),
    "household.discount": (0.93, 1.04),
    "firm.capital_share": (0.2, 0.5),
    "firm.depreciation": (0.0, 0.12),
    "firm.trend_growth": (0.0, 0.03),
    "pension.replacement_rate": (0.0, 0.7),
    "government.wage_tax": (0.0, 0.25),
    "government.capital_tax": (0.0, 0.3),
}
SHORTEST_STRIDE = 1e-3


def economy(leisure: bool = False, limit: bool = False) -> jaxolg.Economy:
    years = np.arange(70)
    survival = np.exp(-(0.0003 + 2.5e-5 * np.exp(0.096 * (20 + years))))
    household: dict[str, Any] = {
        "discount": 0.99,
        "risk_aversion": 2.0,
        "efficiency": np.exp(0.05 * years - 0.0009 * years**2),
        "borrowing_limit": limit,
    }
    given: dict[str, Any] = {
        "ages": {"first": 20, "retirement": 65, "last": 89},
        "people": {"counts": np.append(1, np.cumprod(survival[:-1])), "survival": survival},
        "household": household | ({"consumption_weight": 0.4} if leisure else {}),
        "firm": {"capital_share": 0.35, "depreciation": 0.06},
        "pension": {"replacement_rate": 0.4},
    }
    return jaxolg.Economy(
        time=blocks.Time(base_year=2025, first_year=2025, horizon=200),
        ages=blocks.Ages(**given["ages"]),
        population=blocks.GivenPopulation(years=(2025,), **given["people"]),
        household=(blocks.Leisure if leisure else blocks.FixedTime)(**given["household"]),
        firm=blocks.Firm(**given["firm"]),
        pension=blocks.CareerAverage(**given["pension"]),
    )


def draw(random: np.random.Generator) -> dict[str, float]:
    values = {name: random.uniform(*ends) for name, ends in RANGES.items()}
    values["pension.replacement_rate"] *= random.integers(2)
    return values


def by_small_steps(start: jaxolg.Economy, values: Mapping[str, float]) -> jaxolg.Solution | None:
    """The steady state at these values, each step guessed from the last."""
    found, reached, stride = jaxolg.steady_state(start), 0.0, 0.1
    while reached < 1 and stride > SHORTEST_STRIDE:
        size = min(reached + stride, 1.0)
        between = {k: (1 - size) * float(start.get(k)) + size * v for k, v in values.items()}
        try:
            found, reached = jaxolg.steady_state(start.set(between), guess=found), size
        except jaxolg.SolveError:
            stride /= 2
    return found if reached == 1 else None


def survey(start: jaxolg.Economy, draws: int, seed: int = 0) -> tuple[int, list[dict[str, float]]]:
    """How many draws solve from cold, and those that solve only by small steps."""
    random, solved, missed = np.random.default_rng(seed), 0, []
    for values in (draw(random) for _ in range(draws)):
        try:
            solved += bool(jaxolg.steady_state(start.set(values)).converged)
        except jaxolg.SolveError:
            missed += [values] if by_small_steps(start, values) else []
    return solved, missed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=2000)
    draws = parser.parse_args().draws
    for leisure, limit in ((False, False), (True, False), (False, True), (True, True)):
        solved, missed = survey(economy(leisure, limit), draws)
        print(f"leisure {leisure}, borrowing limit {limit}: {solved} of {draws} solve from cold,")
        print(f"  and {len(missed)} only by small steps (target: 0)", *missed[:3], sep="\n  ")


if __name__ == "__main__":
    main()
