"""How much derivatives through the equilibrium speed up a calibration.

Each rival gets the same compiled solver, warm starts, coordinates, weights and start as the fit,
and is stopped as soon as it reaches the fit's loss, or a loss that no one could tell from it.
Compiling is not timed.
"""

import argparse
import time
from collections.abc import Callable
from contextlib import suppress

import jax
import numpy as np
from scipy import optimize
from threadpoolctl import threadpool_limits
from timing import median_seconds, report, say

import jaxolg
from calibrate.fitting.driver import solve
from calibrate.fitting.moments import prepare
from calibrate.fitting.problem import Problem
from calibrate.fitting.scenario import read_plan
from calibrate.fitting.space import Space
from jaxolg.scenario import read_scenario

NEGLIGIBLE = 1e-12  # of the starting loss: errors a millionth of what they were
Residual = Callable[[np.ndarray], np.ndarray]


class Reached(Exception):
    pass


@jax.jit
def _values(moments: Callable, space: Space, x: jax.Array, memory: dict) -> tuple:
    return moments(space.place(x)[0], memory)


def least_squares(residual: Residual, start: np.ndarray) -> None:
    optimize.least_squares(residual, start, "2-point", xtol=1e-15, ftol=1e-15, gtol=1e-15)


def nelder_mead(residual: Residual, start: np.ndarray) -> None:
    # SciPy's own first simplex is 5% of each coordinate, and so tiny where a coordinate is near 0.
    simplex = np.vstack([start, start + 0.1 * np.eye(len(start))])
    options = {
        "initial_simplex": simplex,
        "xatol": 0,
        "fatol": 0,
        "maxfev": 5_000,
        "maxiter": 5_000,
    }
    optimize.minimize(
        lambda x: np.sum(residual(x) ** 2), start, method="Nelder-Mead", options=options
    )


def time_rival(problem: Problem, rival: Callable, loss: float) -> float:
    moments, _, memory = prepare(problem.function, problem.space.economy)
    start, goals, losses = problem.space.locate({}), problem.goals, []
    jax.block_until_ready(_values(moments, problem.space, start, memory))

    def residual(x: np.ndarray) -> np.ndarray:
        nonlocal memory
        values, solved = _values(moments, problem.space, x, memory)
        errors = goals.root @ (np.asarray(values) - goals.values)
        if not np.isfinite(errors).all():
            return np.full(len(errors), 1e6)
        memory = solved
        losses.append(errors @ errors)
        if losses[-1] <= max(loss, NEGLIGIBLE * losses[0]):
            raise Reached
        return errors

    began = time.perf_counter()
    with suppress(Reached), threadpool_limits(limits=1, user_api="blas"):
        rival(residual, start)
        say("It stopped short of the fit's loss, so the ratio is a lower bound.")
    seconds = time.perf_counter() - began
    say(f"{rival.__name__}: {seconds:.3f} s, {len(losses)} solves, loss {min(losses):.2g}")
    return seconds


def compare(preset: str, solver: Callable, rival: Callable, label: str) -> None:
    print(f"{preset}:", flush=True)
    scenario = read_scenario(preset)
    problem = read_plan(scenario).problem
    fit = solve(problem, [{}], None, None)
    if not fit.converged:
        raise SystemExit(fit.message)
    seconds = median_seconds(lambda _: solve(problem, [{}], None, None).loss, range(6))
    one = median_seconds(lambda economy: solver(economy).converged, [scenario.economy] * 8)
    free = sum(piece.size for piece in problem.space.pieces)
    say(
        f"fit of {free} values: {seconds:.3f} s, {fit.evaluations} evaluations, loss {fit.loss:.2g}"
    )
    say(f"jaxolg.{solver.__name__}: {one:.4f} s")
    report(f"{label} over the fit", time_rival(problem, rival, fit.loss) / seconds, at_least=10)
    report("the fit, in solves", seconds / one, at_most=30)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["midwest", "illinois-race"])
    only = parser.parse_args().only
    if only != "illinois-race":
        compare("midwest", jaxolg.steady_state, least_squares, "finite differences")
    if only != "midwest":
        compare("illinois-race", jaxolg.transition, nelder_mead, "Nelder-Mead")
