"""Messages and progress, on standard error. Nothing shown here is read as markup."""

import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

SECONDS_BETWEEN_LINES = 2.0
CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Text in which a label from a file cannot send commands to the terminal."""
    return CONTROL_CHARACTERS.sub(lambda match: repr(match[0])[1:-1], text)


def say(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


class Task:
    """The work under way."""

    def __init__(self, description: str, show: Callable[[str, float], None]) -> None:
        self._description, self._completed, self._show = description, 0.0, show

    def update(self, description: str | None = None, *, completed: float | None = None) -> None:
        self._description = description or self._description
        self._completed = self._completed if completed is None else completed
        self._show(self._description, self._completed)

    def advance(self, steps: float = 1, description: str | None = None) -> None:
        self.update(description, completed=self._completed + steps)


@contextmanager
def progress(description: str, total: float | None = None) -> Iterator[Task]:
    """A bar on a terminal, moving freely if there is no `total`; in a log, a line now and then.

    with progress("Solving", total=len(policies)) as task:
        for policy in policies:
            task.update(f"Solving {policy}")
            ...
            task.advance()
    """
    with (_bar if sys.stderr.isatty() else _log)(description, total) as show:
        yield Task(description, show)


@contextmanager
def _bar(description: str, total: float | None) -> Iterator[Callable[[str, float], None]]:
    from rich import progress as bars
    from rich.console import Console

    columns = [
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        *([bars.MofNCompleteColumn()] if total else []),
        bars.TimeElapsedColumn(),
    ]
    console = Console(file=sys.stderr, markup=False, emoji=False, highlight=False, soft_wrap=True)
    with bars.Progress(*columns, console=console, transient=True, redirect_stdout=False) as display:
        task = display.add_task(printable(description), total=total)
        yield lambda text, done: display.update(task, description=printable(text), completed=done)


@contextmanager
def _log(description: str, total: float | None) -> Iterator[Callable[[str, float], None]]:
    say(description)
    last = time.monotonic()

    def show(text: str, done: float) -> None:
        nonlocal last
        if time.monotonic() - last >= SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            say(f"{text} ({done:g} of {total:g} done)" if total else text)

    yield show
