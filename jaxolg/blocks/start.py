"""A path's starting state, where it is given instead of taken from a steady state."""

from collections.abc import Iterator
from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxolg.blocks.base import NON_NEGATIVE, Block, Whole, is_traced, parameter
from jaxolg.blocks.protocol import Opening

_AXES = ("region", "group", "age")
ByAge = Float[Array, "region group age"]


class Start(Block):
    """Each person's state in the first year. What is left out comes from the steady state."""

    assets: ByAge | None = parameter(
        "Assets at the start of the first year.", *_AXES, default=None, by_year=False
    )
    human_capital: ByAge | None = parameter(
        "Human capital in the first year.", *_AXES, domain=NON_NEGATIVE, default=None, by_year=False
    )
    past_earnings: ByAge | None = parameter(
        "The sum of earnings before the first year, as the pension counts them.",
        *_AXES,
        domain=NON_NEGATIVE,
        default=None,
        by_year=False,
    )

    def declare(self, economy: Whole) -> Iterator[Any]:
        if self.assets is not None:
            yield Opening("assets", lambda: self.assets)
        if (stock := self.human_capital) is not None:
            # A table may give retirees none, which has no logarithm.
            yield Opening("human_capital", lambda: jnp.where(stock > 0, stock, stock.max()))
        if self.past_earnings is not None:
            yield Opening("past_earnings", lambda: self.past_earnings)

    def conflicts(self, economy: Whole) -> Iterator[str]:
        if self.human_capital is None or is_traced(self.human_capital):
            return
        stock = np.broadcast_to(self.human_capital, economy.shape(_AXES))
        for index in np.argwhere((stock <= 0) & economy.ages.working):
            where = economy.place(_AXES, tuple(index))
            yield f"start.human_capital{where} is 0, but must be above 0 at working ages"
