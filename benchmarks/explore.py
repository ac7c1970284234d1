"""What a move of a slider costs on the Midwest, against two compiled solves and one drawing."""

import logging
from typing import Any

import jax
import numpy as np
from timing import median_seconds, report, say

import jaxolg

RATE = "pension.replacement_rate"


def main() -> None:
    economy, compiled = jaxolg.load("midwest"), []
    sliders = {"household.discount": (1.0, 1.02), f"policy.{RATE}": (0.3, 0.6)}
    discount, *_ = jaxolg.explore(economy, sliders).children
    values = np.linspace(1.0, 1.02, 12).tolist()

    listener = logging.Handler()
    listener.emit = lambda record: compiled.append("compilation" in record.getMessage())  # pyright: ignore
    logging.getLogger("jax").addHandler(listener)
    with jax.log_compiles():
        move = median_seconds(lambda x: setattr(discount, "value", x), values)

    def solve(value: float) -> jaxolg.Solution:
        return jaxolg.transition(economy.set({"household.discount": value}), {RATE: 0.4})

    one, path = median_seconds(solve, values), solve(1.0)

    def draw(_: int) -> None:
        figure: Any = path.plot("wage").figure
        figure.draw_without_rendering()

    drawing = median_seconds(draw, range(6))
    say(f"A move: {move:.3f} s. A compiled solve: {one:.3f} s. A drawing: {drawing:.3f} s.")
    report("A move, over two solves and a drawing", move / (2 * one + drawing), at_most=1)
    report("Compilations during the moves", sum(compiled), at_most=0)


if __name__ == "__main__":
    main()
