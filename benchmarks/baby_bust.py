"""The baby-bust economy, solved by jaxolg and by Dynare, with the ratios of their times.

    python benchmarks/baby_bust.py [--regions 1 6] [--no-dynare] [--skip gradient]
    python benchmarks/baby_bust.py --regions 6 --write DIR

Cohorts shrink by 10 to 30% from year 1 on. The job is the steady state of year 0, the long run, and
the 200 years between them. Times are wall-clock seconds, so use a quiet machine. With 6 regions,
Dynare takes many minutes.
"""

import argparse
import compileall
import os
import statistics
import sys
import tempfile
from pathlib import Path
from typing import Any

import dynare
import jax
import numpy as np
import tomlkit
from timing import in_turns, median_seconds, report, run_process, say

import jaxolg
from jaxolg import blocks

LISTED_YEARS = 400  # by which the entrants are constant to the last digit
AGREEMENT = 1e-6
SOLVE_TARGETS, PROCESS_TARGETS = {1: 200, 6: 3_000}, {1: 1, 6: 30}  # by number of regions
ROUNDS = {1: 21}  # a machine's speed drifts, which only a long run of Dynare averages out
# Over the job with 6 regions. Each has a policy, since skill-bias's baseline stays where it starts.
PRESET_TARGETS = {("skill-bias", "high-skilled"): 5, ("chicago", "scenario-3"): 7}

JOB_ALONE = f"""
import sys, numpy, jaxolg
jaxolg.use_cache()
path = jaxolg.transition(jaxolg.load(sys.argv[1]))
numpy.savez(sys.argv[3], **{{name: path.get(name) for name in {list(dynare.COMPARED)}}})
"""
COMMANDS = {"the job alone": ["-c", JOB_ALONE], "jaxolg run": ["-m", "jaxolg", "run"]}


def settings(regions: int, horizon: int = 200) -> dict[str, Any]:
    """Each block's values, under the names that blocks and scenario files share."""
    rank = np.arange(regions) / max(regions - 1, 1)
    size, bust, years = 1 + 2 * rank, 0.3 - 0.2 * rank, np.arange(LISTED_YEARS)
    entrants = size * (1 - bust * (1 - np.exp(-years[:, None] / 10)))

    def bundle(home: float, elasticity: float) -> dict[str, Any]:
        weights = home * np.eye(regions) + (1 - home) * (size / size.sum())[:, None]
        return {"elasticity": elasticity, "weights": weights.tolist()}

    return {
        "regions": [f"R{number + 1}" for number in range(regions)],
        "time": {
            "base_year": 0,
            "first_year": 1,
            "horizon": horizon,
            "last_reported_year": min(60, horizon),
        },
        "ages": {"first": 20, "retirement": 65, "last": 84},
        "household": {"discount": 1.011, "risk_aversion": 1.91, "education_motive": 0.012},
        "human_capital": {
            "efficiency": 0.28,
            "depreciation": 0.08,
            "capital_elasticity": 0.75,
            "capital_use": 0.1,
        },
        "firm": {
            "productivity": 1.005,
            "capital_share": (0.36 + 0.03 * rank).tolist(),
            "depreciation": 0.069,
            "input_share": 0.45,
        },
        "pension": {"replacement_rate": 0.5},
        "estates": {"to": "outside"},  # there are none, and this way they need no unknown
        "trade": {
            "inputs": bundle(0.6, 0),
            "consumption": bundle(0.7, 3),
            "investment": bundle(0.8, 3),
        },
        "population": {"years": years.tolist(), "entrants": entrants.tolist()},
    }


