import jax
import numpy as np
import pytest

from jaxolg.scenario import read_scenario

SMALL = """\
format = 1
regions = ["North", "South"]
time = { base_year = 2020, first_year = 2020, horizon = 40 }
ages = { first = 20, retirement = 22, last = 22 }

[population]
counts = { file = "people.csv" }

[household]
discount = 0.98  # assumed
risk_aversion = 2

# Firms
[firm]
capital_share = { North = 0.3, South = 0.4 }
depreciation = 0.06

[trade.consumption]
weights = [[0.7, 0.2], [0.3, 0.8]]
"""
PEOPLE = "year,region,age,population\n" + "".join(
    f"{year},{region},{age},{size + age + year - 2040}\n"
    for year in (2020, 2030)
    for region, size in (("South", 200), ("North", 100))
    for age in (20, 21, 22)
)


@pytest.fixture
def small(tmp_path):
    """Writes a two-region scenario, with some text replaced or added, and returns its path."""

    def write(old="", new="", more="", **tables):
        assert old in SMALL
        for name, text in ({"people": PEOPLE} | tables).items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        path = tmp_path / "scenario.toml"
        path.write_text(SMALL.replace(old, new, 1) + more, encoding="utf-8")
        return path

    return write


@pytest.fixture(scope="session")
def midwest():
    return read_scenario("midwest")


@pytest.fixture(scope="session")
def assert_identical():
    def compare(one, other):
        assert jax.tree.structure(one) == jax.tree.structure(other)
        for a, b in zip(jax.tree.leaves(one), jax.tree.leaves(other), strict=True):
            np.testing.assert_array_equal(a, b, strict=True)

    return compare
