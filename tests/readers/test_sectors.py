"""Tables by sector: traced, guessed and settled, against sums of their own cells."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from jaxolg.errors import InputError
from jaxolg.readers.accounts import AccountsSection
from jaxolg.readers.accounts.guess import guess_roles
from jaxolg.readers.accounts.ledger import open_ledger, read_table
from jaxolg.readers.accounts.merging import by_sector
from jaxolg.readers.accounts.rest import with_rest
from jaxolg.readers.accounts.sectors import EXPORTS, GOVERNMENT, HOUSEHOLDS, INVESTMENT
from jaxolg.readers.accounts.settling import settled

# Machines are exported beyond what is made, and sales taxes fall on investment too.
SAM = """\
,farm,mill,food,machines,trc,Wages,Land and capital,Firms,Households,Government,VAT,Tariffs,Income tax,Saving,Rest of world
farm,,,100,,,,,,,,,,,,
mill,,,40,20,,,,,,,,,,,
food,10,15,,,6,,,,95,20,,,,-2,20
machines,10,5,,,,,,,10,,,,,32,25
trc,,,4,2,,,,,,,,,,,
Wages,50,25,,,,,,,,,,,,,
Land and capital,30,15,,,,,,,,,,,,,
Firms,,,,,,,45,,,,,,,,
Households,,,,,,75,,40,,,,,,,5
Government,,,,,,,,,,,15,5,13,,
VAT,,,10,5,,,,,,,,,,,
Tariffs,,,,5,,,,,,,,,,,
Income tax,,,,,,,,5,8,,,,,,
Saving,,,,,,,,,7,13,,,,,10
Rest of world,,,10,50,,,,,,,,,,,
"""  # noqa: E501
SECTORS = {"farms": ["farm"], "mills": ["mill", "machines"]}
USE = """\
,A,B,Households,Investment,Exports,Imports
A,10,20,50,10,20,-20
B,15,5,60,20,10,0
Wages,45,40,,,,
Surplus,30,35,,,,
"""
MAKE = ",A,B\nA,85,15\nB,5,95\n"
CITY = """\
,Farm,Mill,Households,Investment,Sales to rest of country,Exports
Farm,10,20,35,5,20,10
Mill,15,15,50,30,40,0
Bought from rest of country,10,10,8,2,,
Imports,0,5,6,0,,
Wages,40,65,,,,
Profits,25,35,,,,
"""


def guessed(folder, regions=("all",), **keys):
    """The table by sector, with the roles that are guessed unless others are given."""
    roles = {}
    for account, role, _ in guess_roles(
        read_table(AccountsSection(**keys | {"roles": {}}), folder)
    ):
        roles.setdefault(role, []).append(account.name)
    section = AccountsSection(**keys | {"roles": roles | keys.get("roles", {})})
    return by_sector(open_ledger(section, folder, regions), list(section.sectors))


@pytest.fixture
def table(tmp_path):
    def read(text, make=None, **keys):
        (tmp_path / "table.csv").write_text(text)
        if make:
            (tmp_path / "make.csv").write_text(make)
            keys |= {"kind": "supply_use", "supply": {"file": "make.csv"}}
        return guessed(tmp_path, file="table.csv", **keys)

    return read


def totals(flows):
    spending = [flows.spending(user) for user in (HOUSEHOLDS, GOVERNMENT, INVESTMENT, EXPORTS)]
    return np.array([flows.gdp, *spending, flows.imports.sum(axis=1)]).T


def assert_settled(flows):
    assert flows.uses.min() >= 0 and not flows.uses[-1, ..., EXPORTS].any()
    assert not flows.product_taxes[:, GOVERNMENT:].any()
    assert_allclose(flows.sales, flows.output, atol=1e-9 * flows.gdp.sum())


def test_a_sam_keeps_its_totals_when_taxes_re_exports_and_falls_in_stocks_are_moved(table):
    flows = settled(table(SAM, sectors=SECTORS))
    assert_settled(flows)
    assert_allclose(totals(flows), [[140, 105, 20, 30, 45, 60]])
    assert_allclose(
        [flows.labor, flows.capital, flows.output], [[[50, 25]], [[30, 15]], [[100, 60]]]
    )
    assert_allclose([flows.tariffs.sum(), *flows.wage_taxes, *flows.capital_taxes], [5, 8, 5])
    assert flows.imports[0, 1] == pytest.approx(50 + 10 * 40 / 140)
    assert all(
        any(x in note for note in flows.notes) for x in ("re-exports", "taxes on investment")
    )


@pytest.mark.parametrize("make", [MAKE, ",A,B\nA,85,5\nB,15,95\n"], ids=["make", "supply"])
def test_supply_and_use_tables_are_joined_either_way_round(table, make):
    flows = settled(table(USE, make, sectors={"a": "A", "b": "B"}))
    assert_allclose(totals(flows), [[150, 110, 0, 30, 30, 20]])
    assert_allclose(flows.output, [[100, 100]])
    assert_allclose(
        flows.uses[0, :, 0, EXPORTS], [20 * 85 / 90 + 150 / 110, 20 * 5 / 90 + 950 / 110]
    )


def test_what_was_assumed_in_reading_a_supply_table_is_told(table):
    assert "flags" in " ".join(table(USE, ",A,B\nA,85 p,5\nB,15,95\n").notes)


@pytest.mark.parametrize(
    ("use", "make", "fault"),
    [
        (USE + "Total,100,109,110,30,30,-20\n", MAKE, 'table.csv: row "Total" gives 109.0 for "B"'),
        (USE, MAKE + "Total,90,119\n", 'make.csv, row "Total" gives 119.0 for "B"'),
    ],
    ids=["use", "make"],
)
def test_a_wrong_total_in_a_supply_or_use_table_is_reported(table, use, make, fault):
    with pytest.raises(InputError, match=fault):
        table(use, make)
    assert fault.split(" ", 1)[1] in " ".join(table(use, make, balance="ras").notes)


def test_margins_and_taxes_of_a_supply_table_lead_from_purchasers_prices_to_producers(table):
    use = ",A,B,Households,Investment\nA,0,0,110,30\nB,0,0,40,0\nWages,60,30,,\nSurplus,40,20,,\n"
    supply = ",A,B,Imports,Trade margins,Taxes on products\nA,100,0,16,10,14\nB,0,50,0,-10,0\n"
    flows = settled(table(use, supply, sectors={"a": "A", "b": "B"}))
    assert_allclose(totals(flows), [[164, 150, 0, 30, 0, 16]])
    assert_allclose([flows.sales, flows.imports], [[[100, 50]], [[16, 0]]])


def test_the_rest_of_a_country_adds_up_and_has_its_size(table):
    keys = {"kind": "io", "rest_size": 3, "sectors": {"Farm": [], "Mill": []}}
    flows = with_rest(settled(table(CITY, regions=["City", "Rest"], **keys)), 1, 3)
    assert_settled(flows)
    assert_allclose(flows.value_added.sum(axis=1), [165, 495])
    assert_allclose([flows.uses[0, :, 1].sum(), flows.uses[1, :, 0].sum()], [60, 30])
    assert_allclose(totals(flows)[0], [165, 99, 0, 37, 10, 11])
    with pytest.raises(InputError, match="too small.*Raise the size"):
        with_rest(settled(table(CITY, regions=["City", "Rest"], **keys)), 1, 0.1)


def test_a_table_without_investment_is_given_some_and_says_so(table):
    flows = settled(
        table(",A,B,Final demand\nA,1,2,7\nB,3,4,3\nWages,4,2,\nRents,2,2,\n", kind="io")
    )
    assert_allclose(totals(flows), [[10, 8, 0, 2, 0, 0]])
    assert "is assumed to be investment" in flows.notes[-1]


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (CITY.replace("Mill,15", "Mill,25"), {"balance": "skip"}, '"(Farm|Mill)" receives.*"ras"'),
        (
            CITY.replace("Wages,40", "Wages,-30").replace("Imports,0", "Imports,70"),
            {"sectors": {"crops": "Farm", "others": "*"}},
            r'sector "crops" \("Farm"\) has value added of -5.0.*merge it',
        ),
        (CITY, {"roles": {"capital": [], "ignore": "Profits"}}, '60.0 to "Profits", which is ign'),
        (CITY, {"roles": {"investment": [], "ignore": "Investment"}}, '"Investment" buys goods'),
        (CITY, {"sectors": {"crops": "Farm"}}, 'no sector holds "Mill"'),
    ],
)
def test_a_table_that_cannot_be_reproduced_names_its_account(table, text, keys, message):
    with pytest.raises(InputError, match=message):
        settled(table(text, kind="io", **keys))


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"file": "sam_io/002_IFPRI_SAM_KEN_2019_SAM.csv"}, [9640, 7295, 1387, 1694, 1331]),
        (
            {"file": "sam_io/SASAM-2015-Data-Resource.xlsx", "sheet": "Micro SAM 2015"},
            [4_051_420, 2_417_271, 828_934, 857_400, 1_221_748],
        ),
        (
            {"file": "us/bea/use_2023.csv", "kind": "supply_use"}
            | {"supply": {"file": "us/bea/make_2023.csv"}},
            [27_720_708, 18_822_770, 4_710_519, 4_984_760, 2_639_562],
        ),
    ],
    ids=["Kenya", "South Africa", "United States"],
)
def test_public_tables_keep_their_totals_under_guessed_roles(shared_data, keys, expected):
    flows = settled(guessed(Path(shared_data), **keys))
    assert_settled(flows)
    assert_allclose(totals(flows)[0, :5], expected, rtol=2e-4)
