"""`jaxolg calibrate` and the `[calibration]` section, on an economy with a closed form.

With log utility, two periods of life and full depreciation, K/L = (β (1-α) A / (1+β))^(1/(1-α)),
so the interest rate is α (1+β) / (β (1-α)) - 1 whatever A.
"""

import numpy as np
import pandas as pd
import pytest

import calibrate
import jaxolg
from calibrate.fitting.scenario import read_plan, write_fitted
from calibrate.fitting.unfinished import Unfinished
from jaxolg.cli.main import main
from jaxolg.scenario import read_scenario

ECONOMY = """
regions = ["Here"]
time = { base_year = 0, first_year = 0, horizon = 20 }
ages = { first = 0, retirement = 1, last = 1 }
population = { years = [0], counts = 1.0 }
household = { discount = 0.8, risk_aversion = 1.0 }
firm = { capital_share = 0.3, depreciation = 1.0 }

[calibration]
parameters = ["household.discount", "firm.productivity"]
"""
DISCOUNT, PRODUCTIVITY = 0.5, 2.0
RATIO = (DISCOUNT * 0.7 * PRODUCTIVITY / (1 + DISCOUNT)) ** (1 / 0.7)
INTEREST, WAGE = 0.3 * (1 + DISCOUNT) / (DISCOUNT * 0.7) - 1, 0.7 * PRODUCTIVITY * RATIO**0.3


def target(variable, value, more="standard_error = 0.01"):
    return f'[[calibration.targets]]\nvariable = "{variable}"\nvalue = {value}\n{more}\n'


TARGETS = target("interest_rate", INTEREST) + target("wage", WAGE)


@pytest.fixture
def command(tmp_path, capsys):
    def run(targets, *options):
        (tmp_path / "model.toml").write_text(ECONOMY + targets)
        with pytest.raises(SystemExit) as stop:
            main(
                [
                    "calibrate",
                    str(tmp_path / "model.toml"),
                    "--out",
                    str(tmp_path / "out"),
                    *options,
                ]
            )
        return stop.value.code, capsys.readouterr().err

    return run


def test_the_fitted_scenario_has_the_closed_form_values(command, tmp_path):
    band = '[[calibration.projections]]\nvariable = "{}"\nsolve = "steady_state"\n'
    bands = band.format("interest_rate") + band.format("wage")
    policy = "[policies.better]\nfirm.productivity = 1.1\n"
    status, said = command(TARGETS + bands + policy, "--set", "household.discount=0.7")
    assert status == 0 and "policy 'better' sets firm.productivity, which the fit has" in said
    table = pd.read_csv(tmp_path / "out" / "parameters.csv")
    np.testing.assert_allclose(table[["start", "value"]], [[0.7, DISCOUNT], [1, PRODUCTIVITY]])
    assert table["standard_error"][0] == pytest.approx(0.01 * 0.7 * DISCOUNT**2 / 0.3)
    assert pd.read_csv(tmp_path / "out" / "bands.csv")["standard_error"][0] == pytest.approx(0.01)
    fitted = jaxolg.load(tmp_path / "out" / "scenario.toml")
    assert fitted.get("firm.productivity") == pytest.approx(PRODUCTIVITY)
    assert "meets all 2 targets" in (tmp_path / "out" / "report.html").read_text()
    assert not (tmp_path / "out" / "unfinished").exists()


def test_an_unreachable_target_exits_with_1_and_writes_no_scenario(command, tmp_path):
    status, said = command(target("interest_rate", INTEREST) + target("wage", -1.0))
    assert status == 1 and "did not converge" in said and "wage is" in said
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["unfinished"]


def test_an_interrupted_fit_resumes_from_its_best_point(command, tmp_path, monkeypatch):
    save, losses = Unfinished.save, []

    def interrupt(self, loss, values):
        save(self, loss, values)
        losses.append(loss)
        if len(losses) == 3:
            raise KeyboardInterrupt

    monkeypatch.setattr(Unfinished, "save", interrupt)
    status, said = command(TARGETS)
    assert status == 130 and "--resume" in said
    assert command(TARGETS, "--resume")[0] == 0
    assert losses[3] == pytest.approx(losses[2]) and losses[2] < losses[0]
    assert list(pd.read_csv(tmp_path / "out" / "parameters.csv")["start"]) == [0.8, 1.0]


