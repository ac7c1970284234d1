"""Telling regions from their totals, choosing and merging them, and forming the rest."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from jaxolg.errors import InputError
from jaxolg.readers.demography import words
from jaxolg.readers.demography.labeled import Axis, Label, as_list
from jaxolg.readers.demography.totals import TOLERATED_GAP, Checker, Counts
from jaxolg.readers.tables import fold, suggest
from jaxolg.readers.tables.labels import listing, quote

Regions = Mapping[str, Label | Sequence[Label]] | Sequence[Label]
_WHOLE = re.compile(r"world|national|nation|(whole )?country|total .*|.* total")
_NATION = re.compile(r"united states.*|u\.?s\.?a?\.?|united kingdom|uk|canada|australia|0+")
_UNION = re.compile(r"(eu|ea|efta|eea|oecd)[\d_ -]*|euro(pean union| area).*|.* (countries|income)")
_NAME_TOTAL = '--total-region NAME (in a scenario, total_region = "NAME")'


class RegionSet:
    """A file's regions, along the first dimension of its counts."""

    def __init__(self, counts: Counts, axis: Axis, checker: Checker, total: Label | None) -> None:
        self.counts, self.labels, self._checker = counts, axis.labels, checker
        self._source = checker.records.grid.source
        self._countries = bool(re.search("country|iso", words.plain(axis.name)))
        self._aliases = _aliases(axis, checker.records.axes)
        self.total = self._find_total() if total is None else self.find(as_list(total)[0])
        self.parts = [code for code in range(len(self.labels)) if code != self.total]

    def find(self, name: str) -> int:
        """A region by its name, or by its code in another column."""
        for labels in (self.labels, *self._aliases):
            for code, label in enumerate(labels):
                if fold(label) == fold(name) or _number(label) == _number(name) is not None:
                    return code
        known = suggest(name, self.labels) if any(self.labels) else "The file names no regions."
        raise InputError(f"{self._source}: there is no region {quote(name)}. {known}")

    def listed(self) -> dict[str, list[int]]:
        """Every region but the total, which is checked."""
        if self.total is not None:
            name, summed = self.labels[self.total], self.counts.values[self.parts].sum(axis=0)
            ratio = np.nansum(summed) / max(np.nansum(self.counts.values[self.total]), 1e-300)
            if abs(ratio - 1) < 0.02:
                self._checker.check(self.counts[self.total], summed, len(self.parts), "regions")
                self._checker.note(f"{quote(name)} is the total of the regions, and was left out.")
            else:
                self._checker.note(
                    f"{quote(name)} is a total, and was left out. The other regions add up to "
                    f"{ratio:.1%} of it: {'they overlap' if ratio > 1 else 'some are missing'}."
                )
        return {self.labels[code]: [code] for code in self.parts}

    def chosen(self, regions: Regions) -> dict[str, list[int]]:
        """The file's regions behind each of the user's."""
        if not isinstance(regions, Mapping):
            regions = {name: name for name in as_list(regions)}
        if self.labels == [""] and len(regions) == 1:
            return {name: [0] for name in regions}
        members = {name: [self.find(x) for x in as_list(own)] for name, own in regions.items()}
        if empty := [name for name, codes in members.items() if not codes]:
            raise InputError(f"{self._source}: region {quote(empty[0])} has an empty list.")
        used = [code for codes in members.values() for code in codes]
        for code in used:
            if used.count(code) > 1 or (code == self.total and len(used) > 1):
                raise InputError(
                    f"{self._source}: the people of {quote(self.labels[code])} would be counted "
                    "twice. Give each of the file's regions to one of yours, and use `rest` for "
                    "what remains of a total."
                )
        return members

    def others(self, used: list[int]) -> list[int]:
        """The regions that make up the rest, where the file has no total."""
        others = [code for code in self.parts if code not in used]
        if not others or self.total in used:
            raise InputError(f"{self._source}: no region is left over to form the rest.")
        if (code := self._find_subtotal()) is not None:
            raise InputError(
                f"{self._source}: {quote(self.labels[code])} seems to contain other regions, so "
                f"the rest would count people twice. Name the whole with {_NAME_TOTAL}, "
                "or list the rest's members among the regions."
            )
        names = listing((self.labels[code] for code in others), 4)
        self._checker.note(f"the rest is the sum of {names}.")
        return others

    def remainder(self, whole: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        """The total less the chosen regions."""
        name = quote(self.labels[self.total or 0])
        if ((chosen > whole) & (self._checker.gap(whole, chosen, 2) > TOLERATED_GAP)).any():
            raise InputError(f"{self._source}: the chosen regions hold more people than {name}.")
        if not np.nansum(whole - chosen) > 1e-9 * np.nansum(whole):
            raise InputError(f"{self._source}: no one in {name} is left over to form the rest.")
        self._checker.note(f"the rest is {name} less the chosen regions.")
        return np.maximum(whole - chosen, 0)

    def _find_total(self) -> int | None:
        values = self.counts.values
        sizes = np.nansum(values.reshape(len(values), -1), axis=1)
        code = int(sizes.argmax())
        label = words.plain(self.labels[code])
        if len(values) > 1 and (words.is_total(label) or _WHOLE.fullmatch(label)):
            return code
        names = [words.plain(labels[code]) for labels in (self.labels, *self._aliases)]
        if len(values) > 1 and any(re.fullmatch("0+", name) for name in names[1:]):
            return code
        others = np.nansum(values, axis=0) - values[code]
        # Each complete level of a hierarchy (divisions, states, counties) adds the total again.
        levels = round((sizes.sum() - sizes[code]) / max(sizes[code], 1e-300))
        if len(values) < 3 or not self._checker.matches(values[code] * levels, others, len(values)):
            return None
        if any(map(_NATION.fullmatch, names)) or not _proportional(values, sizes):
            return code
        self._checker.note(
            f"{quote(self.labels[code])} equals the sum of the other regions, perhaps by chance, "
            f"and was kept. If it is their total, pass {_NAME_TOTAL}."
        )
        return None

    def _find_subtotal(self) -> int | None:
        """A region named like a union or a nation, or equal to a run of those next to it."""
        values = np.nan_to_num(self.counts.values.reshape(len(self.labels), -1))
        sizes = values.sum(axis=1)
        for code, label in enumerate(map(words.plain, self.labels)):
            if _UNION.fullmatch(label) or _WHOLE.fullmatch(label) or words.is_total(label):
                return code
            nation = _NATION.fullmatch(label) and not self._countries
            if nation and 2 * sizes[code] > sizes.sum():
                return code
            for run in (np.arange(code + 1, len(sizes)), np.arange(code)[::-1]):
                close = np.isclose(sizes[run].cumsum(), sizes[code], rtol=1e-4)
                members = run[: close.argmax() + 1] if close.any() else run[:0]
                summed = values[members].sum(axis=0)
                if len(members) > 1 and self._checker.matches(values[code], summed, len(members)):
                    return None if _proportional(values, sizes) else code
        return None


def may_be_regions(axis: Axis) -> bool:
    """Whether a column with an unknown name, in a file without regions, could hold them."""
    name = words.spaced(axis.name)
    return not (words.CATEGORY.search(name) or words.ALTERNATIVE.search(name))


def _proportional(values: np.ndarray, sizes: np.ndarray) -> bool:
    """Whether all regions have one age structure, in which case a match of sums proves nothing."""
    shares = np.nan_to_num(values.reshape(len(values), -1)) / np.maximum(sizes, 1e-300)[:, None]
    return bool(np.allclose(shares, shares[0], rtol=1e-6, atol=0))


def _number(label: str) -> int | None:
    return int(label) if label.isdecimal() and len(label) < 20 else None


def _aliases(axis: Axis, axes: list[Axis]) -> list[list[str]]:
    """The regions' other names: the labels of columns that match them one to one."""
    first = np.unique(axis.codes, return_index=True)[1]
    return [
        [other.labels[code] for code in other.codes[first]]
        for other in axes
        if not other.role and len(other.labels) == len(axis.labels) and axis.determines(other)
    ]
