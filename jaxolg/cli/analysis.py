"""What the commands that analyze a scenario have in common."""

from __future__ import annotations

import json
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from jaxolg.cli.device import use_device
from jaxolg.cli.progress import say
from jaxolg.errors import ModelWarning

if TYPE_CHECKING:
    from jaxolg.scenario import Scenario
    from jaxolg.storage.output import OutputFolder

ScenarioName = Annotated[
    str, Argument(metavar="SCENARIO", help="A preset's name, or a scenario file.")
]
Assignments = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help="Change a parameter. Repeat it for more."),
]


def open_scenario(
    name: str, assignments: list[str] | None, device: str | None, scheduler: str | None = None
) -> Scenario:
    use_device(device, scheduler)
    from jaxolg.scenario import parse_assignments, read_scenario

    scenario = read_scenario(name, parse_assignments(assignments or ()))
    for note in scenario.news:
        say(f"Note: {note}")
    return scenario


@contextmanager
def kept_warnings(prefix: Callable[[], str] = str) -> Iterator[list[str]]:
    """Warnings are shown as they come, and kept for the report. `prefix` says what is going on."""
    kept: list[str] = []

    def keep(message: Warning | str, *_: object, **__: object) -> None:
        # Every solve of an economy repeats what there is to say of the economy itself.
        text = f"{'' if isinstance(message, ModelWarning) else prefix()}{message}"
        if text not in kept:
            kept.append(text)
            say(f"Warning: {text}")

    with warnings.catch_warnings():
        warnings.showwarning = keep
        yield kept


def write_provenance(folder: OutputFolder, scenario: Scenario, options: dict[str, Any]) -> None:
    from jaxolg.storage.output import provenance

    record = provenance(scenario.inputs) | {"options": options}
    (folder / "provenance.json").write_text(json.dumps(record, indent=2), encoding="utf-8")
