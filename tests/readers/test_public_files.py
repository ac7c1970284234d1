"""Files as their publishers saved them, against the figures that they publish."""

import numpy as np
import pandas as pd
import pytest

from jaxolg.analysis.multipliers import leontief, miyazawa
from jaxolg.errors import InputError
from jaxolg.readers.accounts import AccountsSection, read_accounts
from jaxolg.readers.accounts.coefficients import coefficients
from jaxolg.readers.accounts.ledger import open_ledger
from jaxolg.readers.accounts.mapping import by_region
from jaxolg.readers.tables import TableOptions

KENYA = {
    "file": "002_IFPRI_SAM_KEN_2019_SAM.csv",
    "roles": {
        "activities": ["a*"],
        "commodities": ["c*", "trc"],
        "labor": ["flab-*"],
        "capital": ["fcap", "flnd"],
        "households": ["hhd-*"],
        "government": ["gov"],
        "investment": ["s-i", "dstk"],
        "taxes": ["dtax", "mtax", "stax"],
        "rest_of_world": ["row"],
        "ignore": ["ent"],
    },
}


@pytest.fixture
def folder(shared_data):
    return shared_data / "sam_io"


def cells(path, sheet):
    return pd.read_excel(path, sheet, header=None, engine="calamine").to_numpy()


@pytest.mark.parametrize(
    ("file", "sheet", "kind", "size", "negative"),
    [
        ("002_IFPRI_SAM_KEN_2019_SAM.csv", None, "sam", 108, None),
        ("SASAM-2015-Data-Resource.xlsx", "Micro SAM 2015", "sam", 195, 72),
        ("SASAM-2015-Data-Resource.xlsx", "Macro SAM 2015 + GDP", "sam", 14, 0),
        ("hosoe_stdcge_sam.csv", None, "sam", 10, 0),
        ("mario_test_IOT_standard.xlsx", "flows", "io", 6, 0),
    ],
)
def test_a_balanced_file_is_read_whole(folder, file, sheet, kind, size, negative):
    accounts = read_accounts(folder / file, TableOptions(sheet=sheet), kind)
    accounts.check_balance()
    assert accounts.size == size
    assert negative in (None, (accounts.values < 0).sum())


@pytest.mark.parametrize(
    ("file", "account", "gap"),
    [("hosoe_splcge_sam.csv", "HOH", 25), ("netherlands_macro_sam.csv", "row", 10_830)],
)
def test_an_unbalanced_file_is_named_by_its_worst_account_and_can_be_balanced(
    folder, file, account, gap
):
    accounts = read_accounts(folder / file)
    assert np.abs(accounts.receipts - accounts.payments).max() == gap
    with pytest.raises(InputError, match=f'csv: account "{account}"'):
        accounts.check_balance()
    accounts.balanced().check_balance()


def test_scotlands_multipliers_are_the_published_ones_for_all_industries(folder):
    path = folder / "Scotland_IO_2019.xlsx"
    accounts = read_accounts(path, TableOptions(sheet="IxI"), "io")
    accounts.check_balance()
    table = coefficients(accounts, None, ["Compensation of employees"], ["Households"], [156_241])
    result = miyazawa(table.inputs, table.income, table.consumption)
    first, second = (cells(path, f"Type {n} multipliers")[7:] for n in ("I", "II"))
    assert len(table.sectors) == 98
    for ours, theirs in [
        (result.type_1, first[:, 3]),
        (result.type_2, second[:, 3]),
        (result.income[0], second[:, 5]),  # the workbook's "income effect"
    ]:
        np.testing.assert_allclose(ours, theirs.astype(float), rtol=0, atol=1e-6)


@pytest.mark.slow
def test_the_uks_leontief_inverse_is_the_published_one(folder):
    path = folder / "ONS_UK_IO_2019.xlsx"
    accounts = read_accounts(path, TableOptions(sheet="IOT"), "io")
    accounts.check_balance()
    published = cells(path, "Leontief")[7:112, 2:107].astype(float)
    np.testing.assert_allclose(leontief(coefficients(accounts).inputs), published, atol=1e-9)


def test_kenyas_sam_gives_a_one_country_economy(folder):
    flows = by_region(open_ledger(AccountsSection.model_validate(KENYA), folder, ["Kenya"]))
    sam = pd.read_csv(folder / KENYA["file"], index_col="Code", thousands=",").filter(regex="^a")
    labor, capital = (np.nansum(sam.filter(regex=x, axis=0)) for x in ("^flab", "^fcap|^flnd"))
    inputs = np.nansum(sam.filter(regex="^c", axis=0))
    assert flows.capital_share == pytest.approx([capital / (labor + capital)])
    assert 0.9 * inputs < flows.purchases["inputs"].item() < inputs  # less taxes on products
    assert flows.weights("consumption", 1.5).tolist() == [[1]]


@pytest.mark.slow
def test_scotland_and_the_rest_of_the_uk_are_two_regions(folder):
    roles = {
        "labor": "CoE",
        "capital": "GOS",
        "households": ["Households", "NPISHs"],
        "government": "* government",
        "investment": ["Gross fixed*", "Valuables", "Change in inventories"],
        "taxes": "Taxes*",
        "rest_of_country": "*rest of UK*",
        "rest_of_world": ["*rest of world*", "Non-resident households"],
    }
    section = {"file": "Scotland_IO_2019.xlsx", "sheet": "IxI", "kind": "io", "rest_size": 12}
    section = AccountsSection.model_validate({**section, "roles": roles})
    flows = by_region(open_ledger(section, folder, ["Scotland", "UK"]))
    assert flows.purchases["inputs"][1, 0] == pytest.approx(33_373.9, abs=0.1)
    assert flows.labor_income == pytest.approx([84_040.26, 12 * 84_040.26], rel=1e-6)
