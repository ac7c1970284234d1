from pathlib import Path

import numpy as np
import pytest
from pydantic import ValidationError

import jaxolg
from jaxolg.errors import InputError
from jaxolg.readers.accounts import AccountsSection
from jaxolg.readers.accounts.ledger import open_ledger
from jaxolg.readers.accounts.mapping import by_region

# A fifth of what is paid for the commodity goes to imports, and a tenth to taxes.
SAM = """\
,act,com,lab,cap,hh,gov,inv,tax,rest
act,,140,,,,,,,
com,50,,,,80,20,10,,40
lab,60,,,,,,,,
cap,30,,,,,,,,
hh,,,60,30,,,,,5
gov,,,,,,,,20,
inv,,,,,10,,,,
tax,,20,,,,,,,
rest,,40,,,5,,,,
"""
SAM_ROLES = {"activities": "act", "commodities": "com", "labor": "lab", "capital": "cap",
             "households": "hh", "government": "gov", "investment": "inv", "taxes": "tax",
             "rest_of_country": "rest"}  # fmt: skip
IO = """\
,,N,S,W,N,S,W,
,,goods,goods,goods,homes,homes,homes,state
N,goods,10,5,5,50,10,10,10
S,goods,5,20,5,10,50,10,0
W,goods,5,5,10,10,10,60,0
,wages,60,40,40,,,,
,profits,20,30,40,,,,
"""
IO_ROLES = {"labor": "wages", "capital": "profits", "households": "homes", "ignore": "state"}
STATES = ["IL", "IN", "MI", "OH", "WI", "ROUS"]


@pytest.fixture
def flows(tmp_path):
    def derived(text, regions, roles, /, **settings):
        (tmp_path / "table.csv").write_text(text)
        kind = "io" if "activities" not in roles else "sam"
        section = AccountsSection(file="table.csv", kind=kind, roles=roles, **settings)
        return by_region(open_ledger(section, tmp_path, regions))

    return derived


def test_one_region_counts_imports_as_its_own_good_and_leaves_out_taxes(flows):
    alone = flows(SAM, ["home"], SAM_ROLES)
    assert {k: v.item() for k, v in alone.purchases.items()} == pytest.approx(
        {"inputs": 45, "consumption": 90, "investment": 9}
    )
    assert alone.input_share == pytest.approx([45 / 135])
    assert alone.capital_share == pytest.approx([1 / 3])


@pytest.mark.parametrize(("regions", "order"), [(["home", "rest"], 1), (["rest", "home"], -1)])
def test_the_rest_of_the_country_is_a_scaled_copy_that_buys_the_exports(flows, regions, order):
    two = flows(SAM, regions, SAM_ROLES, rest_size=10, rest_region="rest")
    share = 0.7 * 40 / 1440  # exports made at home, over all that the rest spends
    expected = np.array([[35, 450 * share], [10, 450 * (1 - share)]])
    np.testing.assert_allclose(two.purchases["inputs"], expected[::order, ::order])
    np.testing.assert_allclose(two.value_added, [90, 900][::order])
    np.testing.assert_allclose(two.input_share, 1 / 3)


def test_regions_come_in_the_models_order_and_can_be_merged(flows):
    assert flows(IO, ["w", "N", "S"], IO_ROLES).labor_income.tolist() == [40, 60, 40]
    for members in (["S", "W"], ["*"]):
        merged = flows(IO, ["N", "other"], IO_ROLES, regions={"other": members})
        assert merged.purchases["inputs"].tolist() == [[10, 10], [10, 40]]
        assert merged.purchases["consumption"].tolist() == [[50, 20], [20, 130]]


def test_patterns_give_regions_to_accounts_that_carry_them_in_their_labels(flows):
    text = ",N_g,S_g,N_h,S_h\nN_g,1,2,5,2\nS_g,3,1,1,5\nwages,4,4,,\nprofits,2,3,,\n"
    roles = {"labor": "wages", "capital": "profits", "households": "?_h"}
    split = flows(text, ["N", "S"], roles, regions={"N": "N_*", "S": "S_*"})
    assert split.purchases["consumption"].tolist() == [[5, 2], [1, 5]]
    assert split.weights("investment", 2.0).tolist() == [[1, 0], [0, 1]]


def test_a_buyer_in_no_region_is_shared_by_value_added_and_noted(flows):
    shared = flows(IO, list("NSW"), {**IO_ROLES, "government": "state", "ignore": []})
    np.testing.assert_allclose(
        shared.purchases["consumption"][0], np.array([50, 10, 10]) + np.array([80, 70, 80]) / 23
    )
    assert any('"state": in no region' in note for note in shared.notes)


