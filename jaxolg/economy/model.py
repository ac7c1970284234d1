"""The Economy: blocks, axis labels and named policies."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import equinox as eqx
import jax.numpy as jnp
import numpy as np

from jaxolg import blocks
from jaxolg.blocks.base import Block, Parameter, option
from jaxolg.blocks.closure import close
from jaxolg.blocks.household import Household
from jaxolg.blocks.pension import Pension
from jaxolg.blocks.population import Population
from jaxolg.blocks.risk import grid_defaults
from jaxolg.blocks.time import WholeAge
from jaxolg.blocks.year import Rules
from jaxolg.economy import edits, names, shapes
from jaxolg.economy.checks import check
from jaxolg.economy.policy import Policy
from jaxolg.economy.summary import summary_html
from jaxolg.errors import InputError

# The order of declarations, in which a later block can replace an earlier one's quantity.
FIRST_BLOCKS = ("firm", "labor", "household", "trade", "government")


class Economy(Block):
    """Everything that a solve depends on. It is immutable, and a JAX pytree.

    Get one from `jaxolg.load`, or build one from `jaxolg.blocks`. The numeraire is the world's
    good, or without a world the last region's.
    """

    regions: tuple[str, ...] = option("The regions' names.", default=("all",))
    groups: tuple[str, ...] = option("The household groups' names.", default=("all",))
    sectors: tuple[str, ...] = option("The industries' names, if there are any.", default=())
    time: blocks.Time = eqx.field(kw_only=True)
    ages: blocks.Ages = eqx.field(kw_only=True)
    population: Population = eqx.field(kw_only=True)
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
    baskets: blocks.Baskets = eqx.field(kw_only=True, default=blocks.Baskets())
    world: blocks.World | None = eqx.field(kw_only=True, default=None)
    capital_market: blocks.CapitalMarket | None = eqx.field(kw_only=True, default=None)
    budget: blocks.Budget | None = eqx.field(kw_only=True, default=None)
    risk: blocks.Risk | None = eqx.field(kw_only=True, default=None)
    start: blocks.Start | None = eqx.field(kw_only=True, default=None)
    added: dict[str, Any] = eqx.field(kw_only=True, default_factory=dict)  # a user's own blocks
    name: str = option("A title for tables and reports.", default="")
    named_policies: tuple[Policy, ...] = eqx.field(kw_only=True, default=(), repr=False)
    current_law: Policy = eqx.field(kw_only=True, default=Policy("baseline"), repr=False)
    # The paths of parameters whose own value is by year. The blocks hold the base year's.
    trends: Policy = eqx.field(kw_only=True, default=Policy("trends"), repr=False)

    def __check_init__(self) -> None:
        vars(self).update(vars(self.assigned(grid_defaults(self))), ages=self.ages.settled())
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
            return value if isinstance(value, WholeAge) else jnp.asarray(value)
        (change,) = Policy.parse(self, {name: 0.0}, "").changes
        return jnp.broadcast_to(value, self.shape(about.axes))[change.index]

    def set(self, values: Mapping[str, Any]) -> "Economy":
        """A new economy with these parameters or options, in its starting steady state too.

        A value is a number for all entries, an array, or a mapping by label for some of them.
        Survival, the age of retirement, and the values of the world and the budget may be paths.
        """
        economy = edits.edited(self, values)
        check(economy)
        if economy.trends.changes:
            economy.under(Policy("baseline"))
        return economy

    def add(self, **parts: Block) -> "Economy":
        """A new economy with blocks of your own, as in `economy.add(land=my_land)`."""
        for name, part in parts.items():
            if name in self.__dataclass_fields__:
                raise InputError(f"{name} is a part of every economy. Use replace for it.")
            if not isinstance(part, Block):
                raise InputError(f"{name} must be a jaxolg.blocks.Block, not {part!r:.80}.")
        return self.replace(added=self.added | parts)

    def replace(self, **parts: Any) -> "Economy":
        """A new economy with other blocks, as in `economy.replace(firm=my_firm)`.

        A named policy is dropped if something that it changes is gone, or has other labels.
        A parameter that is given by year keeps its path if the new block has the same value in the
        base year. Otherwise the new value holds in every year, with a warning.
        """
        fields = {name: getattr(self, name) for name in self.__dataclass_fields__}
        if own := {name: parts.pop(name) for name in self.added if name in parts}:
            fields["added"] = {k: v for k, v in (self.added | own).items() if v is not None}
        for name in parts.keys() - fields.keys():
            raise InputError(f"An economy has no block {name!r}.{names.suggestion(name, fields)}")
        fields["trends"] = Policy("trends")
        new = Economy(**fields | parts)
        new = new.replaced(trends=new.trends.over(edits.inherited_trends(self, new)))
        old_axes, new_axes = shapes.axis_labels(self), shapes.axis_labels(new)

        def misfits(policy: Policy) -> list[str]:
            return [name for name in policy.changed if new_axes.get(name) != old_axes.get(name)]

        for name in misfits(new.current_law) + misfits(new.trends):
            raise InputError(f"The baseline changes {name}, which is gone or has other labels.")
        return new.replaced(named_policies=tuple(p for p in self.named_policies if not misfits(p)))

    def with_baseline(self, values: Mapping[str, Any]) -> "Economy":
        """A new economy with this current law, which has the form of a policy.

        It holds on the baseline's path and under every policy, but not in the starting state.
        """
        economy = self.replaced(current_law=Policy.parse(self, values, "baseline"))
        for policy in (Policy("baseline"), *self.named_policies):
            economy.under(policy)
        return economy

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
        """Its continuous parameters, by dotted name.

        A whole age of retirement is at a kink, so it is listed only if some path moves it.
        """
        moved = {
            name for p in (self.trends, self.current_law, *self.named_policies) for name in p.paths
        }
        found = self.continuous()
        if isinstance(self.ages.retirement, WholeAge) and "ages.retirement" not in moved:
            del found["ages.retirement"]
        return found

    def labels(self, axis: str) -> Sequence[names.Label]:
        """The labels along one axis of a parameter."""
        if axis in ("region", "seller", "buyer"):
            return self.regions
        if axis in ("group", "child"):
            return self.groups
        if axis in ("sector", "good"):
            if not self.sectors:
                raise InputError("firm.inputs and baskets need sectors, and none are listed.")
            return self.sectors
        if axis == "age":
            return self.ages.all
        for block in self.parts().values():
            if axis in (own := block.axis_labels(self)):
                return own[axis]
        raise InputError(f"This economy has no axis {axis!r}.")

    def entry_labels(self, name: str) -> list[str]:
        """A label for each number in a parameter, in the order of `get(name).ravel()`."""
        axes = self.continuous()[name].axes
        rank = np.ndim(names.entries(self)[name].value)
        return names.joined([self.labels(axis) for axis in axes[len(axes) - rank :]])

    def _repr_html_(self) -> str:
        return summary_html(self)

    # The rest serves the solver, and is not part of the public interface.

    def continuous(self) -> dict[str, Parameter]:
        """All that can be differentiated and fitted."""
        found = names.entries(self).items()
        return {name: e.parameter for name, e in found if e.parameter and e.value is not None}

    def parts(self) -> dict[str, Block]:
        first = {name: getattr(self, name) for name in FIRST_BLOCKS}
        return first | super().parts() | dict(sorted(self.added.items()))

    def replaced(self, **fields: Any) -> Self:
        if own := {
            name: fields.pop(name) for name in list(fields) if name not in self.__dataclass_fields__
        }:
            fields["added"] = self.added | own
        return super().replaced(**fields)

    def rules(self) -> Rules:
        declared = [each for block in self.parts().values() for each in block.declare(self)]
        return Rules([*close(declared), *declared])

    def place(self, axes: tuple[str, ...], index: tuple[int, ...]) -> str:
        """An entry of a parameter in words, to follow its name."""
        parts = [f"{axis} {self.labels(axis)[i]}" for axis, i in zip(axes, index, strict=True)]
        return f" for {', '.join(parts)}" if parts else ""

    def shape(self, axes: tuple[str, ...]) -> tuple[int, ...]:
        return tuple(len(self.labels(axis)) for axis in axes)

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

    def in_force(self, policy: Policy) -> Policy:
        """A policy with all that holds under it: current law, and values that are by year."""
        return policy.over(self.current_law.over(self.trends))

    def under(self, policy: Policy) -> "Economy":
        """The economy that a policy leads to, checked in every year that the policy lists."""
        return edits.reformed(self, self.in_force(policy))

    def expanded(self) -> "Economy":
        """With all the axes on every parameter, as the blocks expect, and nothing else.

        What no equation uses is dropped, so that it has no say in when code is compiled.
        """
        unused = {"name": "", "named_policies": (), "time.last_reported_year": None}
        unused |= {"current_law": Policy("baseline"), "trends": Policy("trends")}
        economy = self.assigned(shapes.full_values(self) | unused)
        return economy.replaced(**{k: v.for_solver(economy) for k, v in economy.parts().items()})


def require_economy(given: Any) -> Economy:
    if not isinstance(given, Economy):
        raise InputError(f"Expected an Economy, such as jaxolg.load(...) gives, not {given!r}.")
    return given
