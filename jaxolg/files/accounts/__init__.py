"""Social accounting matrices and input-output tables: reading, checking and mapping them."""

from jaxolg.files.accounts.flows import BUNDLES, AccountFlows
from jaxolg.files.accounts.mapping import derive
from jaxolg.files.accounts.read import read_accounts
from jaxolg.files.accounts.section import AccountsSection
from jaxolg.files.accounts.table import Accounts

__all__ = ["BUNDLES", "AccountFlows", "Accounts", "AccountsSection", "derive", "read_accounts"]
