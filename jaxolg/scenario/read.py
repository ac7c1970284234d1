"""Reading a scenario: from its keys and tables to a checked economy with its policies."""

import copy
import logging
import re
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from jaxolg.economy import Economy, names
from jaxolg.errors import InputError
from jaxolg.readers import vocabulary
from jaxolg.readers.accounts import AccountFlows
from jaxolg.readers.tables.ledger import Routine
from jaxolg.scenario.accounts import Table, open_table
from jaxolg.scenario.document import Document, read_document
from jaxolg.scenario.locate import FILE_NAME, PRESETS, find_scenario, find_table
from jaxolg.scenario.logit import base_population, projected_counts
from jaxolg.scenario.overrides import Overrides, edited, look_up, sort_overrides
from jaxolg.scenario.policies import with_policy
from jaxolg.scenario.schema import LOGIT, scenario_model
from jaxolg.scenario.sections import Logit, Report, Run, is_reference
from jaxolg.scenario.skeleton import require_values, skeleton, typed_values
from jaxolg.scenario.validation import BadKey, validate
from jaxolg.scenario.values import ValueReader

MARKS = {"published": "read", "derived": "read", "fitted": "fitted", "assumed": "assumed"}
NOT_YET_FITTED = (
    "The scenario is not yet fitted, so its first year is only roughly the table. "
    "`jaxolg calibrate` writes the scenario that reproduces it."
)


@dataclass(frozen=True, eq=False)
class Scenario:
    """A scenario file as it was read, with any overrides."""

    economy: Economy = field(repr=False)
    path: Path
    description: str
    run: Run
    report: Report
    calibration: dict[str, Any]  # as typed. Its files are relative to `folder`
    table: Table | None = field(repr=False)
    typed: frozenset[str]  # the parameters that the file or an override gives
    inputs: tuple[Path, ...]  # the scenario file, then the tables that were read
    notes: tuple[str, ...]  # what the readers assumed, and the account of each file's numbers
    document: Document = field(repr=False)
    overrides: Overrides = field(repr=False)

    @property
    def news(self) -> list[str]:
        """The notes, without the accounts of files of which nothing was left out."""
        return [note for note in self.notes if not isinstance(note, Routine)]

    @property
    def folder(self) -> Path:
        return self.path.parent

    @property
    def accounts(self) -> AccountFlows | None:
        return self.table and self.table.by_region

    def origins(self) -> dict[str, str]:
        """Whether each parameter is "read", from the accounts or another table, or "assumed".

        A comment beside a typed value may say otherwise, by starting with one of MARKS.
        """
        data = edited(self.document.data, self.overrides.edits)
        derived = self.table.read(self.economy).keys() - self.typed if self.table else set()
        known = names.entries(self.economy)
        changed = {names.split(name, known)[0] for name in self.overrides.parameters}

        def origin(name: str) -> str:
            typed = None if name in changed else look_up(data, tuple(name.split(".")))
            if typed is not None and (mark := self.mark(name)):
                return mark
            if name == "population.children" and typed is None and name not in changed:
                return origin("population.counts")  # the same file gave them
            return "read" if name in derived or _names_file(typed) else "assumed"

        return {name: origin(name) for name in self.economy.continuous()}

    def mark(self, name: str) -> str | None:
        found = re.search(rf"#\s*({'|'.join(MARKS)})\b", self.document.line(name), re.IGNORECASE)
        return found and MARKS[found[1].lower()]

    def write(self, folder: str | Path, values: Mapping[str, Any] | None = None) -> Path:
        """Write `folder/scenario.toml` and its tables, which load to `economy.set(values)`."""
        from jaxolg.scenario.write import write_scenario

        return write_scenario(
            self.economy, values or {}, self.document, self.overrides, self.table, Path(folder)
        )


def _names_file(value: Any) -> bool:
    return isinstance(value, dict) and (
        is_reference(value) or any(map(_names_file, value.values()))
    )


def load(name_or_path: str | Path) -> Economy:
    """The economy of a preset, of a scenario file, or of a folder that holds `scenario.toml`."""
    scenario = read_scenario(name_or_path)
    for note in scenario.news:
        logging.getLogger("jaxolg").warning("Note: %s", note)
    return scenario.economy


