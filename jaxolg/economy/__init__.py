"""An economy as a pytree of blocks, with access to its parameters by name."""

from jaxolg.economy.model import Economy, require_economy
from jaxolg.economy.policy import Policy

__all__ = ["Economy", "Policy", "require_economy"]
