"""Telling regions from their totals, choosing and merging them, and forming the rest."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from jaxolg.errors import InputError
from jaxolg.readers.demography import words
from jaxolg.readers.demography.labeled import Axis, Label, as_list
from jaxolg.readers.demography.totals import TOLERATED_GAP, Checker, Counts, nearest_to_sum, ratio
from jaxolg.readers.tables import fold, listing, quote, suggest
from jaxolg.readers.vocabulary import Words

Regions = Mapping[str, Label | Sequence[Label]] | Sequence[Label]
_WHOLE, _NATION, _UNION = Words("<whole_region>"), Words("<nation>|0+"), Words("<union>")
_NAME_TOTAL = '--total-region NAME (in a scenario, total_region = "NAME")'


class RegionSet:
    """A file's regions, along the first dimension of its counts."""

    def __init__(self, counts: Counts, axis: Axis, checker: Checker, total: Label | None) -> None:
        self.counts, self.labels, self._checker = counts, axis.labels, checker
        self._source = checker.records.grid.source
        self._countries = bool(re.search("country|iso", fold(axis.name)))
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

    def members(self, regions: Regions | None, rest: str | None) -> dict[str, list[int]]:
        """The file's regions behind each of the user's: by default, every one but the total."""
        members = self._chosen(regions) if regions else {self.labels[x]: [x] for x in self.parts}
        if rest in members:
            raise InputError(f"{self._source}: {quote(rest or '')} names a region and the rest.")
        if rest is not None:
            used = [code for codes in members.values() for code in codes]
            members[rest] = self._others(used) if self.total is None else [self.total]
        return members

    def account(self, people: dict[int, float], listed: bool) -> None:
        """Check the total, enter what was not used, and name regions that contain each other."""
        checker, values, used = self._checker, self.counts.values, list(people)
        if self.total is not None:
            whole, summed = self.counts[self.total], values[self.parts].sum(axis=0)
            name, share = quote(self.labels[self.total]), ratio(summed, whole.values)
            close = listed and abs(share - 1) < 0.02
            if close or checker.mostly_matches(whole.values, summed, len(self.parts)):
                checker.check(whole, summed, len(self.parts), "regions")
                if listed:
                    checker.note(f"{name} is the total of the regions, and was left out.")
            elif self.parts:
                checker.note(
                    f"{name} is a total{', and was left out' * listed}. The other regions add up "
                    f"to {share:.1%} of it: {'they overlap' if share > 1 else 'some are missing'}."
                )
            checker.enter(whole.origin, "in a total that the regions do not add up to")
        checker.enter(np.delete(self.counts.origin, used, axis=0), "in regions not chosen")
        used = [code for code in used if code != self.total]
        if len(used) > 1 and (nest := self._nested(used)):
            sizes = np.array([people[code] for code in used])
            checker.note(
                f"the regions overlap: {quote(self.labels[nest[0]])} is the sum of "
                f"{listing((self.labels[code] for code in nest[1]), 4)}. Together they add up to "
                f"{sizes.sum():,.0f}, and the largest, {quote(self.labels[used[sizes.argmax()]])}, "
                f"is {sizes.max():,.0f}. Choose regions that do not overlap with --region."
            )

    def _chosen(self, regions: Regions) -> dict[str, list[int]]:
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

    def _others(self, used: list[int]) -> list[int]:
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
        if self._checker.signed:
            return whole - chosen
        if ((chosen > whole) & (self._checker.gap(whole, chosen, 2) > TOLERATED_GAP)).any():
            raise InputError(f"{self._source}: the chosen regions hold more people than {name}.")
        if not np.nansum(whole - chosen) > 1e-9 * np.nansum(whole):
            raise InputError(f"{self._source}: no one in {name} is left over to form the rest.")
        self._checker.note(f"the rest is {name} less the chosen regions.")
        return np.maximum(whole - chosen, 0)

    def _find_total(self) -> int | None:
        values = self.counts.values
        sizes = np.nansum(np.abs(values).reshape(len(values), -1), axis=1)
        named = [code for code, label in enumerate(self.labels) if words.is_total(label)]
        code = max(named, key=sizes.__getitem__, default=int(sizes.argmax()))
        if len(values) > 1 and (named or _WHOLE.fullmatch(self.labels[code])):
            return code
        if len(values) > 1 and any(re.fullmatch("0+", codes[code]) for codes in self._aliases):
            return code
        code = nearest_to_sum(values) if self._checker.signed else code
        others = np.nansum(values, axis=0) - values[code]
        # Each complete level of a hierarchy (divisions, states, counties) adds the total again.
        levels = round((sizes.sum() - sizes[code]) / max(sizes[code], 1e-300))
        levels = 1 if self._checker.signed else levels
        if len(values) < 3 or not self._checker.matches(values[code] * levels, others, len(values)):
            return None
        nation = any(_NATION.fullmatch(names[code]) for names in (self.labels, *self._aliases))
        if nation or words.is_like_total(self.labels[code]) or not _proportional(values, sizes):
            return code
        self._checker.note(
            f"{quote(self.labels[code])} equals the sum of the other regions, perhaps by chance, "
            f"and was kept. If it is their total, pass {_NAME_TOTAL}."
        )
        return None

    def _find_subtotal(self) -> int | None:
        """A region named like a union or a nation, or equal to the sum of some others."""
        values = np.nan_to_num(self.counts.values.reshape(len(self.labels), -1))
        sizes = values.sum(axis=1)
        for code, label in enumerate(self.labels):
            if _UNION.fullmatch(label) or _WHOLE.fullmatch(label) or words.is_total(label):
                return code
            nation = _NATION.fullmatch(label) and not self._countries
            if nation and 2 * sizes[code] > sizes.sum():
                return code
        return nest[0] if (nest := self._nested(self.parts)) else None

    def _nested(self, among: list[int]) -> tuple[int, np.ndarray] | None:
        """One of these regions and the others that it is the sum of, if any is among them too."""
        values = np.nan_to_num(self.counts.values.reshape(len(self.labels), -1))
        sizes = np.abs(values).sum(axis=1)
        for code in among if not _proportional(values, sizes) else ():
            for members in _possible_parts(values, sizes, code):
                summed, count = values[members].sum(axis=0), len(members)
                possible = count > 1 and np.isin(members, among).any()
                if possible and self._checker.matches(values[code], summed, count):
                    return code, members
        return None