def read_scenario(name_or_path: str | Path, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Overridden parameters are set last, as by `Economy.set`. Other keys replace the file's."""
    document = read_document(find_scenario(name_or_path))
    with _placed(document):
        document = replace(document, data=edited(document.data, {}))
    try:
        changes = sort_overrides(overrides or {}, document.data)
    except BadKey as error:
        raise InputError(f"Cannot set {error.key}: {error}") from None
    document.overridden.update(".".join(key) for key, value in changes.edits.items() if value != {})
    with _placed(document):
        data = {"name": _default_name(document.path)} | edited(document.data, changes.edits)
        keys: Any = validate(data, scenario_model())
    with ExitStack() as stack:
        with document.at("vocabulary"):
            stack.enter_context(vocabulary.adding(keys.vocabulary))
        return _build(document, changes, data, keys)


def _build(document: Document, changes: Overrides, data: dict[str, Any], keys: Any) -> Scenario:
    table, inputs = None, [document.path]
    if keys.accounts is not None:
        with document.at("accounts"):
            table = _open_accounts(keys, document.path.parent, inputs)
            implied = {name: {} for name in table.sections()}
        implied |= {"sectors": list(table.sectors)} if table.sectors else {}
        with _placed(document):
            keys = validate(implied | data, scenario_model())
    with _placed(document):
        reader = ValueReader(skeleton(keys), document.path.parent)
    typed = dict(typed_values(keys, reader.economy))
    projection = _project(document, reader, keys, typed)
    if table is None:
        _assign(document, reader, typed)
    else:
        _fill(document, reader, table, typed, changes.parameters)
    _override(document, reader, changes.parameters, projection is not None)
    with _placed(document):
        require_values(reader.economy)
        reader.economy = reader.economy.replace()
        reader.economy.under(reader.economy.policy(None))
    if keys.baseline:
        reader.economy = with_policy(document, reader, None, keys.baseline, projection)
        for name in sorted(document.overridden & set(reader.economy.current_law.changed)):
            reader.notes.append(
                f"[baseline] also gives {name}, so the value that is set holds only in the "
                f"starting steady state. To change it on the path, set baseline.{name}."
            )
    for name, policy in keys.policies.items():
        reader.economy = with_policy(document, reader, name, policy, projection)
    # How a preset's own tables are read is no news to its user.
    is_preset = PRESETS in document.path.parents and not changes.edits
    return Scenario(
        economy=reader.economy,
        path=document.path,
        description=keys.description,
        run=keys.run,
        report=keys.report,
        calibration=copy.deepcopy(keys.calibration),
        table=table,
        typed=frozenset([*typed, *(names.split(x, reader.entries)[0] for x in changes.parameters)]),
        inputs=tuple(dict.fromkeys([*inputs, *reader.inputs])),
        notes=() if is_preset else tuple(dict.fromkeys([*document.notes, *reader.notes])),
        document=document,
        overrides=changes,
    )


@contextmanager
def _placed(document: Document) -> Iterator[None]:
    try:
        yield
    except BadKey as error:
        raise document.error(error.key, str(error)) from None
    except InputError:
        with document.at():
            raise


def _default_name(path: Path) -> str:
    return path.resolve().parent.name if path.name == FILE_NAME else path.stem


def _open_accounts(keys: Any, folder: Path, inputs: list[Path]) -> Table:
    def found(part: Any) -> Any:
        inputs.append(find_table(part.file, folder))
        return part.model_copy(update={"file": str(inputs[-1])})

    section = found(keys.accounts)
    section = section.model_copy(update={"supply": section.supply and found(section.supply)})
    sectors = getattr(keys, "sectors", None) or section.sectors
    return open_table(section, tuple(keys.regions or ["all"]), tuple(sectors))


def _project(
    document: Document, reader: ValueReader, keys: Any, typed: dict[str, Any]
) -> tuple[Logit, np.ndarray] | None:
    """With logits, the typed counts become their base, and give way to their projection."""
    if not (logit := keys.population and keys.population.logit):
        return None
    with document.at("population.counts"):
        projection = logit, base_population(reader, typed.pop("population.counts", None))
    with document.at(LOGIT):
        typed["population.counts"] = projected_counts(reader, *projection)
    return projection


def _assign(document: Document, reader: ValueReader, values: Mapping[str, Any]) -> None:
    for name, value in values.items():
        with document.at(name):
            reader.assign(name, value)


def _fill(
    document: Document,
    reader: ValueReader,
    table: Table,
    typed: dict[str, Any],
    overridden: Mapping[str, Any],
) -> None:
    """Typed values win over those of the accounts, entry by entry, and some help to decide them."""

    def derive(values: Mapping[str, Any]) -> None:
        reader.economy = reader.economy.assigned(values)
        _assign(document, reader, {name: typed[name] for name in values if name in typed})
        if table.section.reproduce:  # whose values follow a new elasticity, or new people
            _override(document, reader, overridden, False)

    with document.at("accounts"):
        table.require([*typed, *overridden])
    reader.notes += table.notes
    _assign(document, reader, typed)
    derive(table.assumed(reader.economy))
    with np.errstate(all="ignore"):  # a value that is missing or out of range is refused later
        derive(table.read(reader.economy))
        derive(table.guessed(reader.economy))
    if table.section.reproduce and "firm.productivity" not in typed:
        reader.notes.append(NOT_YET_FITTED)


def _override(
    document: Document, reader: ValueReader, values: Mapping[str, Any], from_logit: bool
) -> None:
    for name, value in values.items():
        document.overridden.add(name)
        with document.at(name):
            changed, _ = names.split(name, reader.entries)
            document.overridden.add(changed)
            if from_logit and changed == "population.counts":
                raise InputError(f"{changed} comes from {LOGIT}. Set that, or {changed}.file.")
            reader.assign(name, value)
