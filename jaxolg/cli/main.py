"""The `jaxolg` command: finds the subcommands, and turns errors into messages and exit statuses."""

import atexit
import gc
import inspect
import os
import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from importlib import metadata
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperGroup
from typer.main import get_command

from jaxolg.cli.progress import say
from jaxolg.errors import InputError, SolveError
from jaxolg.runtime import labels
from jaxolg.runtime.cache import use_cache

ENTRY_POINTS = "jaxolg.commands"
# Each is the function of that name in the module of that name.
BUILT_IN = {
    "list": "list_presets",
    "new": "new",
    "run": "run",
    "report": "report",
    "sensitivity": "sensitivity",
    "sweep": "sweep",
    "inspect": "inspect",
    "multipliers": "multipliers",
}
NO_SOLUTION, BAD_INPUT, INTERRUPTED = 1, 2, 130


@cache
def _entry_points() -> dict[str, metadata.EntryPoint]:
    found = {
        name: metadata.EntryPoint(name, f"jaxolg.cli.{module}:{module}", ENTRY_POINTS)
        for name, module in BUILT_IN.items()
    }
    for entry in metadata.entry_points(group=ENTRY_POINTS):
        found.setdefault(entry.name, entry)
    return found


def _load(name: str) -> Any:
    function = _entry_points()[name].load()
    single = typer.Typer(add_completion=False, rich_markup_mode=None)
    single.command(name, help=_keep_examples(inspect.getdoc(function) or ""))(function)
    return get_command(single)


def _keep_examples(text: str) -> str:
    """Mark the paragraphs that hold commands, so that help does not rewrap them."""
    example = re.compile(r"^(\s+\S|(Examples?: *)?jaxolg )", re.MULTILINE)
    return "\n\n".join(
        f"\b\n{paragraph}" if example.search(paragraph) and "\b" not in paragraph else paragraph
        for paragraph in text.split("\n\n")
    )


class LazyCommands(TyperGroup):
    """Imports a command's module only when that command is asked for."""

    def list_commands(self, ctx: Any) -> list[str]:
        for name in _entry_points().keys() - self.commands.keys():
            with suppress(ImportError):  # one broken plug-in must not hide the other commands
                self.commands[name] = _load(name)
        return [name for name in _entry_points() if name in self.commands]

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in _entry_points():
            self.list_commands(ctx)  # so that typer can suggest the nearest
        elif cmd_name not in self.commands:
            try:
                self.commands[cmd_name] = _load(cmd_name)
            except ImportError as error:
                ctx.fail(f"The command {cmd_name!r} is not fully installed: {error}.")
        return self.commands.get(cmd_name)

    def invoke(self, ctx: Any) -> Any:
        with _plain_warnings(), _exit_statuses():
            super().invoke(ctx)
            sys.stdout.flush()  # a closed pipe must show here, not as Python shuts down


@contextmanager
def _plain_warnings() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: say(f"Warning: {message}")
        yield


@contextmanager
def _exit_statuses() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:  # the reader, such as `head`, has all that it wants
        with suppress(OSError, ValueError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except InputError as error:
        _stop(f"Error: {error}", BAD_INPUT)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        _stop(f"Error: {place}{error.strerror or error}", BAD_INPUT)
    except SolveError as error:
        _stop(f"Error: {error}", NO_SOLUTION)
    except MemoryError:
        _stop("Error: out of memory. Use a smaller file or model, or a larger machine.", BAD_INPUT)
    except KeyboardInterrupt:
        _stop("Interrupted.", INTERRUPTED)


def _stop(message: str, status: int) -> NoReturn:
    say(message)
    raise typer.Exit(status)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"jaxolg {metadata.version('jaxolg')}")
        raise typer.Exit


app = typer.Typer(
    name="jaxolg",
    cls=LazyCommands,
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Solve and calibrate overlapping-generations economies.

    \b
    Example:
      jaxolg run midwest --out results/midwest

    Exit status: 0 done, 1 no solution or fit, 2 bad input.
    """


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit with its status."""
    if not os.environ.get("JAXOLG_CACHE"):  # if it is set, importing jaxolg has heeded it
        with _plain_warnings():
            use_cache()
    if arguments is None:  # the process is the command's own
        gc.set_threshold(100_000)  # most objects come from imports and traces, and stay
        atexit.register(gc.freeze)  # or exiting would spend half a second on collecting them
        commands = _entry_points().values()
        if all(each.dist is None or each.dist.name == "jaxolg" for each in commands):
            labels.trust({each.module.partition(".")[0] for each in commands})
    app(args=arguments, prog_name="jaxolg")
