"""From a value as it is typed to what `Economy.set` takes, reading the files that it names."""

import math
import re
from collections.abc import Mapping, Sequence
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from jaxolg.blocks.base import Domain, Parameter
from jaxolg.blocks.cohort_component import LIFE_AGE
from jaxolg.economy import Economy, edits, names
from jaxolg.economy.policy import are_ages
from jaxolg.economy.shapes import require_shape
from jaxolg.errors import InputError
from jaxolg.readers import limits
from jaxolg.scenario import sections
from jaxolg.scenario.document import spelled
from jaxolg.scenario.locate import find_table
from jaxolg.scenario.tables import ParameterTable
from jaxolg.scenario.validation import shown, validate

_DIGITS = re.compile(r"-?[0-9]{1,9}")
LAYOUTS = {  # how a file is read, unless it says otherwise
    "population.counts": "population",
    "population.fertility": "fertility",
    "population.net_migration": "migration",
}


class ValueReader:
    """Fills in an unchecked economy, and keeps track of what it read and assumed."""

    def __init__(self, economy: Economy, folder: Path) -> None:
        self.economy, self.folder = economy, folder
        self.entries = names.entries(economy)  # for their fields: the values go out of date
        self.inputs: list[Path] = []
        self.notes: list[str] = []
        self._children: np.ndarray | None = None  # of the last population file

    def assign(self, name: str, value: Any) -> None:
        """Set a parameter, or the part of it that labels after its name pick."""
        about = self._about(names.split(name, self.entries)[0])
        value = self.parameter(name, value, about.dated)  # this may give the economy its years
        plain = name in self.entries and isinstance(value, np.ndarray) and not about.dated
        if plain:  # the usual case, made quick
            require_shape(self.economy, name, about.axes, value.shape)
            self.economy = self.economy.assigned({name: value})
        else:
            self.economy = edits.edited(self.economy, {name: value})
        self.economy = self.economy.assigned(self.with_children(name))

    def with_children(self, name: str) -> dict[str, np.ndarray]:
        """What follows from the value just read: a budget spends on the file's children."""
        children, self._children = self._children, None
        if self._counts_children(name) and children is not None and children.any():
            return {"population.children": children}
        return {}

    def parameter(self, name: str, value: Any, path: bool = False) -> Any:
        """With `path`, a table's column of years makes a path, as in a policy."""
        field, labels = names.split(name, self.entries)
        about = self._about(field)
        picked = len(labels.split(">")) if labels else 0
        return self.read(field, value, about.axes[picked:], about, path)

    def read(
        self, name: str, value: Any, axes: tuple[str, ...], about: Parameter, path: bool = False
    ) -> Any:
        if sections.is_reference(value):
            return self._file(name, value, axes, about.domain, path)
        whole = axes == about.axes and name in ("population.counts", "population.entrants")
        if whole and are_population_files(name, value, self.economy):
            return self._people(name, value, axes)
        if not isinstance(value, Mapping):
            if "year" in about.axes:
                self._adopt_years(())
            return numbers(name, value)
        keys = [str(key).strip() for key in value]
        if not keys or {"column", "columns"} & set(map(spelled, keys)):
            raise InputError(f'{name} needs values by label, or a file, as in file = "table.csv".')
        digits = all(_DIGITS.fullmatch(key) for key in keys)
        if digits and self._some_ages(axes, keys):
            given = dict(zip(map(int, keys), value.values(), strict=True))
            return self._between_ages(name, axes[-1], given)
        if digits and axes[:1] == ("year",):
            self._adopt_years(sorted(map(int, keys)))
        labeled = axes and (
            axes[0] in ("age", "year") or set(keys) <= set(map(str, self.economy.labels(axes[0])))
        )
        parts = zip(keys, value.values(), strict=True)
        if digits and not labeled:
            dated = {int(year): self.read(name, part, axes, about) for year, part in parts}
            if any(map(_has_path, dated.values())):
                raise InputError(f"{name} has years within years. Give one value for each year.")
            return dated
        return {
            key: self.read(name, part, axes[key.count(">") + 1 :], about, path)
            for key, part in parts
        }

    def find(self, name: str) -> Path:
        path = find_table(name, self.folder)
        self.inputs.append(path)
        return path

    def population(self, value: Any, name: str, groups: tuple[str, ...], dated: bool) -> np.ndarray:
        """Counts by year, region, group and age: in the population's years, or in the base year."""
        from jaxolg.scenario import people

        regions, ages = self.economy.regions, self.economy.ages
        parts = people.read_parts(name, value, regions, groups, self.find)
        if dated:
            years = {year for part in parts for year in part.people.years if year is not None}
            self._adopt_years(sorted(years))
            parts = [part.in_years(self.economy.population.years) for part in parts]
        else:
            parts = [part.in_base_year(self.economy) for part in parts]
        self._children = people.children(parts, regions, ages.first)
        for read, *_ in parts:
            if self._counts_children(name) and 0 < read.ages[0] < ages.first:
                self.notes.append(
                    f"{read.source}: has nobody below {read.ages[0]}, so the budget counts too "
                    "few children. Give every age, or population.children."
                )
        parts = [part.between(ages.first, ages.last) for part in parts]
        self.notes += [note for part in parts for note in part.people.notes]
        return people.joined(parts, regions, groups)

    def _counts_children(self, name: str) -> bool:
        given = name == "population.counts" and "population.children" in self.entries
        return given and self.economy.budget is not None

    def _some_ages(self, axes: tuple[str, ...], keys: list[str]) -> bool:
        """Whether these are ages with gaps between them, for all regions and groups alike."""
        listed = sorted(map(int, keys))
        if len(axes) > 1 and ("year" in axes or keys[0] in self.economy.labels(axes[0])):
            return False
        ages = axes == ("age",) or are_ages(self.economy, axes, listed)
        return ages and bool(np.any(np.diff(listed) > 1))

    def _between_ages(self, name: str, axis: str, given: dict[int, Any]) -> np.ndarray:
        """Like a path between years: linear, and constant before the first and after the last."""
        ages, listed = self.economy.labels(axis), sorted(given)
        values = [numbers(f"{name}.{age}", given[age]) for age in listed]
        for age, value in zip(listed, values, strict=True):
            require_shape(self.economy, f"{name}.{age}", (), value.shape)
            names.position(age, ages, "age")
        self.notes.append(
            f"{name} is given at {len(listed)} ages from {listed[0]} to {listed[-1]}, so it is "
            "taken as linear between them, and constant outside them."
        )
        return np.interp(np.array(ages), listed, values)

    def _about(self, name: str) -> Parameter:
        about = self.entries[name].parameter
        assert about is not None
        return about

    def _file(
        self, name: str, value: dict[str, Any], axes: tuple[str, ...], domain: Domain, path: bool
    ) -> Any:
        layout = _layout(name, value)
        value = {key: layout if spelled(key) == "as" else item for key, item in value.items()}
        if layout in ("fertility", "migration", "projection"):
            return self._from_birth(name, value, axes, layout)
        if layout == "population":
            return self._people(name, value, axes)
        if layout == "life-table":
            if not name.endswith(".survival") or not axes:
                raise InputError("only survival can be read from a life table.")
            from jaxolg.scenario import people

            life = validate(value, sections.LifeTableReference, name)
            rates, notes = people.survival(self.find(life.file), life, self.economy, axes)
            self.notes += notes
            return rates
        reference = validate(value, sections.TableReference, name)
        labels = {"age" if axis == LIFE_AGE else axis: axis for axis in axes}
        axes = tuple(labels)
        searched = ("year", *axes) if path and "year" not in axes else axes
        table = ParameterTable(self.find(reference.file), reference, searched)
        if "year" in axes:
            self._adopt_years(table.years())
        years = () if "year" in axes else table.years()
        labels = {title: self.economy.labels(axis) for title, axis in labels.items()}
        array = table.array(name, ({"year": years} if years else {}) | labels, domain)
        self.notes += table.table.notes
        return dict(zip(years, array, strict=True)) if years else array

    def _people(self, name: str, value: Any, axes: tuple[str, ...]) -> Any:
        if LIFE_AGE in axes:
            return self._from_birth(name, value, axes, "population")
        if name == "population.entrants" and len(axes) == 2:
            return self.population(value, name, ("all",), dated=True)[:, :, 0, 0]
        if name != "population.counts" or "region" not in axes:
            raise InputError(
                "a population file gives the whole of population.counts or population.entrants. "
                'To read a plain table, add as = "table".'
            )
        counts = self.population(value, name, self.economy.groups, dated="year" in axes)
        return counts if "year" in axes else counts[0]

    def _from_birth(self, name: str, value: Any, axes: tuple[str, ...], layout: str) -> Any:
        from jaxolg.scenario.from_birth import Tables

        tables = Tables(self.economy, self.find, self.notes)
        whole = name in self.entries and axes == self._about(name).axes
        read = {
            ("population.counts", "population"): tables.counts,
            ("population.fertility", "fertility"): partial(tables.fertility, whole=whole),
            ("population.net_migration", "migration"): tables.migration,
            ("population.net_migration", "projection"): tables.implied_migration,
        }.get((name, layout))
        if read is None or not (whole or (layout == "fertility" and axes == (LIFE_AGE,))):
            raise InputError(
                f'{name} cannot be read as = "{layout}" here. For a plain table add as = "table", '
                'or for migration that a projection of people implies, as = "projection".'
            )
        found, self.economy = read(name, value), tables.economy
        return found

    def _adopt_years(self, years: Sequence[int]) -> None:
        """Unless the scenario lists the population's years, they are those of its table."""
        economy = self.economy
        listed = economy.population.years or tuple(years) or (economy.time.base_year,)
        cells = len(listed) * math.prod(economy.shape(("region", "group", "age")))
        unit, fix = "cells (years x regions x groups x ages)", "List fewer years."
        limits.check_size("population.years", cells, limits.POPULATION_CELLS, unit, fix)
        self.economy = economy.assigned({"population.years": listed})


