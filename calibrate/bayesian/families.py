"""The families of priors. Each is given by its mean and standard deviation, where it has them."""

from typing import Any, ClassVar

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from scipy import stats

from jaxolg.errors import InputError


class Family(eqx.Module):
    """The priors of some entries, with a number for each. `low` and `high` cut them off."""

    needs: ClassVar[tuple[str, ...]] = ("mean", "sd")
    support: ClassVar[tuple[float, float]] = (0.0, np.inf)

    low: np.ndarray
    high: np.ndarray
    mean: np.ndarray
    sd: np.ndarray
    concentration: np.ndarray

    def log_density(self, value: Any) -> Any:
        """Up to a constant."""
        raise NotImplementedError

    def distribution(self) -> Any:
        """SciPy's, before it is cut off, or None if the entries are not independent."""
        return None

    def check(self) -> None:
        """Refuse numbers that no member of the family has."""


class Normal(Family):
    support = (-np.inf, np.inf)

    def log_density(self, value: Any) -> Any:
        return -(((value - self.mean) / self.sd) ** 2) / 2

    def distribution(self) -> Any:
        return stats.norm(self.mean, self.sd)


class Lognormal(Family):
    def log_density(self, value: Any) -> Any:
        variance = jnp.log1p((self.sd / self.mean) ** 2)
        return -((jnp.log(value / self.mean) + variance / 2) ** 2) / (2 * variance) - jnp.log(value)

    def distribution(self) -> Any:
        variance = np.log1p((self.sd / self.mean) ** 2)
        return stats.lognorm(np.sqrt(variance), scale=self.mean * np.exp(-variance / 2))


class Gamma(Family):
    def log_density(self, value: Any) -> Any:
        shape, ratio = (self.mean / self.sd) ** 2, value / self.mean
        return (shape - 1) * jnp.log(ratio) - shape * (ratio - 1)

    def distribution(self) -> Any:
        return stats.gamma((self.mean / self.sd) ** 2, scale=self.sd**2 / self.mean)


class InverseGamma(Family):
    def log_density(self, value: Any) -> Any:
        shape, ratio = (self.mean / self.sd) ** 2 + 2, self.mean / value
        return (shape + 1) * jnp.log(ratio) - (shape - 1) * (ratio - 1)

    def distribution(self) -> Any:
        shape = (self.mean / self.sd) ** 2 + 2
        return stats.invgamma(shape, scale=self.mean * (shape - 1))


class Beta(Family):
    """Stretched from `low` to `high`."""

    support = (0.0, 1.0)

    def log_density(self, value: Any) -> Any:
        a, b = self._shapes()
        return (a - 1) * jnp.log(value - self.low) + (b - 1) * jnp.log(self.high - value)

    def distribution(self) -> Any:
        return stats.beta(*self._shapes(), self.low, self.high - self.low)

    def check(self) -> None:
        most = np.sqrt((self.mean - self.low) * (self.high - self.mean))
        for at in np.flatnonzero(self.sd >= most):
            raise InputError(
                f"sd is {self.sd[at]:g}, but that of a beta with a mean of {self.mean[at]:g} "
                f"must be below {most[at]:.3g}."
            )

    def _shapes(self) -> tuple[Any, Any]:
        below, above = self.mean - self.low, self.high - self.mean
        total = (below * above / self.sd**2 - 1) / (below + above)
        return below * total, above * total


class Uniform(Family):
    needs = ()
    support = (-np.inf, np.inf)

    def log_density(self, value: Any) -> Any:
        return jnp.zeros_like(value)

    def distribution(self) -> Any:
        return stats.uniform(self.low, self.high - self.low)

    def check(self) -> None:
        if not np.isfinite(self.high - self.low).all():
            raise InputError("a uniform prior needs two ends. Give low and high.")


class Dirichlet(Family):
    needs = ("concentration",)

    def log_density(self, value: Any) -> Any:
        return (self.concentration - 1) * jnp.log(value)


FAMILIES: dict[str, type[Family]] = {
    "normal": Normal,
    "lognormal": Lognormal,
    "gamma": Gamma,
    "inverse_gamma": InverseGamma,
    "beta": Beta,
    "uniform": Uniform,
    "dirichlet": Dirichlet,
}
