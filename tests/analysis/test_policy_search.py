import numpy as np
import pytest
from scipy import optimize

import jaxolg
from jaxolg import blocks
from jaxolg.analysis import curvature
from jaxolg.analysis.bounded import Descent, Point
from jaxolg.analysis.policy_search import search_policy
from tests.economies import learners

ECONOMY = learners()
RATE, TAX = "pension.replacement_rate", "government.wage_tax"
pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::jaxolg.errors.HorizonWarning")]


def descend(loss, gradient, start, exists=lambda x: True, trials=300):
    def evaluate(x, best=None):
        return Point(x, loss(x), gradient(x), None) if exists(x) else None

    descent = Descent(evaluate, evaluate(np.array(start)), trials)
    return descent.run(1e-8), descent


@pytest.mark.parametrize("seed", range(8))
def test_descent_agrees_with_bounded_least_squares(seed):
    random = np.random.default_rng(seed)
    a, b = random.normal(size=(9, 6)) * [1, 1, 3, 3, 10, 0.5], 3 * random.normal(size=9)
    converged, descent = descend(
        lambda x: ((a @ x - b) ** 2).sum(), lambda x: 2 * a.T @ (a @ x - b), [0.5] * 6
    )
    assert converged
    expected = optimize.lsq_linear(a, b, (0, 1), method="bvls").x
    np.testing.assert_allclose(descent.best.x, expected, atol=1e-5)


def test_descent_follows_a_curved_valley():
    converged, descent = descend(
        lambda x: optimize.rosen(4 * x - 2),
        lambda x: 4 * optimize.rosen_der(4 * x - 2),
        [0.2, 0.75],
    )
    assert converged
    np.testing.assert_allclose(descent.best.x, 0.75, atol=1e-4)


def test_a_trial_without_a_value_shortens_the_step():
    bowl = lambda x: (x[0] - 0.1) ** 2, lambda x: 2 * (x - 0.1)
    converged, descent = descend(*bowl, [0.0], lambda x: x[0] < 0.11)
    assert converged and descent.refused
    assert descent.best.x[0] == pytest.approx(0.1)
    assert not descend(*bowl, [0.0], lambda x: x[0] < 0.05)[0]


@pytest.mark.parametrize(
    ("matrix", "at", "is_minimum"),
    [
        ([[1, 2], [2, 1]], 0.5, False),
        ([[1, 2], [2, 1]], 0.0, True),  # the way down leads out of the box
        ([[1, 1], [1, 1]], 0.5, True),
        ([[-1, 0], [0, 1]], 1.0, False),
    ],
)
def test_a_saddle_is_told_from_a_minimum(matrix, at, is_minimum):
    def evaluate(x):
        return Point(x, (x - at) @ matrix @ (x - at) / 2, matrix @ (x - at), None)

    point = evaluate(np.full(2, at))
    free = curvature.loose(point, 1e-8)
    hessian = curvature.differenced(evaluate, point, free)
    np.testing.assert_allclose(hessian, matrix, atol=1e-9)
    assert (curvature.lower(evaluate, point, free, hessian) is None) == is_minimum


def welfare_of(policy, **picks):
    paths = jaxolg.transition(ECONOMY), jaxolg.transition(ECONOMY, policy)
    return float(jaxolg.welfare(*paths).mean(**picks))


def test_the_best_single_value_agrees_with_a_grid_search():
    def reward(baseline, path):
        """Pensioners' gain, less a cost of contributions that keeps the optimum off the bounds."""
        burden = (path.get("contribution_rate", 2010) / 0.2) ** 2
        return jaxolg.welfare(baseline, path).mean(age=range(28, 32)) - 0.2 * burden

    grid, baseline = np.linspace(0, 0.6, 25), jaxolg.transition(ECONOMY)
    gains = [float(reward(baseline, jaxolg.transition(ECONOMY, {RATE: rate}))) for rate in grid]
    assert 0 < np.argmax(gains) < 24
    found = search_policy(ECONOMY, {RATE: (0, 0.6)}, maximize=reward)
    assert found.policy[RATE] == pytest.approx(grid[np.argmax(gains)], abs=0.025)
    assert max(gains) <= found.objective < max(gains) + 1e-3
    assert found.is_maximum