@pytest.mark.parametrize(
    ("targets", "message"),
    [
        ("", "targets is missing"),
        (target("wage", 1.0) + target("wage", 2.0), "conflict: wage is to be both 1 and 2"),
        (target("wage", "nan"), "missing or not finite for wage"),
        ('[[calibration.targets]]\nvariable = "wage"', "value of wage is missing"),
        (TARGETS + target("wages", 1.0), "entry 3 of calibration.targets"),
        (target("wage", 1.0, "wieght = 2"), "Did you mean 'weight'"),
        (target("wage", 1.0, 'region = "There"'), "no region 'There'"),
        (target("wage", 1.0, "year = 99"), "no year 99"),
        (target("wage", 1.0, 'policy = "reform"'), "no policy 'reform'"),
        (target("wage", [1.0, 2.0]), "2 numbers, but there are 1 cells"),
        (target("assets_by_age", 1.0), "varies by age"),
        ('[[calibration.targets]]\nkind = "accounts"\nmatch = "inputs"', "accounts are missing"),
        ('[[calibration.targets]]\nkind = "mincer"\nfile = "none"', "need human capital"),
        (target("wage", 1, 'over = "consumption_by_age"'), "no one consumption_by_age to divide"),
        ("penalty = -1\n" + TARGETS, "penalty is -1"),
    ],
)
def test_bad_targets_exit_with_2_and_are_named(command, targets, message):
    status, said = command(targets)
    assert status == 2 and message in said and "model.toml, line" in said


def test_targets_are_read_from_a_table_by_label(tmp_path):
    (tmp_path / "t.csv").write_text("year,region,value\n2020,OH,1.2\n2010,ROUS,1\n2010,IL,1.1\n")
    keys = {"variable": "wage", "solve": "transition", "relative_to": "ROUS"}
    overrides = {"calibration.targets": [keys | {"file": str(tmp_path / "t.csv")}]}
    problem = read_plan(read_scenario("midwest", overrides)).problem
    assert problem.goals.names == [f"wage[{x}] relative to ROUS" for x in ("2020, OH", "2010, IL")]
    (measure,) = problem.function.measures
    assert list(measure.index) == [13 * 6 + 3, 3 * 6] and list(measure.reference) == [83, 23]


def test_a_regression_feeds_a_calibration_and_travels_with_the_fitted_scenario(tmp_path):
    random, rows = np.random.default_rng(0), 900
    people = pd.DataFrame({"race": random.choice(["White", "Black", "Others"], rows)})
    people = people.assign(school=random.integers(8, 20, rows), age=random.integers(20, 64, rows))
    people["pay"] = np.exp(0.1 * people["school"] + random.normal(0, 0.1, rows))
    regression = calibrate.mincer(
        people, earnings="pay", schooling="school", age="age", group="race"
    )
    regression.save(tmp_path / "mincer")
    keys = {"kind": "mincer", "file": str(tmp_path / "mincer"), "shortcut": True}
    scenario = read_scenario("illinois-race", {"calibration.targets": [keys]})
    problem = read_plan(scenario).problem
    slopes = [regression.estimates[race, "schooling"] for race in ("White", "Black", "Others")]
    np.testing.assert_allclose(problem.goals.values[:2], np.log(slopes[1:]) - np.log(slopes[0]))
    np.testing.assert_allclose(problem.entries.start[:3], 0.28, rtol=0.02)
    written = write_fitted(scenario, {}, tmp_path / "fitted")
    (tmp_path / "mincer").rename(tmp_path / "gone")
    again = read_plan(read_scenario(written)).problem
    np.testing.assert_allclose(again.goals.covariance, problem.goals.covariance)


@pytest.mark.parametrize(("money", "hours"), [(1e-3, 1), (1e4, 1), (1e9, 1), (1, 1e-3), (1, 1e9)])
def test_a_compromise_is_found_in_any_unit_of_money_or_efficiency(command, tmp_path, money, hours):
    """Least squares in relative errors, of two targets that are 1% apart."""
    wage, output = money * WAGE, money * hours * WAGE / 0.7 / 2
    targets = target("wage", 1.01 * wage, "") + target("output_per_head", output, "")
    targets += target("interest_rate", INTEREST, "weight = 1e8")
    assert command(targets, "--set", f"household.efficiency={hours}")[0] == 0
    factor = money * (1 + 1 / 1.01) / (1 + 1 / 1.01**2)
    values = pd.read_csv(tmp_path / "out" / "parameters.csv")["value"]
    np.testing.assert_allclose(values, [DISCOUNT, PRODUCTIVITY * factor**0.7], rtol=1e-6)
