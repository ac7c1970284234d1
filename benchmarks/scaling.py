"""How the baby-bust job grows with regions, years and groups, and where its time goes.

    python benchmarks/scaling.py [--skip growth largest parts]

Each size's peak memory is that of a process of its own.
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jax
import numpy as np
from baby_bust import compiled_seconds, economy
from timing import in_turns, median_seconds, report, run_process, run_sections, say

import jaxolg
from jaxolg.analysis import solve
from jaxolg.equilibrium import path, stages
from jaxolg.equilibrium.linearization import linearize
from jaxolg.solvers.newton import evaluate

Size = tuple[int, int, int]  # regions, groups, horizon


def job(size: Size, out: Path) -> None:
    out.write_text(str(compiled_seconds(economy(*size), repeats=2)))


def job_with_gradient(size: Size, out: Path) -> None:
    model = economy(*size)

    def output(values: dict[str, jax.Array]) -> jax.Array:
        return jaxolg.transition(model.set(values)).get("output", year=60).sum()

    start = time.perf_counter()
    slopes = jax.grad(output)({name: model.get(name) for name in model.parameters})
    if not all(np.isfinite(slope).all() for slope in slopes.values()):
        sys.exit("The gradient is not finite.")
    out.write_text(str(time.perf_counter() - start))


def in_a_process(function: Callable[[Size, Path], None], size: Size) -> float:
    """The peak gigabytes of its process, compiling included."""
    code = f"import scaling, pathlib; scaling.{function.__name__}({size}, pathlib.Path('seconds'))"
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parent.absolute())}
    with tempfile.TemporaryDirectory() as name:
        usage = run_process([sys.executable, "-c", code], Path(name), environment)
        seconds = float((Path(name) / "seconds").read_text())
    say(f"regions, groups and years {size}: {seconds:.3f} s, {usage.gigabytes:.2f} GB")
    return usage.gigabytes


def growth() -> None:
    usual, wide, long, two, four = (6, 1, 200), (51, 1, 200), (6, 1, 400), (6, 2, 200), (6, 4, 200)
    models = {size: economy(*size) for size in (usual, wide, long, two, four)}
    memory = {size: in_a_process(job, size) for size in models}
    timings = in_turns(lambda: [compiled_seconds(each, repeats=2) for each in models.values()], 11)
    seconds = dict(zip(models, timings, strict=True))
    report("time, 51 regions / 6", seconds[wide] / seconds[usual], at_most=11)
    report("peak GB with 51 regions", memory[wide], at_most=2)
    for label, small, large in (("400 years / 200", usual, long), ("4 groups / 2", two, four)):
        report(f"time, {label}", seconds[large] / seconds[small], at_most=2.3)
        report(f"memory, {label}", memory[large] / memory[small], at_most=2.3)


def largest() -> None:
    report("peak GB, with a gradient", in_a_process(job_with_gradient, (51, 4, 300)), at_most=8)


def parts() -> None:
    """The job in units of one evaluation of the path's residuals, households solved."""
    model = economy(6)
    solution, problem = jaxolg.transition(model), solve.problem_of(model, model.policy(None))
    assert solution.stages is not None
    origin, end, found, _ = solution.stages
    equations, x = jax.jit(path.equations_of)(problem, origin, end), found.solved.x
    at = evaluate(equations, x, found.solved.plan, np.ones(()))
    product = jax.jit(lambda e, x, at: jax.jvp(lambda x: e.linearizable(x, at)[0], (x,), (x,))[1])

    def seconds(function: Callable[..., Any], *arguments: Any) -> float:
        return median_seconds(lambda _: function(*arguments), range(6))

    def one_turn() -> list[float]:
        return [
            seconds(evaluate, equations, x, found.solved.plan, np.ones(())),
            seconds(product, equations, x, at),
            seconds(stages.steady, problem.baseline, 0)
            + seconds(stages.long_run, problem, origin, None),
            seconds(linearize, problem.final, end),
            compiled_seconds(model, repeats=3),
        ]

    unit, one_product, steady, one_linearization, whole = in_turns(one_turn, 21)
    steps, products = int(solution.checks.newton_steps), int(solution.checks.jacobian_products)
    shares = {
        f"{steps + 1} residual evaluations": (steps + 1) * unit,
        f"{products} Jacobian products": products * one_product,
        "two steady states": steady,
        "preconditioner and two winding numbers": 2 * one_linearization,
    }
    say(f"one residual evaluation: {unit:.4f} s; the job: {whole:.4f} s")
    report("the job / one residual evaluation", whole / unit)
    for label, share in (shares | {"the rest": whole - sum(shares.values())}).items():
        report(f"  {label}", share / unit)


if __name__ == "__main__":
    run_sections(__doc__, growth, largest, parts)
