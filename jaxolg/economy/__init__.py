"""An economy as a pytree of blocks, with access to its parameters by name."""

from jaxolg.economy.model import Economy
from jaxolg.economy.policy import Policy

__all__ = ["Economy", "Policy"]
