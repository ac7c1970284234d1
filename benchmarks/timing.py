"""Timing calls and whole processes, and printing ratios beside their targets."""

import argparse
import json
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import jax

# On Linux, a child's peak memory starts from its parent's. So a small process starts the command.
_LAUNCHER = """
import json, resource, subprocess, sys, time
start = time.perf_counter()
code = subprocess.call(sys.argv[1:], stdin=subprocess.DEVNULL, stdout=sys.stderr)
seconds, used = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
peak = used.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(json.dumps([seconds, used.ru_utime + used.ru_stime, peak / 1e9]))
sys.exit(code)
"""


class Usage(NamedTuple):
    seconds: float
    cpu_seconds: float
    gigabytes: float  # at the peak

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s ({self.cpu_seconds:.1f} s of CPU), {self.gigabytes:.2f} GB"


def run_process(
    command: Sequence[str], folder: Path, environment: Mapping[str, str] | None = None
) -> Usage:
    """Run a command in this folder. If it fails, stop with the end of what it printed."""
    done = subprocess.run(
        [sys.executable, "-c", _LAUNCHER, *command],
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
    )
    if done.returncode:
        sys.exit(f"{' '.join(command)} failed:\n{done.stderr[-3000:]}")
    return Usage(*json.loads(done.stdout))


def median_seconds(function: Callable[[Any], Any], arguments: Sequence[Any]) -> float:
    """The median over one call for each argument. The first call compiles, and does not count."""
    seconds = []
    for argument in arguments:
        start = time.perf_counter()
        jax.block_until_ready(function(argument))
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds[1:])


def in_turns(one_turn: Callable[[], Sequence[float]], turns: int) -> list[float]:
    """The median of each of a turn's timings. A drift in the machine's speed touches all alike."""
    timings = zip(*(one_turn() for _ in range(turns)), strict=True)
    return [statistics.median(each) for each in timings]


def run_sections(description: str | None, *sections: Callable[[], None]) -> None:
    """A script's main function: it runs each of these, unless --skip names it."""
    parser = argparse.ArgumentParser(description=description)
    names = [section.__name__ for section in sections]
    parser.add_argument("--skip", nargs="+", default=[], choices=names, help="leave parts out")
    skipped = parser.parse_args().skip
    for section in sections:
        if section.__name__ not in skipped:
            section()


def say(text: str) -> None:
    print(f"  {text}", flush=True)


def report(
    label: str, value: float, at_least: float | None = None, at_most: float | None = None
) -> None:
    verdict = ""
    if at_least is not None:
        verdict = f"target: at least {at_least:,g}, {'met' if value >= at_least else 'MISSED'}"
    elif at_most is not None:
        verdict = f"target: at most {at_most:,g}, {'met' if value <= at_most else 'MISSED'}"
    shown = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    say(f"* {label:<46}{shown:>9}   {verdict}".rstrip())
