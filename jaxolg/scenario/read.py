"""Reading a scenario: from its keys and tables to a checked economy with its policies."""

import copy
import logging
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from jaxolg.economy import Economy, names
from jaxolg.errors import InputError
from jaxolg.readers.accounts import BUNDLES, AccountFlows, AccountsSection
from jaxolg.scenario.document import Document, read_document
from jaxolg.scenario.locate import FILE_NAME, PRESETS, find_scenario
from jaxolg.scenario.logit import base_population, projected_counts
from jaxolg.scenario.overrides import Overrides, edited, sort_overrides
from jaxolg.scenario.policies import with_policy
from jaxolg.scenario.schema import LOGIT, scenario_model
from jaxolg.scenario.sections import Logit, Run
from jaxolg.scenario.skeleton import require_values, skeleton, typed_values
from jaxolg.scenario.validation import BadKey, validate
from jaxolg.scenario.values import ValueReader


@dataclass(frozen=True, eq=False)
class Scenario:
    """A scenario file as it was read, with any overrides."""

    economy: Economy = field(repr=False)
    path: Path
    description: str
    run: Run
    calibration: dict[str, Any]  # as typed. Its files are relative to `folder`
    accounts: AccountFlows | None = field(repr=False)
    inputs: tuple[Path, ...]  # the scenario file, then the tables that were read
    notes: tuple[str, ...]  # what the readers assumed, to be shown to the user
    document: Document = field(repr=False)
    overrides: Overrides = field(repr=False)

    @property
    def folder(self) -> Path:
        return self.path.parent

    def write(self, folder: str | Path, values: Mapping[str, Any] | None = None) -> Path:
        """Write `folder/scenario.toml` and its tables, which load to `economy.set(values)`."""
        from jaxolg.scenario.write import write_scenario

        return write_scenario(
            self.economy, values or {}, self.document, self.overrides, self.accounts, Path(folder)
        )


def load(name_or_path: str | Path) -> Economy:
    """The economy of a preset, of a scenario file, or of a folder that holds `scenario.toml`."""
    scenario = read_scenario(name_or_path)
    for note in scenario.notes:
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
        reader = ValueReader(skeleton(keys), document.path.parent)
    projection, flows = _fill(document, reader, keys, changes.parameters)
    _override(document, reader, changes.parameters, projection is not None)
    with _placed(document):
        require_values(reader.economy)
        reader.economy = reader.economy.replace()
    for name, table in keys.policies.items():
        reader.economy = with_policy(document, reader, name, table, projection)
    # How a preset's own tables are read is no news to its user.
    is_preset = PRESETS in document.path.parents and not changes.edits
    return Scenario(
        economy=reader.economy,
        path=document.path,
        description=keys.description,
        run=keys.run,
        calibration=copy.deepcopy(keys.calibration),
        accounts=flows,
        inputs=tuple(dict.fromkeys([document.path, *reader.inputs])),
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


def _fill(
    document: Document, reader: ValueReader, keys: Any, overridden: Collection[str]
) -> tuple[tuple[Logit, np.ndarray] | None, AccountFlows | None]:
    """Give the reader's economy the file's values, which win over those of its accounts."""
    typed = dict(typed_values(keys, reader.economy))
    projection, flows = None, None
    if logit := keys.population and keys.population.logit:
        with document.at("population.counts"):
            projection = logit, base_population(reader, typed.pop("population.counts", None))
        with document.at(LOGIT):
            typed["population.counts"] = projected_counts(reader, *projection)
    elasticities = [f"trade.{bundle}.elasticity" for bundle in BUNDLES]
    for name in (name for name in elasticities if name in typed):
        with document.at(name):
            reader.assign(name, typed.pop(name))
    if keys.accounts is not None:
        with document.at("accounts"):
            flows = _derive(reader, keys.accounts, [*typed, *overridden])
    for name, value in typed.items():
        with document.at(name):
            reader.assign(name, value)
    return projection, flows


def _derive(reader: ValueReader, section: AccountsSection, typed: Collection[str]) -> AccountFlows:
    from jaxolg.readers.accounts import derive

    section = section.model_copy(update={"file": str(reader.find(section.file))})
    flows = derive(section, Path(), reader.economy.regions)
    derived = {"firm.capital_share": flows.capital_share, "firm.input_share": flows.input_share}
    needs = {"firm.capital_share": "factors", "firm.input_share": "output"}
    needs |= {f"trade.{bundle}.weights": bundle for bundle in BUNDLES}
    flows.require(*(part for name, part in needs.items() if name not in typed))
    for bundle in BUNDLES if len(flows.regions) > 1 else ():
        elasticity = getattr(reader.economy.trade, bundle).elasticity
        derived[f"trade.{bundle}.weights"] = flows.weights(bundle, elasticity)
    reader.economy = names.assign(reader.economy, derived)
    reader.notes += flows.notes
    return flows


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