def two_periods():
    """With log utility, a wage tax τ scales the next period's output by (1 - τ)^0.3."""
    return jaxolg.Economy(
        regions=("Here",),
        time=blocks.Time(base_year=0, first_year=0, horizon=20),
        ages=blocks.Ages(first=0, retirement=1, last=1),
        population=blocks.GivenPopulation(years=(0,), counts=1.0),
        household=blocks.FixedTime(discount=0.4, risk_aversion=1.0),
        firm=blocks.Firm(capital_share=0.3, depreciation=1.0),
    )


def output_and_revenue(baseline, path):
    """(1 - τ)^0.3 + 0.7 τ."""
    output = path.get("output", 1) / baseline.get("output", 1)
    return (output + path.get("revenue", 0) / path.get("gdp", 0)).sum()


@pytest.mark.parametrize("exact", [False, True])
def test_the_curvature_at_the_best_tax_has_its_closed_form(exact):
    found = search_policy(
        two_periods(), {TAX: (0, 0.9)}, maximize=output_and_revenue, exact_hessian=exact
    )
    kept = 1 - found.policy[TAX]
    assert found.is_maximum and kept == pytest.approx((3 / 7) ** (1 / 0.7), rel=1e-4)
    assert found.hessian == pytest.approx(-0.21 * kept**-1.7, rel=1e-6 if exact else 1e-3)


def test_a_search_that_stops_at_a_minimum_says_so():
    def distance(baseline, path):
        """With a slope of exactly 0 at the start, whatever the solve's rounding."""
        gap = output_and_revenue(baseline, path) - 1
        return gap**2 * (abs(gap) > 1e-8)

    with pytest.warns(jaxolg.ModelWarning, match=f"not a maximum.*start=.*{TAX}"):
        found = search_policy(two_periods(), {TAX: (0, 0.9)}, maximize=distance)
    assert found.is_maximum is False and found.policy[TAX] == 0
    assert found.hessian == pytest.approx(2 * 0.4**2, rel=1e-3)


def test_the_best_path_meets_the_first_order_conditions_by_finite_differences():
    ages = range(17, 28)
    knots = {2000: 0.3, 2004: (0, 0.9), 2008: (0, 0.9), 2014: (0.1, 0.9)}
    found = search_policy(ECONOMY, {RATE: knots}, maximize="welfare", age=ages)
    path, frame = found.policy[RATE], found.to_frame().set_index("year")
    assert path[2000] == 0.3
    for year, row in frame.iterrows():
        here, up, further = (
            welfare_of({RATE: path | {year: path[year] + i * 1e-4}}, age=ages) for i in range(3)
        )
        slope = (4 * up - 3 * here - further) / 2e-4
        assert row.gradient == pytest.approx(slope, abs=1e-6)
        assert slope < 2e-6 or row.value == row.high
        assert slope > -2e-6 or row.value == row.low
    assert found.optimality <= 1e-5
    assert found.plot().get_xlabel() == "Year" and RATE in found._repr_html_()


def test_a_path_of_pensions_holds_the_contribution_rate_on_target():
    years = 2000, 2005, 2010
    found = search_policy(
        ECONOMY,
        {RATE: dict.fromkeys(years, (0.0, 0.6))},
        hold="contribution_rate",
        target=dict.fromkeys(years, 0.1),
    )
    reached = jaxolg.transition(ECONOMY, found.policy).get("contribution_rate", years)
    np.testing.assert_allclose(reached, 0.1, atol=1e-5)


def test_an_unconverged_search_is_an_error_that_gives_the_best_policy_so_far():
    with pytest.raises(jaxolg.SolveError, match=f"did not converge in 2 trials.*{RATE}"):
        search_policy(ECONOMY, {RATE: (0, 0.6)}, hold="contribution_rate", target=0.1, max_trials=2)


@pytest.mark.parametrize(
    ("controls", "options", "message"),
    [
        ({RATE: (0.5, 0.1)}, {}, "above its upper bound"),
        ({RATE: (-1, 0.5)}, {}, "must be 0 or more"),
        ({RATE: 0.3}, {}, "nothing to choose"),
        ({RATE: (0, 0.2, 0.4)}, {}, "low, high"),
        ({"ages.last": (30, 33)}, {}, "discrete option"),
        ({RATE: (0, 0.5)}, {"start": {RATE: 0.7}}, "outside 0 to 0.5"),
        ({RATE: (0, 0.5)}, {"hold": "wage", "target": 1}, "Give either"),
    ],
)
def test_an_unclear_search_is_refused(controls, options, message):
    with pytest.raises(jaxolg.InputError, match=message):
        search_policy(ECONOMY, controls, maximize="welfare", **options)
