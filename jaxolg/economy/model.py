"""The Economy: blocks, axis labels and named policies."""

from collections.abc import Mapping, Sequence
from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np

from jaxolg import blocks
from jaxolg.blocks.base import Block, Parameter, broadcast, is_traced, option
from jaxolg.blocks.household import Household
from jaxolg.blocks.pension import Pension
from jaxolg.economy import names
from jaxolg.economy.checks import check
from jaxolg.economy.policy import Policy
from jaxolg.errors import InputError
from jaxolg.report import display

# The axes, and the state that a policy finds when it arrives.
FIXED_IN_POLICIES: tuple[str, ...] = (
    "time.",
    "start.",
    "ages.first",
    "ages.last",
    "ages.entry",
    "population.years",
    "population.births.lag",
)


class Economy(Block):
    """Everything that a solve depends on. It is immutable, and a JAX pytree.

    Get one from `jaxolg.load`, or build one from `jaxolg.blocks`. The last region's good is the
    numeraire.
    """

    regions: tuple[str, ...] = option("The regions' names.", default=("all",))
    groups: tuple[str, ...] = option("The household groups' names.", default=("all",))
    time: blocks.Time = eqx.field(kw_only=True)
    ages: blocks.Ages = eqx.field(kw_only=True)
    population: blocks.GivenPopulation | blocks.ProjectedPopulation = eqx.field(kw_only=True)
    household: Household = eqx.field(kw_only=True)
    firm: blocks.Firm = eqx.field(kw_only=True)
    pension: Pension = eqx.field(kw_only=True, default=blocks.CareerAverage(replacement_rate=0))  # pyright: ignore[reportArgumentType]
    human_capital: blocks.HumanCapital | None = eqx.field(kw_only=True, default=None)
    labor: blocks.UniformLabor = eqx.field(kw_only=True, default=blocks.UniformLabor())
    trade: blocks.Trade = eqx.field(kw_only=True, default=blocks.Trade())
    government: blocks.Government = eqx.field(kw_only=True, default=blocks.Government())
    estates: blocks.Estates = eqx.field(kw_only=True, default=blocks.Estates())
    immigration: blocks.Immigration | None = eqx.field(kw_only=True, default=None)
    migration: blocks.Migration | None = eqx.field(kw_only=True, default=None)
    start: blocks.Start | None = eqx.field(kw_only=True, default=None)
    name: str = option("A title for tables and reports.", default="")
    named_policies: tuple[Policy, ...] = eqx.field(kw_only=True, default=(), repr=False)

    def __check_init__(self) -> None:
        check(self)

    def get(self, name: str) -> Any:
        """A parameter as a JAX array, or an option's value.

        Labels may follow the name: "firm.productivity.IL", "trade.inputs.weights.IL>IN".
        """
        known = names.entries(self)
        field, labels = names.split(name, known)
        value, about = known[field].value, known[field].parameter
        if labels and (about is None or value is None):
            raise InputError(f"{field} has no entry {labels!r}.")
        if about is None or value is None:
            return value
        if not labels:
            return jnp.asarray(value)
        (change,) = Policy.parse(self, {name: 0.0}, "").changes
        return jnp.broadcast_to(value, self.shape(about.axes))[change.index]

    def set(self, values: Mapping[str, Any]) -> "Economy":
        """A new economy with these parameters or options, in its starting steady state too.

        A value is a number for all entries, an array, or a mapping by label for some of them.
        """
        policy = Policy.parse(self, values, "")
        if policy.paths:
            raise InputError(f"{policy.paths[0]} is given by year, which only a policy can be.")
        economy = policy.final(self)
        check(economy)
        return economy

    def replace(self, **parts: Any) -> "Economy":
        """A new economy with other blocks, as in `economy.replace(firm=my_firm)`.

        A named policy is dropped if something that it changes is gone, or has other labels.
        """
        fields = {name: getattr(self, name) for name in self.__dataclass_fields__}
        for name in parts.keys() - fields.keys():
            raise InputError(f"An economy has no block {name!r}.{names.suggestion(name, fields)}")
        new = Economy(**fields | parts)
        old_axes, new_axes = self._axes(), new._axes()

        def fits(policy: Policy) -> bool:
            changed = [*dict(policy.options), *(change.name for change in policy.changes)]
            return all(name in new_axes and new_axes[name] == old_axes[name] for name in changed)

        return new.replaced(named_policies=tuple(filter(fits, self.named_policies)))

    def with_policy(self, name: str, values: Mapping[str, Any], description: str = "") -> "Economy":
        """A new economy that also knows this policy by name."""
        if name == "baseline":
            raise InputError('A policy cannot be called "baseline", which means no policy.')
        others = tuple(policy for policy in self.named_policies if policy.name != name)
        policy = Policy.parse(self, values, name, description)
        self.under(policy)
        return self.replaced(named_policies=(*others, policy))

    @property
    def policies(self) -> tuple[str, ...]:
        """The names of its policies."""
        return tuple(policy.name for policy in self.named_policies)

    @property
    def parameters(self) -> dict[str, Parameter]:
        """Its continuous parameters, by dotted name."""
        found = names.entries(self).items()
        return {name: e.parameter for name, e in found if e.parameter and e.value is not None}

    def labels(self, axis: str) -> Sequence[names.Label]:
        """The labels along one axis of a parameter."""
        match axis, self.labor, self.migration:
            case "region" | "seller" | "buyer", _, _:
                return self.regions
            case "group" | "child", _, _:
                return self.groups
            case "age", _, _:
                return self.ages.all
            case "year", _, _:
                return self.population.years
            case "skill", _, _:
                return self.labor.kinds(self.ages)
            case "band" | "other_band", blocks.AgeGroups() as labor, _:
                return labor.labels()
            case "origin", _, blocks.Migration(partners=partners):
                return [origin for origin, _ in partners]
        raise InputError(f"This economy has no axis {axis!r}.")

    def entry_labels(self, name: str) -> list[str]:
        """A label for each number in a parameter, in the order of `get(name).ravel()`."""
        axes = self.parameters[name].axes
        rank = np.ndim(names.entries(self)[name].value)
        return names.joined([self.labels(axis) for axis in axes[len(axes) - rank :]])

    def _repr_html_(self) -> str:
        values = {name: entry.value for name, entry in names.entries(self).items()}
        rows = [
            (
                name,
                "traced" if is_traced(values[name]) else display.values_text(values[name]),
                about.meaning,
            )
            for name, about in self.parameters.items()
        ]
        ages = self.ages.first, self.ages.retirement, self.ages.last
        note = display.outline(self.regions, self.groups, ages)
        note += f" Policies: {display.some(self.policies)}." if self.policies else ""
        table = display.Table(["Parameter", "Value", "Meaning"], rows)
        return display.table_html(table, self.name or "Economy", note, len(rows))

    # The rest serves the solver, and is not part of the public interface.

    def _axes(self) -> dict[str, list[Sequence[names.Label]]]:
        return {
            name: [self.labels(axis) for axis in entry.parameter.axes] if entry.parameter else []
            for name, entry in names.entries(self).items()
        }

    def shape(self, axes: tuple[str, ...]) -> tuple[int, ...]:
        return tuple(len(self.labels(axis)) for axis in axes)

    def require_shape(self, name: str, axes: tuple[str, ...], given: tuple[int, ...]) -> None:
        full = self.shape(axes)
        if len(given) > len(full) or given != full[len(full) - len(given) :]:
            sizes = " by ".join(f"{n} {axis}s" for n, axis in zip(full, axes, strict=True))
            expected = f"one number, or values for {sizes}" if axes else "one number"
            raise InputError(f"{name} has shape {given}, but must be {expected}.")

    def policy(self, policy: "str | Mapping[str, Any] | Policy | None") -> Policy:
        if isinstance(policy, Policy):
            return policy
        if isinstance(policy, Mapping):
            return Policy.parse(self, policy, "policy")
        if policy is None or policy == "baseline":
            return Policy("baseline")
        if policy not in self.policies:
            hint = names.suggestion(str(policy), self.policies or ["baseline"])
            raise InputError(f"There is no policy {policy!r}.{hint}")
        return self.named_policies[self.policies.index(policy)]

    def under(self, policy: Policy) -> "Economy":
        """The economy that a policy leads to, checked in every year that the policy lists."""
        fixed = FIXED_IN_POLICIES
        if isinstance(self.population, blocks.ProjectedPopulation):
            fixed += ("population.counts",)
        for name in [*dict(policy.options), *(change.name for change in policy.changes)]:
            if name.startswith(fixed):
                raise InputError(f"A policy cannot change {name}. Set it for the baseline too.")
        final = policy.final(self)
        if policy.changes or policy.options:
            check(final)
        years = np.array(sorted({year for change in policy.changes for year in change.years}))
        if len(years):
            check(final, policy.values(self, years), years)
        return final

    def expanded(self) -> "Economy":
        """With all the axes on every parameter, as the blocks expect, and nothing else.

        What no equation uses is dropped, so that it has no say in when code is compiled.
        """
        full = {
            name: broadcast(entry.value, self.shape(entry.parameter.axes))
            for name, entry in names.entries(self).items()
            if entry.parameter is not None and entry.value is not None
        }
        unused = {"name": "", "named_policies": (), "time.last_reported_year": None}
        return names.assign(self, full | unused)


def require_economy(given: Any) -> Economy:
    if not isinstance(given, Economy):
        raise InputError(f"Expected an Economy, such as jaxolg.load(...) gives, not {given!r}.")
    return given
