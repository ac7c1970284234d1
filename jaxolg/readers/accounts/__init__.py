"""Social accounting matrices and input-output tables: reading, checking and mapping them."""

from jaxolg.readers.accounts.flows import BUNDLES, AccountFlows
from jaxolg.readers.accounts.read import read_accounts
from jaxolg.readers.accounts.section import AccountsSection
from jaxolg.readers.accounts.table import Accounts

__all__ = ["BUNDLES", "AccountFlows", "Accounts", "AccountsSection", "read_accounts"]
