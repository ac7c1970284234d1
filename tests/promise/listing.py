"""Prints a release's public interface. Run it where that release is installed:

python tests/promise/listing.py RELEASE/docs/python.md > tests/promise/VERSION.json
"""

import dataclasses
import inspect
import json
import re
import sys
from importlib import import_module
from pathlib import Path

from typer.main import get_command

MODULES = ("jaxolg", "jaxolg.blocks", "jaxolg.multipliers", "calibrate", "calibrate.targets")
# Classes that public functions return, each with the function that returns it.
RETURNED = {
    "Welfare": "jaxolg.welfare",
    "Sensitivity": "jaxolg.sensitivity",
    "PathSensitivity": "jaxolg.path_sensitivity",
    "PolicySearch": "jaxolg.search_policy",
    "Sweep": "jaxolg.sweep",
    "Batch": "jaxolg.batch",
    "LaborDemand": "calibrate.labor_demand",
}
# Only jaxolg makes these, so their constructors are no part of the promise.
RESULTS = {
    "jaxolg.Solution": "solve policy years reported_years steady_state long_run",
    "calibrate.Fit": "",
    "calibrate.MigrationLogit": "",
}
# What `**options` stood for.
OPTIONS = {
    "jaxolg.Solution.plot": "*year= *region= *group= *relative= *ax=",
    "Welfare.plot": "*region= *group= *unborn= *ax=",
    "Sensitivity.heat_map": "*region= *group= *ax=",
    "Sweep.plot": "*region= *group= *policy= *ax=",
}
# The table in docs/extending.md. Every block also has `problems`.
OVERRIDABLE = {
    "Firm": "value_added capital_ratio_at",
    "CareerAverage WageLinked": "terms accrue benefit",
    "Government": "budget",
    "HumanCapital": "learning grow inherited",
    "UniformLabor TwoSkills AgeGroups": "relative_wages imbalance",
    "Frontier": "choose",
    "Trade": "log_prices demand",
    "FixedTime Leisure Education": "appeal choose log_composite other_terms",
    "Immigration": "arrivals",
    "Migration": "worker_rate",
}


def find(name):
    """The object with this dotted name. A returned class is found through its function."""
    if name in RETURNED:
        return getattr(inspect.getmodule(inspect.unwrap(find(RETURNED[name]))), name)
    owner, _, last = name.rpartition(".")
    if owner in MODULES:
        assert last in import_module(owner).__all__, f"{name} is not exported"
        return getattr(import_module(owner), last)
    return None if last in fields(find(owner)) else getattr(find(owner), last)


def fields(kind):
    if dataclasses.is_dataclass(kind):
        return [field.name for field in dataclasses.fields(kind)]
    return list(getattr(kind, "_fields", ()))


def arguments(name):
    """Each as `name`, with `=` after it if optional and `*` before it if by keyword only."""
    member = find(name)
    error = inspect.isclass(member) and issubclass(member, BaseException)
    if error or name in RESULTS or not callable(member):
        return []
    if hasattr(member, "model_fields"):  # pydantic's own signature depends on what has run
        placed = [*inspect.signature(member.__init__).parameters][1:-1]
        keys = {name: not field.is_required() for name, field in member.model_fields.items()}
        return ["*" * (key not in placed) + key + "=" * keys[key] for key in keys]
    marks = {"KEYWORD_ONLY": "*", "VAR_POSITIONAL": "...", "VAR_KEYWORD": "**"}
    return [
        marks.get(each.kind.name, "") + each.name + "=" * (each.default is not each.empty)
        for each in inspect.signature(member).parameters.values()
    ]


def flags():
    """For each command, its flags, and `<argument>` for each of its arguments."""
    root = get_command(import_module("jaxolg.cli.main").app)
    context = root.context_class(root)
    commands = {name: root.get_command(context, name) for name in root.list_commands(context)}
    return {
        name: [
            flag if flag.startswith("-") else "<argument>"
            for each in command.params
            for flag in (*each.opts, *each.secondary_opts)
        ]
        for name, command in ({"": root} | commands).items()
    }


def _names(manual):
    for module in MODULES:
        yield from (f"{module}.{name}" for name in import_module(module).__all__)
    for section in manual.split("\n### `")[1:]:
        owner = re.match(r"[\w.]+", section)[0]
        methods = re.findall(r"^- `\.(\w+)", section, re.MULTILINE)
        yield from (f"{owner}.{name}" for name in methods)
        if owner in RETURNED:
            yield from (f"{owner}.{name}" for name in fields(find(owner)) if name[0] != "_")
    yield from (f"{kind}.{name}" for kind, own in RESULTS.items() for name in own.split())
    for kinds, methods in OVERRIDABLE.items():
        for kind in kinds.split():
            yield from (f"jaxolg.blocks.{kind}.{name}" for name in [*methods.split(), "problems"])


if __name__ == "__main__":
    names = _names(Path(sys.argv[1]).read_text(encoding="utf-8"))
    listing = {
        "names": {
            name: " ".join(arguments(name)).replace("**options", OPTIONS.get(name, ""))
            for name in names
        },
        "commands": {name: " ".join(own) for name, own in flags().items()},
    }
    print(json.dumps(listing, indent=1))
