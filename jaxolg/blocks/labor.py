"""How kinds of labor add up to the firm's L, and what each is paid.

A block has one unknown a region for each kind but the last: its `mix`. `base` holds the kinds'
shares of supply in the base year's steady state, and is zero while that state itself is solved.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxolg.blocks.base import POSITIVE, SHARE, Block, Whole, option, parameter
from jaxolg.blocks.protocol import REGION, Bands, Limit, Quantity, Remember, Report, Unknown
from jaxolg.blocks.time import Ages, band_labels
from jaxolg.blocks.year import Scalar, Year

Mix = Float[Array, "kind-1 region"]
ByKind = Float[Array, "kind region"]


class UniformLabor(Block):
    """L is the sum of everyone's efficiency units."""

    needs_base: ClassVar[bool] = False

    def declare(self, economy: Whole) -> Iterator[Any]:
        ages, kinds = economy.ages, len(self.kinds(economy.ages))
        yield Bands(self.bands(ages))
        yield Quantity("labor_mix", lambda y: None)
        yield Quantity("base_shares", lambda y: jnp.zeros((kinds, len(economy.regions))))
        if kinds > 1:
            yield Unknown("labor_mix", "the labor market", self._gap, ("mix", "region"), local=True)
        if self.needs_base:
            yield Quantity("labor_shares", lambda y: y.supply / y.supply.sum(axis=0))
            yield Remember("labor_shares", ("kind", "region"))
            yield Quantity("base_shares", lambda y: y.base.labor_shares)
        yield Quantity(
            "relative_wages",
            lambda y: self.staffed(ages).relative_wages(y.labor_mix, y.base_shares),
        )
        yield Quantity("wage", lambda y: y.relative_wages * y.labor_price)
        yield Quantity("cell_wage", lambda y: y.wage[self._kind_by_band(y)].swapaxes(1, 2))
        yield Quantity("group_wage", self._group_wage)
        yield Quantity("supply", self._supply)
        yield Quantity("labor", lambda y: (y.relative_wages * y.supply).sum(axis=0))
        yield Quantity("earnings", lambda y: y.labor_price * y.labor)
        axes, shown = (("region", "kind"), jnp.transpose) if kinds > 1 else (REGION, jnp.ravel)
        which, units = "by skill or age band if any", "efficiency unit"
        yield Report(
            "labor", f"Labor supplied, {which}", f"{units}s", axes, lambda y: shown(y.supply)
        )
        yield Report(
            "wage", f"The wage, {which}", f"numeraire per {units}", axes, lambda y: shown(y.wage)
        )

    def axis_labels(self, economy: Whole) -> Mapping[str, Sequence[str]]:
        kinds = self.kinds(economy.ages)
        return {"kind": kinds, "skill": kinds, "mix": kinds[:-1]}

    def _kind_by_band(self, y: Year) -> np.ndarray:
        ages = y.economy.ages
        return self.kind_of(ages, y.economy.groups)[self.bands(ages)[y.rules.bands[0]]]

    def _supply(self, y: Year) -> ByKind:
        member = np.equal.outer(range(len(y.wage)), self._kind_by_band(y))
        return (member[:, :, None] * y.totals["labor"]).sum(axis=(1, 3))

    def _group_wage(self, y: Year) -> Float[Array, "region group"]:
        """One wage for all of a group's ages."""
        if self.bands(y.economy.ages).any():
            return jnp.broadcast_to(y.labor_price[:, None], y.cell_wage.shape[1:])
        return y.cell_wage[0]

    def _gap(self, y: Year) -> Mix:
        return self.staffed(y.economy.ages).imbalance(y.labor_mix, y.supply, y.base_shares)

    def kinds(self, ages: Ages) -> tuple[str, ...]:
        return ("all",)

    def bands(self, ages: Ages) -> np.ndarray:
        """The wage band of each age."""
        return np.zeros(len(ages.all), dtype=int)

    def kind_of(self, ages: Ages, groups: tuple[str, ...]) -> np.ndarray:
        """The kind of labor that each band and group supplies."""
        return np.zeros((1, len(groups)), dtype=int)

    def staffed(self, ages: Ages) -> "UniformLabor":
        """The block without the kinds that have no workers, which the methods below need."""
        return self

    def relative_wages(self, mix: Mix, base: ByKind) -> ByKind:
        """Each kind's marginal product in units of L. L is these times the supplies."""
        return jnp.ones_like(base)

    def imbalance(self, mix: Mix, supply: ByKind, base: ByKind) -> Mix:
        """Zero where the mix clears the market for every kind."""
        return mix


