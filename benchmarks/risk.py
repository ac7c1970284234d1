"""The case `risk`: its compiled transition against NumPy's, and the cost of its gradient.

python benchmarks/risk.py [--points N] [--skip numpy] [--skip gradient]
"""

import argparse
import resource
import time
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import jax
import numpy as np
import risk_numpy
from timing import report, say

import jaxolg
from jaxolg.equilibrium.grid.cohort import limit_cuts

CASE = Path(__file__).parent.parent / "tests" / "cases" / "risk.toml"


def timed(function: Callable[[], Any]) -> tuple[Any, float]:
    """In seconds of CPU, since both solvers use one core."""
    start = time.process_time()
    return jax.block_until_ready(function()), time.process_time() - start


def for_numpy(path: jaxolg.Solution) -> tuple[SimpleNamespace, np.ndarray]:
    """Its inputs and first guess. It is given both steady states, which jaxolg has to solve."""
    record: Any = path.record
    economy, common = record.economy, record.households().common()
    household, government = economy.household, economy.government
    start = {name: value[..., 0, 0, 0] for name, value in record.start.items()}
    values = {
        "chi": household.consumption_weight,
        "curvature": common.tastes.curvature,
        "complement": common.tastes.complement,
        "discount": np.exp(household.patience(economy.firm.trend_growth)),
        "motive": household.bequest_motive,
        "shift": household.bequest_shift,
        "efficiency": household.efficiency,
        "survival": np.append(economy.population.survival.ravel()[:-1], 0),
        "levels": common.chain.levels,
        "transition": common.chain.transition,
        "nodes": common.nodes,
        "cuts": limit_cuts(len(common.nodes)),
        "alpha": economy.firm.capital_share,
        "depreciation": economy.firm.depreciation,
        "growth": 1 + economy.firm.trend_growth,
        "price": 1 + government.consumption_tax,
        "after_tax": 1 - government.wage_tax,
        "progressivity": government.progressivity,
        "capital_tax": government.capital_tax,
        "replacement": record.paths["pension.replacement_rate"].ravel()[:-1],
        "people": path.get("population_by_age")[:, 0, 0].T,
        "first_capital": path.get("capital")[0],
        **{f"start_{name}": start[name] for name in ("mass", "nodes", "assets")},
    }
    model = SimpleNamespace(**{name: np.squeeze(np.array(x)) for name, x in values.items()})
    model.ages, model.horizon = model.people.shape
    model.working_ages = economy.ages.usual_years

    def unknowns(state: Any) -> np.ndarray:
        workers = state.get("population") / (1 + state.get("dependency_ratio"))
        mean = state.get("wage") * state.get("labor") / workers
        return np.array([np.log(state.get("capital_ratio")), np.log(mean), state.get("transfers")])

    first, last = unknowns(path.steady_state), unknowns(path.long_run)
    return model, last + (first - last) * np.exp(-2 * np.arange(model.horizon) / model.ages)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int)
    parser.add_argument("--skip", action="append", default=[], choices=["numpy", "gradient"])
    asked, economy = parser.parse_args(), jaxolg.load(CASE)
    economy = economy.set({"risk.points": asked.points}) if asked.points else economy
    jaxolg.transition(economy, "reform")
    path, ours = timed(lambda: jaxolg.transition(economy, "reform"))
    say(f"The transition, with both steady states: {ours:.1f} s")
    if "gradient" not in asked.skip:

        def output(values: dict[str, Any]) -> Any:
            return jaxolg.transition(economy.set(values), "reform").get("output", 2050).sum()

        names = "household.discount", "household.bequest_motive", "risk.volatility"
        values = {name: economy.get(name) for name in names}
        seconds = [timed(lambda: jax.value_and_grad(output)(values))[1] for _ in range(2)][1]
        report("value and gradient, over the value", seconds / ours, at_most=4)
        report(
            "peak memory, GB", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6, at_most=4
        )
    if "numpy" not in asked.skip:
        model, guess = for_numpy(path)
        (found, iterations), theirs = timed(lambda: risk_numpy.solve(model, guess))
        say(f"NumPy: {theirs:.0f} s, in {iterations} iterations")
        gap = np.abs(found[0] - np.log(path.get("capital_ratio"))[:, 0]).max()
        report("largest difference in log K/L", gap, at_most=1e-8)
        report("NumPy's time over jaxolg's", theirs / ours, at_least=10)


if __name__ == "__main__":
    main()