def economy(regions: int, groups: int = 1, horizon: int = 200) -> jaxolg.Economy:
    """The benchmark's economy. Several groups are equal in size, and differ in how they learn."""
    given = settings(regions, horizon)
    population = blocks.ProjectedPopulation(**given["population"])
    if groups > 1:  # entrants join the first group only, so the same people go in a table
        years, entrants = (np.array(given["population"][key]) for key in ("years", "entrants"))
        lifetime = given["ages"]["last"] - given["ages"]["first"] + 1
        entered = np.maximum(years[:, None] - np.arange(lifetime), 0)
        counts = entrants[entered].transpose(0, 2, 1)[:, :, None].repeat(groups, axis=2) / groups
        table: dict[str, Any] = {"years": years.tolist(), "counts": counts}
        population = blocks.GivenPopulation(**table)
        given["human_capital"]["efficiency"] *= 1 + 0.02 * np.arange(groups)
    bundles: dict[str, Any] = {key: blocks.Bundle(**v) for key, v in given["trade"].items()}
    return jaxolg.Economy(
        regions=given["regions"],
        groups=tuple(f"G{n + 1}" for n in range(groups)) if groups > 1 else ("all",),
        time=blocks.Time(**given["time"]),
        ages=blocks.Ages(**given["ages"]),
        population=population,
        household=blocks.Education(**given["household"]),
        human_capital=blocks.HumanCapital(**given["human_capital"]),
        firm=blocks.Firm(**given["firm"]),
        pension=blocks.CareerAverage(**given["pension"]),
        estates=blocks.Estates(**given["estates"]),
        trade=blocks.Trade(**bundles),
    )


def write_scenario(regions: int, folder: Path, **household: float) -> Path:
    """One file that needs no tables. Keywords replace the households' values."""
    given = settings(regions)
    given["household"] |= {"time_use": "education", **household}
    people = given.pop("population")
    # tomlkit takes quadratic time over long arrays, and these lists are TOML as they print.
    rows = "".join(f"    {row},\n" for row in people["entrants"])
    text = tomlkit.dumps({"format": 1, "name": f"baby-bust-{regions}", **given})
    text += f'\n[population]\nkind = "projected"\nyears = {people["years"]}\n'
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "scenario.toml").write_text(f"{text}entrants = [\n{rows}]\n", encoding="utf-8")
    return folder / "scenario.toml"


def compiled_seconds(model: jaxolg.Economy, repeats: int = 21, policy: str | None = None) -> float:
    """The median time of a compiled transition, each with other values and from no guess."""
    discount = float(model.get("household.discount"))
    values = discount - np.linspace(0, 0.002, repeats + 1)
    others = [model.set({"household.discount": value}) for value in values]
    return median_seconds(lambda other: jaxolg.transition(other, policy), others)