class Frontier(Block):
    """The skill efficiencies open to firms: Φ_H^ω + κ Φ_L^ω = B (Caselli and Coleman, 2006)."""

    curvature: Scalar = parameter(
        "The frontier's curvature. It must exceed the elasticity less 1.",
        domain=POSITIVE,
        symbol="omega",
    )
    tradeoff: Scalar = parameter(
        "The cost of low-skilled efficiency on the frontier.", domain=POSITIVE, symbol="kappa"
    )
    height: Scalar = parameter("The frontier's height.", domain=POSITIVE, symbol="B")
    adaptation: Scalar = parameter(
        "How far firms follow the skill mix: 1 fully, 0 keeps the base year's technology.",
        domain=SHARE,
        default=1.0,
    )

    def choose(self, log_skill_ratio: Float[Array, " region"], rho: Scalar) -> ByKind:
        """The output-maximizing point, which leans toward the more abundant skill."""
        log_bias = (jnp.log(self.tradeoff) + rho * log_skill_ratio) / (self.curvature - rho)
        cost = jnp.logaddexp(self.curvature * log_bias, jnp.log(self.tradeoff))
        log_low = (jnp.log(self.height) - cost) / self.curvature
        return jnp.exp(jnp.stack([log_bias + log_low, log_low]))


class TwoSkills(UniformLabor):
    """L = ((Φ_H L_H)^ρ + (Φ_L L_L)^ρ)^(1/ρ), with ρ = (σ - 1) / σ. The mix is log(L_H / L_L)."""

    high_skilled: tuple[str, ...] = option("The high-skilled groups. All others are low-skilled.")
    elasticity: Scalar = parameter(
        "The elasticity of substitution between skills.", domain=POSITIVE, symbol="sigma"
    )
    efficiency: Float[Array, " skill"] | None = parameter(
        "Fixed efficiencies of the skills, where there is no frontier.",
        "skill",
        domain=POSITIVE,
        symbol="Phi",
        default=None,
    )
    frontier: Frontier | None = None

    @property
    def needs_base(self) -> bool:  # pyright: ignore[reportIncompatibleVariableOverride]
        return self.frontier is not None

    def declare(self, economy: Whole) -> Iterator[Any]:
        yield from super().declare(economy)
        yield Report(
            "skill_efficiency",
            "The efficiency of each skill, Phi",
            "index",
            ("region", "kind"),
            lambda y: self.efficiencies(y.labor_mix, y.base_shares).T,
        )
        if (frontier := self.frontier) is not None:
            yield Limit(
                lambda y: frontier.curvature > self.elasticity - 1,
                "labor.frontier.curvature must exceed labor.elasticity less 1",
            )

    def conflicts(self, economy: Whole) -> Iterator[str]:
        if set(self.high_skilled) in (set(), {*economy.groups}):
            yield "labor.high_skilled must name some of the groups, and not all of them"

    def kinds(self, ages: Ages) -> tuple[str, ...]:
        return ("high", "low")

    def kind_of(self, ages: Ages, groups: tuple[str, ...]) -> np.ndarray:
        return np.array([[0 if group in self.high_skilled else 1 for group in groups]])

    def efficiencies(self, mix: Mix, base: ByKind) -> ByKind:
        if self.frontier is None:
            assert self.efficiency is not None
            return jnp.broadcast_to(self.efficiency[:, None], base.shape)
        known = base[0] != 0
        high, low = jnp.where(known, base, 1.0)
        lag = jnp.where(known, jnp.log(high / low) - mix[0], 0.0)
        suited_to = mix[0] + (1 - self.frontier.adaptation) * lag
        return self.frontier.choose(suited_to, 1 - 1 / self.elasticity)

    def relative_wages(self, mix: Mix, base: ByKind) -> ByKind:
        rho = 1 - 1 / self.elasticity
        efficiency = self.efficiencies(mix, base)
        log_input = jnp.log(efficiency) + jnp.concatenate([mix, jnp.zeros_like(mix)])
        log_total = jnp.logaddexp(rho * log_input[0], rho * log_input[1]) / rho
        return efficiency * jnp.exp((log_total - log_input) / self.elasticity)

    def imbalance(self, mix: Mix, supply: ByKind, base: ByKind) -> Mix:
        return mix - jnp.log(supply[0] / supply[1])

    def problems(self) -> Iterator[str]:
        if (self.efficiency is None) == (self.frontier is None):
            yield "efficiency or labor.frontier must be given, and not both"
        if self.elasticity == 1:
            yield "elasticity cannot be exactly 1, where this aggregate of skills has no limit"
        if self.frontier is not None and self.frontier.curvature <= self.elasticity - 1:
            yield (
                f"frontier.curvature, {self.frontier.curvature:g}, must exceed labor.elasticity "
                f"less 1, {self.elasticity - 1:g}. Otherwise firms would use one skill only"
            )


