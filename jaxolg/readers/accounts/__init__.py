"""Social accounting matrices and input-output tables: reading, checking and mapping them."""

import importlib
from typing import TYPE_CHECKING, Any

from jaxolg.readers.accounts.flows import BUNDLES, AccountFlows
from jaxolg.readers.accounts.section import AccountsSection

if TYPE_CHECKING:
    from jaxolg.readers.accounts.mapping import derive
    from jaxolg.readers.accounts.read import read_accounts
    from jaxolg.readers.accounts.table import Accounts

__all__ = ["BUNDLES", "AccountFlows", "Accounts", "AccountsSection", "derive", "read_accounts"]
# Every scenario needs the section's keys, but only one with accounts needs the readers.
_HOMES = {"Accounts": "table", "derive": "mapping", "read_accounts": "read"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
