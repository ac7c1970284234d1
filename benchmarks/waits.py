"""The first and repeated times of `jaxolg calibrate` and `jaxolg run`, and where they go.

    python benchmarks/waits.py [PRESET]

The run is of the fitted scenario. The cache starts empty. Parts are wall-clock seconds of the main
thread, so compiling counts only where it is waited for.
"""

import json
import os
import sys
import tempfile
from pathlib import Path

from timing import run_process, say

# Samples what the main thread is doing, a hundred times a second.
SAMPLED = """
import collections, json, pathlib, sys, threading, time, traceback
main, seconds, ended = threading.get_ident(), collections.Counter(), threading.Event()
def part(frames):
    places = [(f.f_code.co_filename.replace("\\\\", "/"), f.f_code.co_name) for f in frames]
    inside = lambda *words: any(word in file for file, _ in places for word in words)
    staged = [name for file, name in places if file.endswith("runtime/stage.py")]
    if inside("<frozen importlib"): return "importing"
    if {"_start_compiling", "result_shapes"} & {*staged}: return "tracing"
    if staged and inside("concurrent/futures"): return "waiting for code"
    if inside("jaxolg/report/", "jaxolg/storage/", "fitting/report"): return "writing"
    return "solving and the rest"
def sample():
    last = time.perf_counter()
    while not ended.wait(0.01):
        frame = sys._current_frames()[main]
        name, now = part(f for f, _ in traceback.walk_stack(frame)), time.perf_counter()
        seconds[name], last = seconds[name] + now - last, now
sampler = threading.Thread(target=sample)
sampler.start()
try:
    from jaxolg.cli.main import main as command
    command()
finally:
    ended.set()
    sampler.join()
    pathlib.Path("parts.json").write_text(json.dumps(seconds))
"""


def measure(preset: str, folder: Path) -> None:
    environment = os.environ | {"JAXOLG_CACHE": str(folder / "cache")}
    environment.pop("JAX_COMPILATION_CACHE_DIR", None)
    for command, scenario in (("calibrate", preset), ("run", "calibrate-first/scenario.toml")):
        for turn in ("first", "repeated"):
            arguments = [command, scenario, "--out", f"{command}-{turn}"]
            usage = run_process([sys.executable, "-c", SAMPLED, *arguments], folder, environment)
            parts = json.loads((folder / "parts.json").read_text())
            say(f"{command}, {turn}: {usage}")
            say("  " + ", ".join(f"{name} {seconds:.1f} s" for name, seconds in parts.items()))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        measure(sys.argv[1] if len(sys.argv) > 1 else "us", Path(name))
