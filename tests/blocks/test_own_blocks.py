"""Blocks that users write. Notebook 6 takes derivatives and a fit through the land market."""

import json
from pathlib import Path

import numpy as np
import pytest

import jaxolg
from jaxolg import blocks
from tests.blocks.subclasses import overridden
from tests.economies import learners, workers
from tests.equilibrium.tables import imbalance, table

NOTEBOOK = Path(__file__).parents[2] / "notebooks" / "6-new-block.ipynb"


@pytest.mark.slow
def test_subclasses_written_for_the_first_release_give_its_results():
    economy = overridden(learners())
    baseline, path = (jaxolg.transition(economy, policy) for policy in (None, "smaller-pension"))
    found = [
        path.get("output", 2005, "North"),
        path.get("contribution_rate", 2005),
        path.get("transfers", 2005, "South"),
        jaxolg.welfare(baseline, path).mean(),
    ]
    released = [1.76970059789, 0.0875822422579, 0.00495861063052, -0.0101044913858]
    np.testing.assert_allclose(found, released, rtol=1e-8)


@pytest.mark.slow
def test_a_block_from_outside_the_package_adds_a_market():
    source, names = "".join(json.loads(NOTEBOOK.read_text())["cells"][1]["source"]), {}
    exec(source, names)
    economy = learners().add(land=names["Land"](supply=[3.0, 8.0], share=0.1))
    path = jaxolg.transition(economy, {"land.supply.North": {2000: 3.0, 2005: 4.0}})
    rents = path.get("land_rent", 2010) * np.array([4.0, 8.0])
    np.testing.assert_allclose(rents, 0.1 * path.get("gdp", 2010))
    assert path.checks.walras_gap < 1e-9 and imbalance(path) < 1e-9
    assert table(path).loc["North: lump sums", "North: firms"] > 0
    assert path.to_xarray().land_rent.dims == ("year", "region")
    assert source.count("\n") < 60


def test_a_price_that_reads_a_total_is_explained():
    class Circular(blocks.Block):
        def declare(self, economy):
            yield blocks.Adjust("labor_tax", lambda y, tax: tax + 0.01 * y.earnings)

    with pytest.raises(AttributeError, match="labor_tax needs earnings.*Prices cannot read totals"):
        jaxolg.steady_state(workers().add(loop=Circular()))


def test_a_built_in_part_is_replaced_and_not_added():
    with pytest.raises(jaxolg.InputError, match="Use replace"):
        workers().add(firm=workers().firm)
