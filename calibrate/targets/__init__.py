"""Ready-made targets. A scenario's `[[calibration.targets]]` have the same keys."""

from calibrate.targets.mincer import Mincer
from calibrate.targets.variable import SkillPremium, Variable

__all__ = ["Mincer", "SkillPremium", "Variable"]
