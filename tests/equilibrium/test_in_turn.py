import numpy as np

from jaxolg import blocks
from jaxolg.equilibrium.in_turn import in_turn
from tests.economies import learners

CELLS = np.arange(60.0).reshape(3, 2, 2, 5)  # by age, region, group and cohort


class Studious(blocks.Education):
    pass


def test_cells_are_taken_one_at_a_time_and_put_back_in_their_places():
    def double(cell, _):
        assert cell.shape == (3, 1, 1, 5)
        return 2 * cell, None

    assert (in_turn(learners().expanded(), double, CELLS, None)[0] == 2 * CELLS).all()


def test_a_users_block_can_hold_an_array_by_group():
    own = Studious(discount=0.99, risk_aversion=1.8, education_motive=0.015)
    economy, by_group = learners().replace(household=own).expanded(), np.array([[1.0], [3.0]])
    found, _ = in_turn(economy, lambda cells, _: (cells * by_group, None), CELLS, None)
    assert (found == CELLS * by_group).all()