def are_population_files(name: str, value: Any, economy: Economy) -> bool:
    """Whether a value is a population file, or one for each region or group."""
    if sections.is_reference(value):
        return _layout(name, value) == "population"
    if not (isinstance(value, dict) and value):
        return False
    by_year = all(_DIGITS.fullmatch(str(key)) and key not in economy.regions for key in value)
    return not by_year and all(are_population_files(name, x, economy) for x in value.values())


def _has_path(value: Any) -> bool:
    return isinstance(value, dict) and any(
        isinstance(key, int) or _has_path(part) for key, part in value.items()
    )


def _layout(name: str, reference: dict[str, Any]) -> str:
    keys = {spelled(key): value for key, value in reference.items()}
    if "as" in keys:
        return spelled(keys["as"]).replace("_", "-")
    if name.endswith(".survival") and "column" not in keys:
        return "life-table"
    return LAYOUTS.get(name, "table")


def numbers(name: str, value: Any) -> np.ndarray:
    """A number or nested lists of them. NumPy alone would also take text and truth values."""
    level = [value]
    while level:
        for item in level:
            if not isinstance(item, list | tuple) and not hasattr(item, "shape"):
                _require_number(name, item)
        level = [x for item in level if isinstance(item, list | tuple) for x in item]
    try:
        array = np.array(value, dtype=float)
    except (ValueError, TypeError, OverflowError):
        raise InputError(f"{name} must be ordinary numbers, in rows of equal length.") from None
    if np.isnan(array).any():
        raise InputError(f"{name} holds nan, but must be a number.")
    return array


def _require_number(name: str, item: Any) -> None:
    if isinstance(item, Real) and not isinstance(item, bool):
        return
    hint = ""
    if isinstance(item, str) and re.fullmatch(r"[-+\d.,eE ]+", item):
        hint = " Write it with a decimal point, and without quotes."
    elif isinstance(item, str) and re.search(r"\.[A-Za-z]{3,7}$", item):
        hint = f' To read a table, write {{ file = "{item}" }}.'
    raise InputError(f"{name} is {shown(item)}, but must be a number.{hint}")
