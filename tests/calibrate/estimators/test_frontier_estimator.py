import numpy as np
import pandas as pd
import pytest

from calibrate.estimators.countries import frontier_countries
from calibrate.estimators.frontier import curvature_and_tradeoff, technology_frontier
from calibrate.estimators.published import read_published
from jaxolg.errors import InputError, SolveError

TRADEOFF, HEIGHT = np.array([1.5, 0.8, 1.5]), np.array([18.0, 9.0, 4.0])


def world(curvature, elasticity=1.5):
    """Firms on known frontiers, whose tradeoffs are uncorrelated with their supplies of skill."""
    rho, high, low, capital = 1 - 1 / elasticity, np.array([1, 0.4, 0.1]), 0.4, 50.0
    high[0] = low**2 / high[2]
    bias = (TRADEOFF * (high / low) ** rho) ** (1 / (curvature - rho))
    efficiency = (HEIGHT / (bias**curvature + TRADEOFF)) ** (1 / curvature)
    labor = efficiency * ((bias * high) ** rho + low**rho) ** (1 / rho)
    return pd.DataFrame(
        {
            "country": ["USA", "NA", "KEN"],
            "output": capital**0.33 * labor**0.67,
            "capital": capital,
            "high_skilled": high,
            "low_skilled": low,
            "skill_premium": bias**rho * (high / low) ** (rho - 1),
        }
    )


@pytest.mark.parametrize(("curvature", "elasticity"), [(0.6, 1.5), (0.103, 1.1), (1.6, 2.1)])
def test_known_frontiers_are_recovered(curvature, elasticity):
    frontier = technology_frontier(world(curvature, elasticity), elasticity=elasticity)
    np.testing.assert_allclose(frontier.to_frame().height, HEIGHT)
    assert list(frontier.parameters("na").values()) == pytest.approx(
        [elasticity, curvature, 0.8, 9]
    )


def test_table_4_of_the_appendix_gives_its_table_5():
    four, five = (read_published("skill-bias", f"table0{n}") for n in (4, 5))
    ours = [curvature_and_tradeoff(x.beta_hat, x.epsilon_usa, x.sigma) for x in four.itertuples()]
    np.testing.assert_allclose(np.array(ours), five[["omega", "kappa"]], rtol=0.006)


def test_a_frontier_with_a_corner_solution_gives_no_parameters():
    frontier = technology_frontier(world(0.45))
    assert not frontier.interior
    with pytest.raises(SolveError, match="only one kind of labor"):
        frontier.parameters("USA")


def test_a_zero_or_a_repeated_country_is_named():
    with pytest.raises(InputError, match='row 1, column "capital"'):
        technology_frontier(world(0.6).assign(capital=[1, 0, 1]))
    with pytest.raises(InputError, match="comes twice"):
        technology_frontier(world(0.6).assign(country=["a", "b", "A"]))


def test_labor_is_counted_in_workers_with_the_least_schooling_of_their_skill(tmp_path):
    files = {
        "penn_world_table": "countrycode,year,cgdpo,cn,emp\nAAA,2000,60,200,2\nBBB,2000,1,1,1\n",
        "attainment": "WBcode,year,lu,lp,lpc,ls,lsc,lh,lhc\nAAA,2000,10,20,20,40,30,30,30\n",
        "returns": "ccode,year,educy\nAAA,1990,0.2\nAAA,2002,0.1\nAAA,2000,4.9\n",
        "durations": "Country Code,1999,2000\nAAA,5,4\n",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    (row,) = frontier_countries(**{name: tmp_path / f"{name}.csv" for name in files}).itertuples()
    assert (row.country, row.output, row.capital) == ("AAA", 30, 100)
    assert row.skill_premium == pytest.approx(np.exp(0.1 * 10))
    assert row.low_skilled == pytest.approx(0.1 + 0.2 * np.exp(0.6) + 0.1 * np.exp(0.8))
    assert row.high_skilled == pytest.approx(0.3 + 0.3 * np.exp(0.4))


def test_the_public_files_give_106_countries_and_an_interior_frontier(shared_data):
    folder = shared_data / "frontier"
    countries = frontier_countries(
        penn_world_table=folder / "pwt1001.dta",
        attainment=folder / "BL2013_MF2599_v2.2.csv",
        returns=folder / "MP_mincer.xls",
        durations=folder / "WB_duration_raw.xlsx",
    )
    assert len(countries) == 106
    assert countries.set_index("country").mincer_return["USA"] == pytest.approx(0.120232)
    assert technology_frontier(countries).interior
