"""The fiscal gap: the one lasting change in an instrument that brings debt to its target."""

from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from jaxtyping import Array, Float

from jaxolg.analysis import labeled
from jaxolg.analysis.solution import Solution
from jaxolg.analysis.solve import PolicyLike, transition
from jaxolg.blocks.base import is_traced, local
from jaxolg.economy import Economy, Policy, require_economy
from jaxolg.equilibrium.ledger import ledger
from jaxolg.equilibrium.years import dated
from jaxolg.errors import InputError, SolveError
from jaxolg.report import display

if TYPE_CHECKING:
    import xarray as xr

USUAL_YEARS = 50
# Each instrument in words, what it is a share of, and whether raising it lowers debt.
INSTRUMENTS = {
    "lump_sum": ("the lump sum's share of GDP", "gdp", -1),
    "spending": ("purchases' share of value added", "value_added", -1),
    "wage_tax": ("the wage tax", "earnings", 1),
    "capital_tax": ("the capital tax", "interest_income", 1),
    "consumption_tax": ("the consumption tax", "consumption_value", 1),
}
DEFINITION = (
    "The fiscal gap is the one change in {}, made in {} and held, that brings debt to its target "
    "in {}, once households and prices have responded. The debt rule follows after that year."
)
APART = " Pensions balance on their own, and are no part of it."


@dataclass(frozen=True, eq=False, repr=False)
class FiscalGap:
    """Values are by region, and the same in all if the budget is pooled."""

    instrument: str
    from_year: int
    year: int
    change: Float[Array, " region"]  # added to the instrument's rate or share
    share_of_gdp: Float[Array, " region"]  # the change times its base, at first. Above 0 is tighter
    target: Float[Array, " region"]
    path: Solution  # with the change in place

    @property
    def definition(self) -> str:
        """What the numbers mean, in a sentence or two."""
        text = DEFINITION.format(INSTRUMENTS[self.instrument][0], self.from_year, self.year)
        return text + APART * (self.path.record.economy.pension.adjusts != "budget")

    def __str__(self) -> str:
        if is_traced(self.change):
            return "A traced fiscal gap."
        economy, words = self.path.record.economy, INSTRUMENTS[self.instrument][0]
        one = len(economy.regions) == 1 or (economy.budget and economy.budget.pooled)
        places = [""] if one else [f" of {region}" for region in economy.regions]
        values = 100 * np.array([self.change, self.share_of_gdp, self.target])
        return " ".join(
            f"The fiscal gap{place} is {share:.2f}% of GDP: debt is {target:.0f}% of GDP in "
            f"{self.year} if {words} is {abs(change):.2f} points "
            f"{'higher' if change > 0 else 'lower'} from {self.from_year}."
            for place, change, share, target in zip(places, *values, strict=False)
        )

    def __repr__(self) -> str:
        return f"<FiscalGap: {self}>"

    def _repr_html_(self) -> str:
        return display.text_html(f"{self} {self.definition}")

    # The rest serves files and reports, and is not part of the public interface.

    def dataset(self) -> "xr.Dataset":
        import xarray as xr

        labeled.require_known(self.path)
        about = {
            "change": ("The change in the instrument", "share, added to its rate"),
            "share_of_gdp": ("The fiscal gap", "share of GDP"),
            "target": ("The debt that is reached", "share of GDP"),
        }
        arrays = {x: labeled.with_units(["region"], getattr(self, x), *about[x]) for x in about}
        labels = {"region": [*self.path.record.economy.regions], "policy": self.path.policy}
        names = "instrument", "from_year", "year", "definition"
        return xr.Dataset(arrays, labels, {name: getattr(self, name) for name in names})


def fiscal_gap(
    economy: Economy,
    policy: PolicyLike = None,
    *,
    instrument: str | None = None,
    year: int | None = None,
    from_year: int | None = None,
    guess: Solution | None = None,
) -> FiscalGap:
    """The one change in an instrument, made and then held, that brings debt to its target.

    It is solved in equilibrium, in place of the debt rule up to `year`, and has derivatives. By
    default the instrument is `budget.adjusts`, the change is made in the first year, and `year` is
    the last reported, or 50 years on if that is sooner. Pensions count only where
    `pension.adjusts` is "budget". `guess` and failures are as for `transition`.
    """
    time, chosen = require_economy(economy).time, economy.policy(policy)
    if economy.budget is None:
        raise InputError("A fiscal gap needs a government that may borrow. Add a [budget] section.")
    options = dict(economy.in_force(chosen).options)
    instrument = instrument or str(options.get("budget.adjusts", economy.budget.adjusts))
    if year is None:
        year = min(time.reported[-1], time.first_year + USUAL_YEARS)
    first = time.first_year if from_year is None else from_year
    whole = isinstance(first, Integral) and isinstance(year, Integral)
    if not (whole and time.first_year <= first <= year <= time.years[-1]):
        raise InputError(
            f"A fiscal gap's from_year and year are {first!r} and {year!r}, but must be whole "
            f"years in that order, from {time.first_year} to {time.years[-1]}."
        )
    rule = {"adjusts": instrument, "from_year": int(first), "level_until": int(year)}
    level = Policy(chosen.name, options=tuple((f"budget.{k}", v) for k, v in rule.items()))
    try:
        path = transition(economy, level.over(chosen), guess=guess)
    except SolveError as error:
        raise SolveError(
            f"No one change in {instrument} from {first} was found that brings debt to its target "
            f"in {year}. Try another instrument or year.\n{error}"
        ) from None
    change = path.get("adjustment", year)
    share = change * _base(path, instrument, first - time.first_year)
    target = dated(path.record.economy, path.record.paths, "budget.target")
    target = local(target)[:, min(year - time.first_year, target.shape[1] - 1)]
    return FiscalGap(instrument, int(first), int(year), change, share, target, path)


def _base(path: Solution, instrument: str, index: int) -> Any:
    """What a unit of the instrument adds to the budget in one year, over GDP."""
    (_, name, sign), rates = INSTRUMENTS[instrument], ledger(path.record).rates
    base, gdp = (local(rates[each])[index] for each in (name, "gdp"))
    budget: Any = path.record.economy.budget
    return sign * (base.sum() / gdp.sum() if budget.pooled else base / gdp)
