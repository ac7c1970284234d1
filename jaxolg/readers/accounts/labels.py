"""The names of accounts, and how a label or a pattern that a user typed finds them."""

import difflib
import fnmatch
import re
from collections.abc import Sequence
from dataclasses import dataclass

from jaxolg.readers.tables import fold, listing


@dataclass(frozen=True)
class Account:
    """A row or a column."""

    name: str
    region: str = ""
    aliases: tuple[str, ...] = ()  # its other label cells: a code, a description, a heading
    memo: bool = False  # a row, such as jobs or emissions, that is not money

    @property
    def label(self) -> str:
        return f"{self.region}: {self.name}" if self.region else self.name


def is_pattern(text: str) -> bool:
    return any(mark in text for mark in "*?[")


class Index:
    """Finds accounts by name, or else by region and name, or else by any other label cell."""

    def __init__(self, accounts: Sequence[Account]) -> None:
        self._accounts = accounts
        self._tiers: list[dict[str, list[int]]] = [{}, {}, {}]
        for position, account in enumerate(accounts):
            names = ([account.name], [account.label], account.aliases)
            for tier, texts in zip(self._tiers, names, strict=True):
                for text in {fold(text) for text in texts}:
                    tier.setdefault(text, []).append(position)

    def exactly(self, label: str) -> list[int]:
        return next((tier[fold(label)] for tier in self._tiers if fold(label) in tier), [])

    def matching(self, pattern: str) -> list[int]:
        # Stopping at the first tier keeps "c*" to the commodity codes, off "Change in stocks".
        matches = re.compile(fnmatch.translate(fold(pattern))).match
        for tier in self._tiers:
            if found := {i for text, positions in tier.items() if matches(text) for i in positions}:
                return sorted(found)
        return []

    def hint(self, label: str) -> str:
        """A sentence that offers the labels nearest to one that was not found."""
        labels = {fold(account.label): account.label for account in self._accounts}
        near = [text for text in labels if fold(label) in text]
        near = near or difflib.get_close_matches(fold(label), labels, n=3)
        if near:
            return f"Did you mean {listing((labels[text] for text in near), last='or')}?"
        return f"There are {listing(reversed(labels.values()))}."