def test_demand_at_the_derived_weights_gives_back_the_purchases(flows):
    prices = np.array([1.0, 2.0, 0.5])
    priced = flows(IO, list("NSW"), IO_ROLES, prices=dict(zip("NSW", prices, strict=True)))
    demand = priced.weights("consumption", 1.7) * prices[:, None] ** -1.7
    np.testing.assert_allclose(demand[:, 0] / demand[:, 0].sum(), np.array([50, 10, 10]) / 70)
    np.testing.assert_allclose(
        priced.spending_shares("consumption")[:, 0], np.array([50, 20, 5]) / 75
    )


def test_an_unbalanced_table_is_refused_unless_ras_is_asked_for(flows):
    text = SAM.replace("lab,60", "lab,70")
    with pytest.raises(InputError, match='account "lab" receives 70.0'):
        flows(text, ["home"], SAM_ROLES)
    balanced = flows(text, ["home"], SAM_ROLES, balance="ras")
    assert 60 < balanced.labor_income.item() < 70
    assert "generalized RAS" in balanced.notes[-1]


@pytest.mark.parametrize(
    ("regions", "roles", "settings", "message"),
    [
        (["home"], {"taxes": [], "government": []}, {}, 'no role is given for "gov" and "tax"'),
        (["home"], {"labor": "labb"}, {}, 'roles.labor has "labb".*Did you mean "lab"'),
        (["home"], {"ignore": "lab"}, {}, '"lab" is in both "ignore" and "labor"'),
        (["home"], {"labor": [], "ignore": "lab"}, {}, "of which labor earns 0"),
        (["a", "b"], {}, {}, "set accounts.rest_size"),
        (["a"], {}, {"rest_size": 5}, "a region for it"),
        (["a", "b"], {}, {"rest_size": 0.1}, "must be above 0.194"),
        (["a"], {}, {"regions": {"z": "*"}}, 'accounts.regions has "z"'),
        (["a"], {}, {"prices": {"z": 1}}, 'one price for each of "a"'),
    ],
)
def test_a_faulty_mapping_is_refused_with_the_cause(flows, regions, roles, settings, message):
    with pytest.raises(InputError, match=message):
        flows(SAM, regions, {**SAM_ROLES, **roles}, **settings).require("factors")


def test_a_region_of_the_table_cannot_be_dropped_silently(flows):
    with pytest.raises(InputError, match='none of them holds "W"'):
        flows(IO, ["N", "S"], IO_ROLES)


def test_a_misspelled_role_is_refused():
    with pytest.raises(ValidationError, match="labour"):
        AccountsSection(file="sam.csv", roles={"labour": ["lab"]})


@pytest.fixture(scope="module")
def midwest():
    section = AccountsSection(
        file="accounts.csv",
        kind="io",
        balance="skip",
        prices=dict(zip(STATES, [204.8, 193.9, 200.1, 196.0, 194.1, 205.7], strict=True)),
        unpriced_weights=["inputs"],
        roles={
            "labor": "Employee compensation",
            "capital": "* income",
            "households": "Consumption",
            "investment": "Investment",
            "ignore": "*",
            "activities": "Goods",
            "value_added": "Net value added",
            "output": "Net total output",
        },
    )
    return by_region(open_ledger(section, Path(jaxolg.__file__).parent / "presets/midwest", STATES))


def published(table, block):
    """A matrix of Kim and Hewings (2010), by seller and buyer."""
    path = Path(__file__).parent.parent / "reference" / f"midwest-{table}.csv"
    lines = [line.split(",") for line in path.read_text().splitlines()]
    return np.array([float(line[3]) for line in lines if block in line[:2]]).reshape(-1, 6)


def test_midwest_input_and_capital_shares_are_the_papers_table_3(midwest):
    shares = midwest.weights("inputs", 1.103) * midwest.input_share
    np.testing.assert_allclose(shares, published("table03", "z"), atol=5e-4)
    np.testing.assert_allclose(midwest.capital_share, published("table03", "alpha")[0], atol=5e-4)
    assert shares[0, 1] == pytest.approx(73 / 2537, rel=1e-12)
    assert midwest.capital_share[0] == pytest.approx(1 - 1742 / 2826, rel=1e-12)


@pytest.mark.parametrize(("bundle", "block"), [("consumption", "nu_c"), ("investment", "nu_i")])
def test_midwest_weights_are_the_papers_table_5(midwest, bundle, block):
    np.testing.assert_allclose(
        midwest.weights(bundle, 1.103), published("table05", block), atol=2e-3
    )
