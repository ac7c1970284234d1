import jax
import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import jaxolg
from jaxolg.analysis.path_sensitivity import path_sensitivity
from jaxolg.analysis.sensitivity import sensitivity
from jaxolg.cli.main import app
from tests.economies import WEIGHTS, learners

ECONOMY = learners()
POLICY = "smaller-pension"
NAMES = [
    "household.discount",
    "firm.capital_share.South",
    "human_capital.transmission.second",
    "government.capital_tax",
    "pension.replacement_rate",
    "trade.inputs.weights.North>South",
    "population.counts.2010>North>second>24",
]
pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::jaxolg.errors.HorizonWarning")]


def difference(function, name, step=1e-5):
    at = float(ECONOMY.get(name))
    low = max(at - step, 0.0)  # a tax of 0 cannot fall
    if low == at:
        one, two, three = (function(ECONOMY.set({name: at + i * step})) for i in range(3))
        return (4 * two - 3 * one - three) / (2 * step)
    up, down = (np.asarray(function(ECONOMY.set({name: x}))) for x in (at + step, low))
    return (up - down) / (2 * step)


def assert_matches_differences(result, function):
    assert result.value == pytest.approx(float(function(ECONOMY)), rel=1e-10, abs=1e-13)
    for name in NAMES:
        expected = float(difference(function, name))
        assert float(result.derivative(name)) == pytest.approx(expected, rel=2e-5, abs=2e-7), name


@pytest.mark.parametrize(
    ("variable", "picks"),
    [
        ("output_per_head", {"year": 2010, "region": "North"}),
        ("contribution_rate", {"year": 2004}),
        ("gini_income", {"year": 2012, "region": "South"}),
        ("education_time", {"year": 2003, "region": "South", "group": "second"}),
        ("assets_by_age", {"year": 2005, "region": "North", "group": "first", "age": 27}),
    ],
)
def test_a_variables_derivatives_match_central_differences(variable, picks):
    result = sensitivity(ECONOMY, variable, **picks)
    assert_matches_differences(result, lambda e: jaxolg.transition(e).get(variable, **picks))


def test_without_a_region_or_year_the_result_is_the_nations_in_the_last_reported_year():
    def national(economy):
        path = jaxolg.transition(economy)
        return np.sum(path.get("output", 2019)) / np.sum(path.get("population", 2019))

    result = sensitivity(ECONOMY, "output_per_head")
    assert result.result == "output_per_head, mean per person over regions, 2019"
    assert_matches_differences(result, national)
    total = np.sum(jaxolg.transition(ECONOMY).get("output", 2019))
    assert sensitivity(ECONOMY, "output").value == pytest.approx(float(total))


def test_a_policys_effect_matches_central_differences():
    def effect(economy):
        old, new = (
            jaxolg.transition(economy, p).get("wage", 2015, "South") for p in (None, POLICY)
        )
        return new - old

    result = sensitivity(ECONOMY, "wage", year=2015, region="South", policy=POLICY, effect=True)
    assert_matches_differences(result, effect)


def test_a_cohorts_welfare_matches_central_differences_in_parameters_and_in_the_policy():
    def gain(economy, policy=POLICY):
        compared = jaxolg.welfare(jaxolg.transition(economy), jaxolg.transition(economy, policy))
        return compared.mean(region="North", age=25)

    result = sensitivity(ECONOMY, "welfare", region="North", age=25, policy=POLICY)
    assert_matches_differences(result, gain)
    up, down = (
        gain(ECONOMY, {"pension.replacement_rate": {2002: 0.3, 2008: rate}})
        for rate in (0.20001, 0.19999)
    )
    own = result.derivative("policy.pension.replacement_rate.2008")
    assert own == pytest.approx(float(up - down) / 2e-5, rel=1e-5)


def test_output_is_proportional_to_the_population_and_ignores_the_scale_of_trade_weights():
    result = sensitivity(ECONOMY, "output", year=2008, region="South")
    assert result.elasticity("population.counts").shape == (2, 2, 2, 12)
    assert result.elasticity("population.counts").sum() == pytest.approx(1, abs=1e-8)
    by_buyer = (result.derivative("trade.consumption.weights") * WEIGHTS).sum(axis=0)
    np.testing.assert_allclose(by_buyer, 0, atol=1e-9)


def test_the_frame_has_a_labeled_row_for_every_number():
    result = sensitivity(ECONOMY, "wage", year=2008, region="North", policy="subsidy")
    frame = result.to_frame()
    assert list(frame) == ["parameter", "label", "value", "derivative", "elasticity"]
    assert len(frame) == sum(ECONOMY.get(name).size for name in ECONOMY.continuous()) + 1
    rows = frame.set_index(["parameter", "label"])
    assert rows.value["trade.inputs.weights", "North>South"] == 0.2
    assert rows.value["policy.government.education_subsidy", "second"] == 0.2
    np.testing.assert_allclose(frame.elasticity, frame.derivative * frame.value / result.value)