def against_dynare(model: jaxolg.Economy, folder: Path) -> dict[str, float]:
    """One round of Dynare, with the job timed just before and just after it."""
    regions, solution = len(model.regions), jaxolg.transition(model)
    repeats = max(21, 100 // regions)  # some seconds in all
    before = compiled_seconds(model, repeats)
    peer = dynare.solve(settings(regions), solution, folder)
    after = compiled_seconds(model, repeats)
    say(f"the compiled job: {before:.4f} s before Dynare, and {after:.4f} s after")
    say(f"Dynare's solve: {peer.seconds:.2f} s, in {peer.iterations} iterations")
    say(f"Dynare's whole process: {peer.usage}")
    gaps = [path / np.asarray(solution.get(name)) - 1 for name, path in peer.paths.items()]
    gap = np.abs(gaps)[:, : len(solution.reported_years)].max()
    if not gap <= AGREEMENT:
        sys.exit(f"The answers differ by {gap:.2g}, so the times cannot be compared.")
    whole = peer.usage.seconds
    return {"gap": gap, "job": (before + after) / 2, "solve": peer.seconds, "whole": whole}


def whole_processes(regions: int, folder: Path) -> dict[str, float]:
    """A first process with an empty cache, then one with other values that finds it filled."""
    compileall.compile_dir(jaxolg.__path__[0], quiet=1)  # as pip does, unless it installs in place
    scenarios = (
        write_scenario(regions, folder / "first"),
        write_scenario(regions, folder / "second", discount=1.01, risk_aversion=2.0),
    )
    found = {}
    for number, (label, command) in enumerate(COMMANDS.items()):
        environment = os.environ | {"JAXOLG_CACHE": str(folder / f"cache-{number}")}
        environment.pop("JAX_COMPILATION_CACHE_DIR", None)
        for scenario in scenarios:
            which = scenario.parent.name
            arguments = [*command, str(scenario), "--out", f"out-{number}-{which}"]
            usage = run_process([sys.executable, *arguments], folder, environment)
            say(f"{label}, {which} process: {usage}")
            found |= {f"{label} {which}": usage.seconds, f"{label} {which} GB": usage.gigabytes}
    return found


def report_rounds(regions: int, rounds: list[dict[str, float]]) -> None:
    """Ratios of the medians over the rounds."""
    usual = {name: statistics.median(each[name] for each in rounds) for name in rounds[0]}
    if "solve" in usual:
        report("largest relative gap to Dynare", usual["gap"], at_most=AGREEMENT)
        ratio, target = usual["solve"] / usual["job"], SOLVE_TARGETS.get(regions)
        report("Dynare's solve / the compiled job", ratio, at_least=target)
    for label in (label for label in COMMANDS if f"{label} first" in usual):
        first, second = usual[f"{label} first"], usual[f"{label} second"]
        if "whole" in usual:
            ratio, target = usual["whole"] / first, PROCESS_TARGETS.get(regions)
            report(f"Dynare's whole process / {label}", ratio, at_least=target)
        report(f"peak GB of {label}", usual[f"{label} first GB"], at_most=2)
        report(f"second / first process of {label}", second / first)


def gradient(model: jaxolg.Economy) -> None:
    def total_output(values: dict[str, jax.Array]) -> jax.Array:
        return jaxolg.transition(model.set(values)).get("output", year=60).sum()

    values = {name: model.get(name) for name in model.parameters}
    discount = values["household.discount"]
    points = [values | {"household.discount": discount - 1e-4 * n} for n in range(4)]
    value, with_gradient = jax.jit(total_output), jax.jit(jax.value_and_grad(total_output))
    alone, both = in_turns(lambda: [median_seconds(f, points) for f in (value, with_gradient)], 15)
    say(f"value under jit: {alone:.4f} s")
    if not all(np.isfinite(leaf).all() for leaf in jax.tree.leaves(with_gradient(points[-1]))):
        sys.exit("The value or its gradient is not finite.")
    say(f"value and gradient in {sum(v.size for v in values.values()):,} numbers: {both:.4f} s")
    report("value and gradient / value", both / alone, at_most=2)


def presets(model: jaxolg.Economy) -> None:
    jobs = [(model, 7, None), *((jaxolg.load(name), 2, policy) for name, policy in PRESET_TARGETS)]
    job_seconds, *others = in_turns(lambda: [compiled_seconds(*job) for job in jobs], 7)
    for ((name, policy), target), seconds in zip(PRESET_TARGETS.items(), others, strict=True):
        say(f"compiled transition of {name}, {policy}: {seconds:.4f} s")
        report(f"{name} / the compiled job", seconds / job_seconds, at_most=target)


def measure(regions: int, with_dynare: bool, skip: list[str]) -> None:
    print(f"Baby bust with {regions} region{'s' * (regions > 1)}", flush=True)
    model, rounds = economy(regions), []
    say(f"the compiled job: {compiled_seconds(model):.4f} s")
    if regions == 6 and "presets" not in skip:
        presets(model)
    for _ in range(ROUNDS.get(regions, 1)):
        with tempfile.TemporaryDirectory() as folder:
            found = against_dynare(model, Path(folder)) if with_dynare else {}
            found |= {} if "processes" in skip else whole_processes(regions, Path(folder))
        rounds.append(found)
    report_rounds(regions, rounds)
    if "gradient" not in skip:
        gradient(model)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--regions", type=int, nargs="+", default=[1, 6], metavar="R")
    parser.add_argument("--write", type=Path, metavar="DIR", help="only write DIR/scenario.toml")
    parser.add_argument("--no-dynare", action="store_true", help="leave Dynare out")
    parts = ("presets", "processes", "gradient")
    parser.add_argument("--skip", nargs="+", default=[], choices=parts, help="leave parts out")
    options = parser.parse_args()
    if min(options.regions) < 1:
        parser.error("--regions must be at least 1")
    if options.write is not None:
        if len(options.regions) != 1:
            parser.error("--write needs one number of regions, as in --regions 6")
        try:
            print(write_scenario(options.regions[0], options.write))
        except OSError as error:
            parser.error(f"cannot write to {options.write}: {error.strerror}")
        return
    if not options.no_dynare and not dynare.is_installed():
        parser.error(
            f"Dynare was not found. Install it ({dynare.INSTALL}), or pass --no-dynare.",
        )
    for regions in options.regions:
        measure(regions, not options.no_dynare, options.skip)


if __name__ == "__main__":
    main()
