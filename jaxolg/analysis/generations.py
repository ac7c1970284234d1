"""Generational accounts: each cohort's taxes less benefits, in present value."""

from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

import jax
import numpy as np

from jaxolg.analysis import labeled
from jaxolg.analysis.incidence import Flow, profile, public_flows
from jaxolg.analysis.solution import Labeled, Pick, Solution, select
from jaxolg.blocks.protocol import Payment, Pool
from jaxolg.equilibrium.ledger import PUBLIC, Ledger, ledger
from jaxolg.errors import InputError
from jaxolg.report import display
from jaxolg.report.charts import line_chart
from jaxolg.report.solution_plots import plot_chart
from jaxolg.storage.results import COHORT

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.axes import Axes

UNIT = "ratio to the first year's GDP per person"
DUST = 1e-9  # of all the payments' present value. A line below it is the solver's rounding
NOTE = (
    "Present values over the first year's GDP, up to the horizon. Above 0 is paid to the public "
    "sector. The lines add up to 0. to_frame() has each cohort."
)


@dataclass(frozen=True, eq=False, repr=False)
class GenerationalAccounts:
    """Cohorts are named by their age in the first year. Those who enter later have lower ages.

    An account is what a member will pay less receive, in units of the first year's GDP per person.
    A later cohort's is valued when it enters, and without the trend's growth until then.
    """

    policy: str
    regions: tuple[str, ...]
    groups: tuple[str, ...]
    ages: range
    items: tuple[str, ...]
    values: np.ndarray  # by region, group, cohort and item; NaN for an empty cohort
    people: np.ndarray  # in the first year, or on entry
    lines: dict[str, np.ndarray]  # of the budget over time, by region, over the first year's GDP
    weights: np.ndarray  # what an amount in each year and region counts for in those lines

    def get(
        self, region: Pick = None, group: Pick = None, age: Pick = None, item: Pick = None
    ) -> Any:
        """Accounts by region, group and age, less the axes picked by one label.

        They are net, unless `item` picks some of `items`, such as "pensions".
        """
        axes: dict[str, Any] = {"region": self.regions, "group": self.groups, "age": self.ages}
        net = Labeled(self.values.sum(axis=-1), axes)
        table = net if item is None else Labeled(self.values, {**axes, "item": self.items})
        return select(table, region=region, group=group, age=age, item=item)

    def to_frame(self) -> "pd.DataFrame":
        """A row for each region, group and cohort: its people, each item, and the net account."""
        found = self.dataset()
        net = found.account.sum("item", skipna=False)
        columns = found.account.to_dataset("item").assign(net=net)
        return found[["people"]].merge(columns).to_dataframe().reset_index()

    def budget(self) -> "pd.DataFrame":
        """The public sector's budget over time, with a column for each region that adds up to 0."""
        import pandas as pd

        return pd.DataFrame(self.lines, index=list(self.regions)).T.rename_axis("line")

    def plot(
        self,
        *,
        region: Pick = None,
        group: Pick = None,
        relative: "GenerationalAccounts | None" = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Net accounts by age, or with `relative` what each cohort pays beyond those accounts."""
        net, heading = self.dataset().account.sum("item", skipna=False), "Taxes less benefits"
        if relative is not None:
            if not np.array_equal(self.weights, relative.weights):
                raise InputError(
                    "These accounts are valued at different interest rates or GDP. Make the "
                    "policy's with generational_accounts(path, baseline=baseline)."
                )
            net = net - relative.dataset().account.sum("item", skipna=False)
            heading += f", beyond those under {relative.policy}"
        net = labeled.narrowed(net.assign_attrs(units=UNIT), region=region, group=group)
        return plot_chart(line_chart(net, COHORT, heading, marks_zero=True), self.policy, ax)

    def __repr__(self) -> str:
        return f"<GenerationalAccounts: {self.policy}, ages {self.ages[0]} to {self.ages[-1]}>"

    def _repr_html_(self) -> str:
        heading = f"The budget over time under {self.policy}"
        return display.table_html(self.budget().reset_index(), heading, NOTE, len(self.lines))

    # The rest serves files and reports, and is not part of the public interface.

    def dataset(self) -> "xr.Dataset":
        import xarray as xr

        axes = {"region": self.regions, "group": self.groups, COHORT: self.ages, "item": self.items}
        lines, of_gdp = np.transpose([*self.lines.values()]), "ratio to the first year's GDP"
        found = {
            "account": ([*axes], self.values, "Taxes less benefits, per person", UNIT),
            "people": ([*axes][:3], self.people, "The cohort", "units of the table"),
            "present_value": (["region", "line"], lines, "The budget over time", of_gdp),
        }
        arrays = {name: labeled.with_units(*about) for name, about in found.items()}
        labels = {axis: list(own) for axis, own in (axes | {"line": self.lines}).items()}
        return xr.Dataset(arrays, labels | {"policy": self.policy})


def generational_accounts(
    path: Solution, discount_rate: float | None = None, *, baseline: Solution | None = None
) -> GenerationalAccounts:
    """What each cohort pays to the public sector less what it receives, along a transition.

    The public sector is the government, the pension scheme and the education subsidy. Purchases
    count where `budget.spending_by_age` ties them to an age. Amounts are discounted at the rate on
    public debt (without a budget, on capital), or at a yearly `discount_rate`. With a `baseline`,
    its rates and GDP are used, so that a policy's accounts differ from its own by payments alone.
    """
    baseline = path if baseline is None else baseline
    _require(path, baseline, discount_rate)
    book, prices = (jax.tree.map(np.asarray, ledger(each.record)) for each in (path, baseline))
    factor, gdp = _discount_factors(baseline, prices, discount_rate), prices.rates["gdp"][0]
    flows, people = list(public_flows(path, book)), profile(path, "population")
    per_person = gdp / (people[0].sum(axis=(1, 2)) + book.children[0])
    titles, paid = _present_values(flows, factor, people.shape)
    entry, size = _entries(people)
    unit = np.take_along_axis(factor.T[:, None], entry, axis=2) * per_person[:, None, None]
    economy, ages = path.record.economy, path.record.economy.ages.all
    # Those who enter in the reported years, if they end their lives by the horizon.
    later = min(len(path.reported_years) - 1, len(path.years) - len(ages))
    shown = slice(len(path.years) - 1 - later, None)
    return GenerationalAccounts(
        path.policy,
        economy.regions,
        economy.groups,
        range(ages[0] - later, ages[-1] + 1),
        titles,
        (paid / np.where(size > 0, size * unit, np.nan)[..., None])[:, :, shown],
        size[..., shown],
        {k: v / gdp for k, v in _lines(path, book, flows, factor, paid.sum((1, 3))).items()},
        factor / gdp,
    )


def _present_values(
    flows: list[Flow], factor: np.ndarray, shape: tuple[int, ...]
) -> tuple[tuple[str, ...], np.ndarray]:
    """The items that some cohort bears, and its whole payment by region, group, cohort and item."""
    borne = {title: by_age for title, _, by_age in flows if by_age is not None and by_age.any()}
    by_item = np.reshape([*borne.values()], (-1, *shape)) * factor[..., None, None]
    paid = np.zeros((len(borne), *shape[1:-1], shape[0] + shape[-1] - 1))
    for year in range(shape[0]):
        paid[..., _cohorts_in(year, shape)] += by_item[:, year]
    return tuple(borne), np.moveaxis(paid, 0, -1)


def _require(path: Any, baseline: Any, rate: Any) -> None:
    for each in (path, baseline):
        if not isinstance(each, Solution) or each.solve != "transition":
            raise InputError(f"Generational accounts need a transition, not {each!r:.80}.")
        labeled.require_known(each)
        if np.ndim(each.converged) or not each.converged:
            raise InputError("Generational accounts need one path that has converged.")
    economy = path.record.economy
    if path.years != baseline.years or economy.regions != baseline.record.economy.regions:
        raise InputError("The baseline must have the path's years and regions.")
    if rate is not None and not (isinstance(rate, Real) and -1 < float(rate) < 1):
        raise InputError(f"discount_rate is {rate!r}, but must be a share a year, such as 0.03.")
    if len(path.years) < len(ages := economy.ages.all):
        raise InputError(
            f"Generational accounts need a time.horizon of a whole life, {len(ages)} years, but "
            f"it is {len(path.years)}."
        )


def _discount_factors(path: Solution, book: Ledger, rate: float | None) -> np.ndarray:
    """By year and region, for amounts that leave out the trend. A pooled budget has one."""
    economy, price, gdp = path.record.economy, book.rates["investment_price"], book.rates["gdp"]
    gross = book.gross_return[1:] * price[1:] / price[:-1]
    if economy.budget is not None and economy.budget.pooled:  # whose debt is spread by GDP
        gross[:] = np.average(gross, axis=1, weights=gdp[:-1])[:, None]
    if rate is not None:
        gross[:] = 1 + rate
    steps = (1 + labeled.trend_growth(economy)) / gross
    return np.cumprod(np.insert(steps, 0, 1.0, axis=0), axis=0)


def _cohorts_in(year: int, shape: tuple[int, ...]) -> slice:
    """Where a year's ages are on the axis of cohorts, which begins with the last to enter."""
    return slice(shape[0] - 1 - year, shape[0] - 1 - year + shape[-1])


def _entries(people: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By region, group and cohort: the first year in which it has members, and their number."""
    size = np.zeros((*people.shape[1:-1], len(people) + people.shape[-1] - 1))
    entry = size.astype(int)
    for year in reversed(range(len(people))):
        there, cohorts = people[year] > 0, _cohorts_in(year, people.shape)
        entry[..., cohorts][there], size[..., cohorts][there] = year, people[year][there]
    return entry, size


def _lines(
    path: Solution, book: Ledger, flows: list[Flow], factor: np.ndarray, cohorts: np.ndarray
) -> dict[str, Any]:
    """No line is what the others leave, so their sum tests the accounts."""

    def value(by_year: Any) -> np.ndarray:
        return (factor * by_year).sum(axis=0)

    economy, later = path.record.economy, len(path.years) - 1
    others = {
        f"not assigned: {title}": value(total - (0 if by_age is None else by_age.sum(axis=(2, 3))))
        for title, total, by_age in flows
    }
    pooled = {each.account for each in economy.rules().of(Pool)} & set(PUBLIC)
    others["from other regions"] = -value(_balance(path, book, pooled))
    carried = factor[:-1] * book.borrowed[:-1] - factor[1:] * book.owed[1:]
    others["interest beyond the discount rate"] = carried.sum(axis=0)
    least = DUST * sum(value(np.abs(flow.total)) for flow in flows)
    return {
        "living cohorts": cohorts[:, later:].sum(axis=1),
        "future cohorts": cohorts[:, :later].sum(axis=1),
        **{title: line for title, line in others.items() if (np.abs(line) > least).any()},
        "debt at the start": 0.0 - book.owed[0],
        "debt left at the horizon": factor[-1] * book.borrowed[-1],
    }


def _balance(path: Solution, book: Ledger, accounts: set[str]) -> Any:
    """What these accounts take in less what they pay, by year and region."""
    return sum(
        ((payee in accounts) - (payer in accounts)) * book.payments[name]
        for name, payer, payee, _ in path.record.economy.rules().of(Payment)
    )
