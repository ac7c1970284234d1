"""Derivatives of a solved path, from compiled stages that all results and policies share.

An economy and a policy give a problem, the problem a solution, and the solution a result. Only
the middle link is slow to compile, so each link is a stage of its own. A solution's cotangents,
its "seeds", are a list in the order of `floats(bare(solution))`.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import jax
import numpy as np
from jaxtyping import Array, ArrayLike

from jaxolg.analysis import solve
from jaxolg.analysis.solution import Guesses, Solution
from jaxolg.analysis.welfare import welfare
from jaxolg.economy import Economy, Policy
from jaxolg.equilibrium import stages
from jaxolg.equilibrium.distribution import distribution
from jaxolg.equilibrium.record import Record
from jaxolg.runtime.stage import stage

Tree = TypeVar("Tree")
Seeds = list[Any]
Inputs = tuple[Economy, Policy]


def floats(tree: Any) -> list[Any]:
    return [leaf for leaf in jax.tree.leaves(tree) if leaf.dtype == np.float64]


def with_floats(tree: Tree, values: list[Any]) -> Tree:
    leaves, structure = jax.tree.flatten(tree)
    new = iter(values)
    return structure.unflatten([next(new) if a.dtype == np.float64 else a for a in leaves])


def bare(solution: Solution) -> Solution:
    """Without names, which would compile anew, and without what has no derivative."""
    start, final = (end and bare(end) for end in (solution.steady_state, solution.long_run))
    years = solution.years, solution.reported_years
    return Solution(solution.solve, "", "", *years, solution.record, Guesses(), start, final)


def pull_back(inputs: Inputs, path: Solution, seeds: Seeds) -> Inputs:
    """An economy and a policy that hold the derivatives of a result of their solved `path`."""
    slopes = _solution_to_problem(solve.problem_of(*inputs), path.stages, seeds)
    return jax.tree.map(np.asarray, _problem_to_inputs(inputs, slopes))


def push_forward(inputs: Inputs, path: Solution, direction: Inputs) -> Solution:
    """A solution that holds the derivatives of `path`, as the inputs move in this direction."""
    moved = _inputs_to_problem(inputs, direction)
    tangents = _problem_to_solution(solve.problem_of(*inputs), path.stages, moved)
    return with_floats(bare(path), tangents)


def value_and_seeds(function: Callable[[Solution], Array], path: Solution) -> tuple[float, Seeds]:
    """Any function of a solution. It is run step by step, so a new one compiles next to nothing."""
    plain = bare(path)
    value, seeds = jax.value_and_grad(lambda a: function(with_floats(plain, a)))(floats(plain))
    return float(value), seeds


def _solved(problem: Any, found: Any) -> list[Array]:
    found = stages.differentiable(problem, found)
    return floats(bare(solve.path_solution(problem.baseline, problem, "", found)))


@stage
def _solution_to_problem(problem: Any, found: Any, seeds: Seeds) -> Any:
    return jax.vjp(lambda problem: _solved(problem, found), problem)[1](seeds)[0]


@stage
def _problem_to_inputs(inputs: Inputs, slopes: Any) -> Inputs:
    return jax.vjp(solve.problem_of, *inputs)[1](slopes)


@stage
def _inputs_to_problem(inputs: Inputs, direction: Inputs) -> Any:
    return jax.jvp(solve.problem_of, inputs, direction)[1]


@stage
def _problem_to_solution(problem: Any, found: Any, direction: Any) -> list[Array]:
    return jax.jvp(lambda problem: _solved(problem, found), (problem,), (direction,))[1]


@stage
def distribution_seeds(record: Record, weights: dict[str, Any]) -> Seeds:
    """The seeds of the record, for this weighted sum of the distribution's variables."""
    return jax.vjp(lambda a: distribution(with_floats(record, a)), floats(record))[1](weights)[0]


@stage
def distribution_tangents(record: Record, direction: list[Array]) -> dict[str, Array]:
    at = floats(record)
    return jax.jvp(lambda a: distribution(with_floats(record, a)), (at,), (direction,))[1]


@stage
def welfare_seeds(paths: tuple[Solution, Solution], chosen: ArrayLike) -> tuple[Seeds, Seeds]:
    """The seeds of both paths, for the mean consumption equivalent of the chosen cohorts."""

    def mean(values: tuple[Seeds, Seeds]) -> Array:
        compared = welfare(*map(with_floats, paths, values))
        people = compared.people * chosen
        return (compared.consumption_equivalent * people).sum() / people.sum()

    return jax.grad(mean)((floats(paths[0]), floats(paths[1])))
