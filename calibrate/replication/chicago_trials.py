"""Two ways in which Park and Hewings might have come to a contribution rate of 9%."""

from collections.abc import Iterator

import numpy as np

import jaxolg
from calibrate.replication.chicago_run import FIRST, TEXT, Run
from calibrate.replication.compare import labeled
from calibrate.replication.figure import Figure
from jaxolg import Economy, Solution
from jaxolg.errors import SolveError

PUBLISHED_RATE = 9
POLICY = "scenario-1"
BALANCED = 1e-4  # the most that the wage tax may still have to move
ROUNDS = 20
_TAX = "Pensions and contributions both rest on gross earnings, so a tax hardly moves their ratio."
_LOWER = (
    "A lower replacement rate scales the whole path down, so the rate of 2050 stays as far above "
    "that of 2005. The paper also prints a replacement rate of 50%."
)


def trials(economy: Economy, runs: dict[str, Run]) -> Iterator[Figure]:
    run = runs[POLICY]
    compare = TEXT.but(table="Exhibit 6", reading="alternative")
    rate = float(economy.get("pension.replacement_rate"))
    rate *= PUBLISHED_RATE / (100 * run.final_contribution())
    lower = jaxolg.transition(economy.set({"pension.replacement_rate": rate}), POLICY)
    for name, path, status, why in (
        ("a wage tax that balances the budget", _balanced(economy, run), "out of sample", _TAX),
        (f"a replacement rate of {rate:.3f}", lower, "fitted", _LOWER),
    ):
        trial, item = Run(path, run.baseline), f"{POLICY} with {name}: contribution rate"
        yield compare.but(status=status, why=why)(
            f"{item}, %, long run", PUBLISHED_RATE, 100 * trial.final_contribution()
        )
        rates = trial("contribution_rate")
        yield compare.but(why=why)(f"{item}, 2050 over {FIRST}", 1, rates.loc[2050] / rates[0])


def _balanced(economy: Economy, run: Run) -> Solution:
    """Equation 17. The paper does not give spending, so it keeps its first share of output."""
    path, years = run.path, list(run.path.years)
    share = (run("government_spending", slice(None)) * run("consumption_price", slice(None)))[0]
    share = share / (run("output", slice(None)) * run("price", slice(None)))[0]
    arrivals = [run.immigration(region) for region in economy.regions]
    tax = np.asarray(economy.get("government.wage_tax"))
    for _ in range(ROUNDS):
        revenue = labeled(path, "government_spending") * labeled(path, "consumption_price")
        needed = labeled(path, "output") * labeled(path, "price") * share
        step = ((needed - revenue) / (labeled(path, "wage") * labeled(path, "labor"))).to_numpy()
        if abs(step).max() < BALANCED:
            return path
        tax = tax + step
        policy = {
            "immigration.rate": {FIRST: [0.0, 0.0], FIRST + 1: arrivals},
            "government.wage_tax": dict(zip(years, tax, strict=True)),
        }
        path = jaxolg.transition(economy, policy, guess=path)
    raise SolveError(f"No wage tax balanced Chicago's budget in {ROUNDS} rounds.")