class AgeGroups(UniformLabor):
    """A translog unit cost over age bands: ln W = a'x + x' B x / 2, with x the log wages.

    The intercepts a are the base year's shares of supply, so that every band then earns W.
    The mix is the log wages relative to the last band's.
    """

    needs_base: ClassVar[bool] = True

    first_ages: tuple[int, ...] = option("The first age of each band, in rising order.")
    substitution: Float[Array, "band band"] = parameter(
        "The translog's second-order terms: symmetric, with rows that sum to 0.",
        "band",
        "other_band",
        symbol="Beta",
    )

    def axis_labels(self, economy: Whole) -> Mapping[str, Sequence[str]]:
        return {**super().axis_labels(economy), "band": self.labels(), "other_band": self.labels()}

    def conflicts(self, economy: Whole) -> Iterator[str]:
        if len(self.kinds(economy.ages)) < 2:
            yield "labor.first_ages must split the working ages into at least two bands"

    def labels(self) -> tuple[str, ...]:
        return band_labels(self.first_ages)

    def kinds(self, ages: Ages) -> tuple[str, ...]:
        return tuple(self.labels()[band] for band in self._at_work(ages))

    def bands(self, ages: Ages) -> np.ndarray:
        return np.searchsorted(self._at_work(ages), self._band_of(ages))

    def kind_of(self, ages: Ages, groups: tuple[str, ...]) -> np.ndarray:
        return np.tile(np.arange(len(self._at_work(ages)))[:, None], len(groups))

    def staffed(self, ages: Ages) -> "AgeGroups":
        kept = self._at_work(ages)
        return self.replaced(substitution=self.substitution[kept[:, None], kept])

    def relative_wages(self, mix: Mix, base: ByKind) -> ByKind:
        x = self._log_wages(mix)
        return jnp.exp(x - (x * (base + self._beta() @ x / 2)).sum(axis=0))

    def imbalance(self, mix: Mix, supply: ByKind, base: ByKind) -> Mix:
        bill = self.relative_wages(mix, base) * supply
        demanded = base + self._beta() @ self._log_wages(mix)
        return jnp.where(base[0] != 0, (bill / bill.sum(axis=0) - demanded)[:-1], mix)

    def problems(self) -> Iterator[str]:
        if len(self.first_ages) < 2 or np.any(np.diff(self.first_ages) <= 0):
            yield "first_ages must list at least two ages, in rising order"
        beta = np.broadcast_to(self.substitution, (len(self.first_ages),) * 2)
        if max(np.abs(beta - beta.T).max(), np.abs(beta.sum(axis=1)).max()) > 1e-3:
            yield "substitution must be symmetric, with rows that sum to 0"

    def _beta(self) -> Float[Array, "kind kind"]:
        # Rounding and dropped bands break the row sums, so the diagonal restores them.
        beta = (self.substitution + self.substitution.T) / 2
        return beta - jnp.diag(beta.sum(axis=1))

    def _log_wages(self, mix: Mix) -> ByKind:
        return jnp.pad(mix, ((0, 1), (0, 0)))

    def _band_of(self, ages: Ages) -> np.ndarray:
        at_work = np.minimum(ages.all, ages.first + ages.usual_years - 1)
        return np.maximum(np.searchsorted(self.first_ages, at_work, side="right") - 1, 0)

    def _at_work(self, ages: Ages) -> np.ndarray:
        return np.unique(self._band_of(ages))