def test_another_variable_year_region_or_value_neither_traces_nor_compiles():
    events = []

    def listen(event, *_, **__):
        events.append(event)

    sensitivity(ECONOMY, "wage", year=2003, region="North")
    jax.monitoring.register_event_duration_secs_listener(listen)
    try:
        sensitivity(ECONOMY.set({"household.discount": 0.98}), "capital", year=2011, region="South")
        sensitivity(ECONOMY, "contribution_rate", year=2001)
        sensitivity(ECONOMY, "price", year=2017)
        assert events == []
        jax.jit(lambda x: x + 1)(1.0)
        assert events
    finally:
        jax.monitoring.unregister_event_duration_listener(listen)


@pytest.mark.parametrize(
    ("of", "options", "message"),
    [
        ("wgae", {}, "Did you mean 'wage'"),
        ("wage", {"year": 1990}, "run from 2000 to 2059"),
        ("wage", {"region": "Nroth"}, "Did you mean 'North'"),
        ("wage", {"effect": True}, "An effect needs a policy"),
        ("wage", {"year": [2001, 2002]}, "Give one year"),
        ("welfare", {}, "Welfare needs a policy"),
        ("welfare", {"policy": POLICY, "year": 2005}, "Pick a cohort by age"),
        ("assets_by_age", {"group": "first"}, "Give one age"),
        (lambda economy: 1.0, {"year": 2005}, "picks its own"),
    ],
)
def test_an_unclear_result_is_refused(of, options, message):
    with pytest.raises(jaxolg.InputError, match=message):
        sensitivity(ECONOMY, of, **options)


def test_plots_show_the_largest_elasticities_and_the_population_by_year_and_age():
    result = sensitivity(ECONOMY, "output", year=2008, region="South")
    widths = [bar.get_width() for bar in result.plot(top=5).patches]
    assert abs(widths[0]) == pytest.approx(result.to_frame().elasticity.abs().max())
    assert sorted(widths, key=abs, reverse=True) == widths
    ax = result.heat_map(region="South")
    expected = result.elasticity("population.counts")[:, 1].sum(axis=1)
    np.testing.assert_allclose(ax.images[0].get_array(), expected)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Age", "Year")
    assert "household.discount" in result._repr_html_()


def test_the_command_writes_the_table_the_plot_and_the_report(scenario_of_learners, tmp_path):
    options = ["--of", "wage", "--year", "2010", "--region", "North", "--policy", POLICY]
    done = CliRunner().invoke(app, ["sensitivity", "learners", *options, "--out", str(tmp_path)])
    assert done.exit_code == 0, done.output
    table = pd.read_csv(tmp_path / "sensitivity.csv").set_index("parameter")
    expected = difference(
        lambda e: jaxolg.transition(e, POLICY).get("wage", 2010, "North"), "household.discount"
    )
    assert table.derivative["household.discount"] == pytest.approx(expected, rel=1e-5)
    assert (tmp_path / "tornado.png").stat().st_size > 0
    assert "rescaled to sum to 1" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("variable", ["wage", "human_capital"])
def test_a_paths_derivatives_match_central_differences(variable):
    def effect(economy):
        old, new = (jaxolg.transition(economy, p).get(variable)[:20] for p in (None, POLICY))
        return new - old

    names = ["household.discount", "firm.capital_share", "policy.pension.replacement_rate.2008"]
    result = path_sensitivity(ECONOMY, variable, names, policy=POLICY, effect=True)
    assert result.derivatives.shape == (4, 20, 2)
    for row, name in ((0, "household.discount"), (2, "firm.capital_share.South")):
        np.testing.assert_allclose(result.derivatives[row], difference(effect, name), atol=2e-6)
    reverse = sensitivity(ECONOMY, variable, year=2009, region="North", policy=POLICY, effect=True)
    frame = result.to_frame().set_index(["parameter", "label", "year", "region"]).sort_index()
    forward = frame.elasticity["policy.pension.replacement_rate", "2008", 2009, "North"]
    assert forward == pytest.approx(reverse.elasticity(names[2]), rel=1e-6)
    assert len(result.plot().get_legend().texts) == 8


def test_steady_states_and_functions_of_the_economy_match_central_differences():
    def wealth(economy):
        state = jaxolg.steady_state(economy, 2005)
        return state.get("capital").sum() / state.get("output").sum()

    assert_matches_differences(sensitivity(ECONOMY, wealth), wealth)
    result = sensitivity(ECONOMY, "contribution_rate", year=2005, solve="steady_state")
    assert_matches_differences(
        result, lambda e: jaxolg.steady_state(e, 2005).get("contribution_rate")
    )
    result = sensitivity(ECONOMY, "wage", region="North", policy=POLICY, solve="long_run")
    assert_matches_differences(
        result, lambda e: jaxolg.long_run(e, POLICY).get("wage", region="North")
    )
