"""Writes commands.md and python.md from help texts and docstrings. Run it after changing one."""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

from typer.main import get_command

import calibrate
import jaxolg
from jaxolg.cli.main import app

FOLDER = Path(__file__).parent
NOTICE = "<!-- Written by generate_reference.py. Edit the source, then run it. -->\n"
COMMANDS = f"""\
# Commands

{NOTICE}
`SCENARIO` is a preset's name or a TOML file. Progress goes to standard error. The exit status is 0
when done, 1 when there is no solution or fit, and 2 for bad input. `--out` defaults to a new folder
under `results/`; see [output folders](output-folders.md).
"""
PYTHON = f"""\
# Python interface

{NOTICE}
These names, the [commands](commands.md) and the file formats keep working in later releases.
Everything else is private. The blocks' fields are under [parameters](parameters.md), and the
variables under [results](results.md).
"""
# Results that public functions return, and whose classes need not be imported.
RETURNED = {
    "jaxolg.analysis.welfare": "Welfare",
    "jaxolg.analysis.sensitivity": "Sensitivity",
    "jaxolg.analysis.path_sensitivity": "PathSensitivity",
    "jaxolg.analysis.policy_search": "PolicySearch",
    "jaxolg.analysis.batch.result": "Sweep",
    "jaxolg.analysis.batch.vectorized": "Batch",
    "calibrate.estimators.demand_results": "ConsumerDemand",
    "calibrate.translog.result": "LaborDemand",
}
PRIVATE_BELOW = "# The rest serves"


def commands() -> str:
    root: Any = get_command(app)
    context = root.context_class(root, info_name="jaxolg", terminal_width=100)
    parts = [COMMANDS]
    for name in root.list_commands(context):
        command = root.get_command(context, name)
        inner = command.context_class(command, info_name=name, parent=context)
        parts.append(f"## `jaxolg {name}`\n\n```text\n{command.get_help(inner)}\n```\n")
    return "\n".join(parts)


def python() -> str:
    returned = [getattr(__import__(m, fromlist=[name]), name) for m, name in RETURNED.items()]
    results = [line for kind in returned for line in _entry(kind.__name__, kind)]
    return "\n".join([PYTHON, *_module(jaxolg), "## Results\n", *results, *_module(calibrate)])


def _module(module: ModuleType) -> Iterator[str]:
    members = {name: getattr(module, name) for name in module.__all__}
    yield f"## `{module.__name__}`\n"
    for name, member in members.items():
        if not inspect.ismodule(member):
            yield from _entry(f"{module.__name__}.{name}", member)
    for member in filter(inspect.ismodule, members.values()):
        yield from _module(member)


def _entry(name: str, member: Any) -> Iterator[str]:
    call = _signature(member) if inspect.isfunction(member) else ""
    yield f"### `{name}{call}`\n\n{inspect.cleandoc(member.__doc__ or '')}\n"
    if inspect.isclass(member) and not name.startswith("jaxolg.blocks."):
        public = inspect.getsource(member).partition(PRIVATE_BELOW)[0]
        methods = re.findall(r"^    def ([a-z]\w*)", public, re.MULTILINE)
        if lines := [_method(member, method) for method in methods]:
            yield "\n".join(lines) + "\n"


def _method(owner: type, name: str) -> str:
    method = getattr(owner, name)
    call = _signature(method) if inspect.isroutine(method) and callable(method) else ""
    return f"- `.{name}{call}` {' '.join((inspect.getdoc(method) or '').split())}".rstrip()


def _signature(function: Any) -> str:
    signature = inspect.signature(function)
    kept = [
        p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"
    ]
    text = str(signature.replace(parameters=kept, return_annotation=signature.empty))
    return re.sub(r"=(<[^>]*>|\w+\([^)]*\))", "=...", text)


if __name__ == "__main__":
    for page in (commands, python):
        (FOLDER / f"{page.__name__}.md").write_text(page(), encoding="utf-8")
