"""How the time and memory of `jaxolg mincer` grow with the rows of a survey.

Each size runs in a fresh process. The cost of a tiny survey, which is that of starting up, is
subtracted before the ratios are taken. Growth is linear if they are near the ratio of the rows.
"""

import argparse
import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

OPTIONS = "--earnings WAGP --schooling SCHL --age AGEP --group RAC1P --weights PWGTP"


def write_survey(path: Path, rows: int) -> None:
    import numpy as np
    import pandas as pd

    from jaxolg.storage.output import write_csv

    random = np.random.default_rng(0)
    limits = {"SCHL": (1, 25), "AGEP": (18, 80), "RAC1P": (1, 10), "PWGTP": (1, 300)}
    frame = pd.DataFrame({name: random.integers(*ends, rows) for name, ends in limits.items()})
    wages = np.exp(random.normal(9 + 0.06 * frame["SCHL"].to_numpy(), 0.8)).round()
    write_csv(frame.assign(WAGP=np.where(random.random(rows) < 0.3, 0, wages)), path)


def measure(rows: int, folder: Path) -> tuple[float, float]:
    """Processor seconds, and peak memory in MB."""
    survey = folder / "survey.csv"
    # A child's peak memory starts from its parent's, so this process must stay small.
    writer = multiprocessing.Process(target=write_survey, args=(survey, rows))
    writer.start()
    writer.join()
    command = [sys.executable, "-m", "jaxolg", "mincer", survey, "--out", folder / "out"]
    with (folder / "log").open("w") as log:
        process = subprocess.Popen([*command, *OPTIONS.split()], stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit((folder / "log").read_text())
    seconds = usage.ru_utime + usage.ru_stime
    return seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=3_000_000, help="the largest survey")
    largest = parser.parse_args().rows
    costs = []
    print(f"{'rows':>10} {'seconds':>8} {'peak MB':>8}")
    with tempfile.TemporaryDirectory() as folder:
        for rows in (1000, largest // 3, largest):
            costs.append(measure(rows, Path(folder)))
            print(f"{rows:>10,} {costs[-1][0]:>8.1f} {costs[-1][1]:>8.0f}")
    for name, start, small, large in zip(("time", "memory"), *costs, strict=True):
        if small > start:
            print(
                f"3 times the rows take {(large - start) / (small - start):.1f} times the {name}."
            )
        else:
            print(f"The extra {name} is too small to tell from noise.")


if __name__ == "__main__":
    main()
