"""Time and memory to read large files, and to refuse those past a limit.

    python benchmarks/large_inputs.py [--scale 0.1]

Each file is read in a fresh process. Times are CPU seconds after the imports, and memory is the
peak above what the imports take. Ten times the input should take at most about ten times each.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

SURVEY_ROWS, ACCOUNTS = 3_000_000, 2_000
CAP_BYTES = 2 * 2**30
ALLOWED_GROWTH = 1.5  # times the growth of the input


def write_survey(path: Path, rows: int) -> None:
    import numpy as np
    import pandas as pd

    random = np.random.default_rng(0)
    people = {f"item{n}": random.integers(0, 100, rows) for n in range(8)}
    people["wage"] = np.where(random.random(rows) < 0.2, np.nan, random.lognormal(10, 1, rows))
    people["group"] = random.choice(["native", "domestic", "international"], rows)
    with path.open("w") as file:
        file.write("Survey extract\n\n")
        pd.DataFrame(people).round(2).to_csv(file, index=False)
        file.write("\nSource: simulated\n")


def write_sam(path: Path, accounts: int) -> None:
    import numpy as np
    import pandas as pd

    flows = np.random.default_rng(0).lognormal(3, 1, (accounts, accounts)).round(2)
    names = [f"account {n}" for n in range(accounts)]
    pd.DataFrame((flows + flows.T).round(2), pd.Index(names), pd.Index(names)).to_csv(path)


def write_oversized(folder: Path) -> list[Path]:
    import openpyxl

    paths = [folder / name for name in ("bytes.csv", "cells.csv", "corner.xlsx", "unpacked.xlsx")]
    with paths[0].open("wb") as file:
        file.truncate(5 * 10**9)
    with paths[1].open("wb") as file:
        file.writelines(b"1," * 999 + b"1\n" for _ in range(160_000))
    book = openpyxl.Workbook()
    book.worksheets[0]["A1"] = book.worksheets[0]["XFD1048576"] = 1
    book.save(paths[2])
    archive = ZipFile(paths[3], "w", ZIP_DEFLATED, compresslevel=1)
    with archive, archive.open("xl/sharedStrings.xml", "w") as member:
        member.writelines(b" " * 10**6 for _ in range(1_100))
    return paths


def peak_megabytes() -> float:
    # On Linux, getrusage starts from the parent's peak, and the status file does not.
    if (status := Path("/proc/self/status")).exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def read(kind: str, path: str) -> None:
    """Runs in the fresh process."""
    if kind == "refuse":
        resource.setrlimit(resource.RLIMIT_AS, (CAP_BYTES, CAP_BYTES))
    import pyarrow

    from jaxolg.errors import InputError
    from jaxolg.readers.accounts import read_accounts
    from jaxolg.readers.tables import read_grid, read_table

    pyarrow.array([0.0]).to_numpy()  # Arrow imports pandas on first use
    start, memory, message = time.process_time(), peak_megabytes(), ""
    if kind == "survey":
        table = read_table(path)
        _ = table.numbers("wage", missing=True), table.numbers("item0"), table.labels("group")
    elif kind == "sam":
        read_accounts(path).check_balance()
    else:
        try:
            read_grid(path)
        except InputError as error:
            message = str(error).removeprefix(str(Path(path).parent) + "/")
    print(json.dumps([time.process_time() - start, peak_megabytes() - memory, message]))


def measure(kind: str, path: Path) -> tuple[float, float, str]:
    return json.loads(subprocess.check_output([sys.executable, __file__, "--read", kind, path]))


def compare(kind: str, paths: list[Path]) -> tuple[float, bool]:
    """Print both sizes and their ratios. Return the longer time, and if growth is in line."""
    results = [(path.stat().st_size / 2**20, *measure(kind, path)[:2]) for path in paths]
    for name, (size, seconds, memory) in zip(("1x", "10x"), results, strict=True):
        print(f"{kind:7}{name:6}{size:9.1f} MB file {seconds:7.2f} s {memory:7.0f} MB memory")
    size, seconds, memory = (
        large / max(small, 1e-9) for small, large in zip(*results, strict=True)
    )
    print(f"{kind:7}{'ratio':6}{size:9.1f}{seconds:16.1f}{memory:10.1f}")
    return results[1][1], max(seconds, memory) <= ALLOWED_GROWTH * size


def main() -> None:
    parser = argparse.ArgumentParser(description="Time and memory to read and refuse large files.")
    parser.add_argument("--scale", type=float, default=1.0, help="shrink the files, for a trial")
    parser.add_argument("--read", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.read:
        return read(*arguments.read)
    with tempfile.TemporaryDirectory() as name:
        folder, scales = Path(name), (arguments.scale / 10, arguments.scale)
        surveys, sams = ([folder / f"{kind}{n}.csv" for n in (1, 10)] for kind in ("survey", "sam"))
        for survey, sam, scale in zip(surveys, sams, scales, strict=True):
            write_survey(survey, round(SURVEY_ROWS * scale))
            write_sam(sam, round(ACCOUNTS * scale**0.5))  # ten times the cells
        reading, passed = compare("survey", surveys)
        passed &= compare("sam", sams)[1]
        print("Refusals under a 2 GB cap, with their time over that of the larger survey:")
        for path in write_oversized(folder):
            seconds, _, message = measure("refuse", path)
            print(f"{seconds:6.2f} s {seconds / reading:5.2f}  {message or 'NOT REFUSED'}")
            passed &= "asks for" in message
    return sys.exit(0 if passed else 1)


if __name__ == "__main__":
    main()
