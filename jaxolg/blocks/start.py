"""A path's starting state, where it is given instead of taken from a steady state."""

from jaxtyping import Array, Float

from jaxolg.blocks.base import NON_NEGATIVE, Block, parameter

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
