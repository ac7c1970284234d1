import numpy as np
import pytest

from jaxolg.errors import InputError
from jaxolg.readers.accounts import read_accounts
from jaxolg.readers.accounts.ras import generalized_ras


@pytest.fixture
def read(tmp_path):
    def read_text(text, kind="sam"):
        (tmp_path / "sam.csv").write_text(text.replace("|", "\n"))
        return read_accounts(tmp_path / "sam.csv", kind=kind)

    return read_text


def test_an_imbalance_names_the_account_both_sums_and_the_fix(read):
    with pytest.raises(InputError) as error:
        read(",firms,households|firms,0,1310.5|households,1204,0").check_balance()
    assert 'account "households" receives 1,204.0 but spends 1,310.5 (8.8% more)' in str(
        error.value
    )
    assert 'accounts.balance = "ras"' in str(error.value)


def test_a_gap_of_one_is_rounding_in_a_large_table_but_a_fault_in_a_small_one(read):
    large = read(",a,b|a,0,5001|b,5000,0")
    large.check_balance()
    assert "differ by up to 1 " in large.notes[-2]
    with pytest.raises(InputError, match='"a" receives 51.0'):
        read(",a,b|a,0,51|b,50,0").check_balance()


def test_a_wrong_total_is_named_and_is_not_read_as_an_account(read):
    accounts = read(",a,b,c,Total|a,0,40,60,100|b,100,0,0,150|c,0,60,0,60")
    assert accounts.size == 3
    with pytest.raises(
        InputError, match='"Total" gives 150.0 for "b", but the cells add up to 100'
    ):
        accounts.check_balance()


def test_a_check_column_that_disagrees_with_the_cells_is_noted(read):
    accounts = read(",a,b,diff|a,0,400,0|b,400,0,75")
    assert any('"diff" gives 75.0 for "b"' in note for note in accounts.notes)


def test_ras_meets_at_the_geometric_mean_and_reports_it(read):
    balanced = read(",a,b,empty|a,0,90,0|b,40,0,0|empty,0,0,0").balanced()
    np.testing.assert_allclose(balanced.values, [[0, 60, 0], [60, 0, 0], [0, 0, 0]])
    assert "90.0 became 60" in balanced.notes[-1]
    balanced.check_balance()


@pytest.mark.parametrize("seed", range(10))
def test_ras_undoes_a_scaling_of_a_balanced_table_with_negative_cells(seed):
    random = np.random.default_rng(seed)
    truth = np.zeros((12, 12))
    for amount in [*random.uniform(1, 50, 8), -3, -7]:  # money that goes round a loop balances
        loop = random.permutation(12)
        truth[loop, np.roll(loop, 1)] += amount
    factors = random.uniform(0.7, 1.4, 12)
    scaled = truth * np.outer(factors, 1 / factors) ** np.sign(truth)
    assert (truth < 0).any()
    np.testing.assert_allclose(generalized_ras(scaled, 12), truth, rtol=1e-8)


def test_ras_balances_the_sectors_of_an_input_output_table(read):
    balanced = read(",a,b,Homes|a,10,20,90|b,30,5,40|Wages,50,60,", "io").balanced()
    np.testing.assert_allclose(balanced.values[:2].sum(axis=1), balanced.values[:, :2].sum(axis=0))


@pytest.mark.parametrize(
    "text",
    [",a,b,c|a,0,5,0|b,5,0,0|c,3,0,0", ",a,b,c,d|a,,5,,|b,5,,,|c,3,,,4|d,,,4,"],
    ids=["an account that never spends", "a group that never pays back"],
)
def test_ras_names_the_accounts_that_no_scaling_can_balance(read, text):
    with pytest.raises(InputError, match='RAS cannot balance .*"c"'):
        read(text).balanced()
