"""This checkout's times over those of the first release, taken in turns.

    python benchmarks/against_release.py [--regions 1 6] [--turns 5] [--keep FOLDER] [--skip PART]

The release comes from git's history, and is installed with its own libraries. Times are wall-clock
seconds, so use a quiet machine.
"""

import argparse
import compileall
import os
import subprocess
import sys
import tempfile
import venv
from collections.abc import Callable
from functools import partial
from pathlib import Path

from baby_bust import write_scenario
from timing import in_turns, report, run_process, say

RELEASE = "5347528"
ROOT = Path(__file__).absolute().parent.parent
TARGETS = {"compiled job": 1.1, "first jaxolg run": 1.3, "second jaxolg run": 2}
WAITS = {"first jaxolg calibrate": 0.6, "second jaxolg calibrate": 0.7, "solve and gradient": 0.7}

GRADIENT = """
import jax, jaxolg
midwest = jaxolg.load("midwest")
def output(rate):
    path = jaxolg.transition(midwest.set({"pension.replacement_rate": rate}))
    return path.get("output_per_head", 2030, "IL")
print(output(0.5), jax.grad(output)(0.5))
"""

JOB = """
import statistics, sys, time, jax, jaxolg
economy, seconds = jaxolg.load(sys.argv[1]), []
for number in range(42):
    other = economy.set({"household.discount": 1.011 - 5e-5 * number})
    start = time.perf_counter()
    jax.block_until_ready(jaxolg.transition(other))
    seconds.append(time.perf_counter() - start)
print(statistics.median(seconds[1:]))
"""


def install_release(folder: Path) -> str:
    """The Python of an environment that has the release."""
    python = folder / ("Scripts" if os.name == "nt" else "bin") / "python"
    if not (folder / "installed").exists():
        venv.create(folder, with_pip=True, symlinks=os.name != "nt")
        archive = folder / "release.tar.gz"
        command = ["git", "archive", "--prefix=jaxolg/", "--output", archive, RELEASE]
        subprocess.run(command, cwd=ROOT, check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", archive], check=True)
        (folder / "installed").touch()
    return str(python)


def _environment(folder: Path, path: str) -> dict[str, str]:
    environment = os.environ | {"JAXOLG_CACHE": str(folder / "cache"), "PYTHONPATH": path}
    environment.pop("JAX_COMPILATION_CACHE_DIR", None)
    return environment


def baby_bust(regions: int, python: str, folder: Path, environment: dict[str, str]) -> list[float]:
    """In the order of TARGETS. The second run has other values, and finds the first one's code."""
    first = write_scenario(regions, folder / "first")
    second = write_scenario(regions, folder / "second", discount=1.01, risk_aversion=2.0)
    runs = [
        run_process([python, "-m", "jaxolg", "run", str(file)], folder, environment).seconds
        for file in (first, second)
    ]
    job = subprocess.check_output([python, "-c", JOB, first], cwd=folder, env=environment)
    return [float(job), *runs]


def waits(python: str, folder: Path, environment: dict[str, str]) -> list[float]:
    """In the order of WAITS: two fits of illinois-race, and the Midwest in Python."""
    fit = [python, "-m", "jaxolg", "calibrate", "illinois-race", "--out"]
    fits = [run_process([*fit, out], folder, environment).seconds for out in ("first", "second")]
    script = run_process([python, "-c", GRADIENT], folder, environment | {"JAXOLG_CACHE": "off"})
    return [*fits, script.seconds]


def compare(timings: Callable[..., list[float]], targets: dict, release: str, turns: int) -> None:
    def of(python: str, path: str) -> list[float]:
        with tempfile.TemporaryDirectory() as name:
            return timings(python, Path(name), _environment(Path(name), path))

    found = in_turns(lambda: of(sys.executable, str(ROOT)) + of(release, ""), turns)
    ours, theirs = found[: len(targets)], found[len(targets) :]
    for (label, target), own, other in zip(targets.items(), ours, theirs, strict=True):
        say(f"{label}: {own:.4g} s, and {other:.4g} s in the release")
        report(f"{label} / the release's", own / other, at_most=target)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--regions", type=int, nargs="+", default=[1, 6], metavar="R")
    parser.add_argument("--turns", type=int, default=5, help="how many to take the median of")
    parser.add_argument(
        "--keep", type=Path, metavar="FOLDER", help="install the release here, once"
    )
    parser.add_argument("--skip", choices=["waits", "baby-bust"], help="leave a part out")
    options = parser.parse_args()
    for package in ("jaxolg", "calibrate"):
        compileall.compile_dir(ROOT / package, quiet=1)  # as pip does for the release
    with tempfile.TemporaryDirectory() as folder:
        release = install_release((options.keep or Path(folder)).absolute())
        if options.skip != "waits":
            print("Fits and gradients", flush=True)
            compare(waits, WAITS, release, options.turns)
        for regions in [] if options.skip == "baby-bust" else options.regions:
            print(f"Baby bust with {regions} region{'s' * (regions > 1)}", flush=True)
            compare(partial(baby_bust, regions), TARGETS, release, options.turns)


if __name__ == "__main__":
    main()