def _possible_parts(values: np.ndarray, sizes: np.ndarray, code: int) -> Iterator[np.ndarray]:
    """The runs on either side of a region that have its size, and what least squares suggests."""
    sums = values.sum(axis=1)
    for run in (np.arange(code + 1, len(sizes)), np.arange(code)[::-1]):
        close = np.abs(sums[run].cumsum() - sums[code]) <= 1e-4 * sizes[code]
        yield run[: close.argmax() + 1] if close.any() else run[:0]
    smaller, cells = np.flatnonzero(sizes < sizes[code]), values[:, :: 1 + values.shape[1] // 200]
    if len(sizes) - 6 < len(smaller) < min(cells.shape[1], 100):  # for the five largest only
        yield smaller[np.linalg.lstsq(cells[smaller].T, cells[code])[0] > 0.5]


def may_be_regions(axis: Axis) -> bool:
    """Whether a column with an unknown name, in a file without regions, could hold them."""
    name = words.spaced(axis.name)
    sexes = any(len(x) > 1 and words.parse_sex(x) in ("male", "female") for x in axis.labels)
    return not (sexes or words.CATEGORY.search(name) or words.ALTERNATIVE.search(name))


def told_apart(region: Axis, other: Axis) -> Axis | None:
    """Where a few places share a name, the regions with another column's label added to theirs."""
    pairs, codes = np.unique([region.codes, other.codes], axis=1, return_inverse=True)
    shared = np.bincount(pairs[0]) > 1
    if shared.mean() >= 0.5:
        return None
    labels = [region.labels[i] + f" ({other.labels[j]})" * int(shared[i]) for i, j in pairs.T]
    return replace(region, codes=codes.ravel(), labels=labels)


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
