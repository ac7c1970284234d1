"""Sensitivities and sweeps, as ratios to single solves in the same run.

python benchmarks/analysis.py
"""

import argparse
import os
import tempfile
import time
import warnings
from typing import Any

import baby_bust
import numpy as np
from timing import median_seconds, report, say

import jaxolg
from jaxolg.analysis.batch.sweep import sweep
from jaxolg.analysis.sensitivity import sensitivity
from jaxolg.runtime.cache import use_cache

PARTS = ("sensitivity", "sweep", "workers")


def solve_seconds(economy: jaxolg.Economy) -> float:
    return median_seconds(lambda _: jaxolg.transition(economy).get("output"), range(12))


def midwest_sensitivity() -> None:
    print("The Midwest's sensitivity to all parameters")
    economy = jaxolg.load("midwest")

    def call(year: int) -> Any:
        region = economy.regions[year % len(economy.regions)]
        return sensitivity(economy, "output_per_head", year=year, region=region)

    numbers = len(call(2030).to_frame())
    solve, seconds = solve_seconds(economy), median_seconds(call, range(2010, 2022))
    say(f"one solve: {solve:.3f} s; derivatives in {numbers} numbers: {seconds:.3f} s")
    report("the call over one solve", seconds / solve, at_most=3)


def sweep_seconds(economy: jaxolg.Economy, points: int, **options: Any) -> float:
    """Of the baseline at nearby discount factors, once a small sweep has compiled it."""
    seconds = 0.0
    for count in (16, points):
        start = time.perf_counter()
        result = sweep(economy, {"household.discount": np.linspace(1.0, 1.02, count)}, **options)
        seconds = time.perf_counter() - start
        assert result.converged.all()
    return seconds


def nearby_points(economy: jaxolg.Economy, points: int) -> None:
    print(f"A sweep of {points} points")
    solve = solve_seconds(economy)
    say(f"one solve: {solve:.3f} s")
    report("a point over one solve", sweep_seconds(economy, points) / points / solve, at_most=0.5)
    report("  on one thread", sweep_seconds(economy, points, threads=1) / points / solve)
    few = sweep_seconds(economy, points, variables=["output_per_head", "wage", "interest_rate"])
    report("  with three variables, and no Gini", few / points / solve)


def two_workers(economy: jaxolg.Economy, points: int) -> None:
    from distributed import LocalCluster

    print("The same sweep on dask workers")
    seconds = []
    for count in (1, 2):
        cluster: Any = LocalCluster(
            n_workers=count,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
        )
        with cluster:
            seconds.append(sweep_seconds(economy, points, scheduler=cluster.scheduler_address))
    say(f"one worker: {seconds[0]:.1f} s; two: {seconds[1]:.1f} s")
    report("two workers' time over one's", seconds[1] / seconds[0], at_most=1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--regions", type=int, default=6)
    parser.add_argument("--points", type=int, default=200)
    parser.add_argument("--skip", choices=PARTS, action="append", default=[])
    options = parser.parse_args()
    warnings.simplefilter("ignore", jaxolg.HorizonWarning)
    with tempfile.TemporaryDirectory() as folder:
        os.environ.setdefault("JAXOLG_CACHE", folder)  # so that workers do not compile again
        use_cache()
        if "sensitivity" not in options.skip:
            midwest_sensitivity()
        economy = baby_bust.economy(options.regions)
        if "sweep" not in options.skip:
            nearby_points(economy, options.points)
        if "workers" not in options.skip:
            two_workers(economy, options.points)


if __name__ == "__main__":
    main()
