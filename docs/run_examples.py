"""Runs a page's code in order, in a new folder that holds only a copy of `examples/`.

    python docs/run_examples.py PAGE [FOLDER]

FOLDER gets the plots and reports, under names that start with their block's number.
"""

import ast
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path
from typing import Any

BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def figures(code: str, names: dict[str, Any]) -> Iterator[Any]:
    """As a notebook would, show the axes that a statement gives."""
    for statement in ast.parse(code).body:
        if not isinstance(statement, ast.Expr):
            exec(ast.unparse(statement), names)
        elif hasattr(value := eval(ast.unparse(statement), names), "figure"):
            yield value.figure


def run(page: str, out: Path) -> None:
    names: dict[str, Any] = {"__name__": "__main__"}
    for number, (language, code) in enumerate(BLOCK.findall(page)):
        if language == "python":
            for count, figure in enumerate(figures(code, names)):
                figure.savefig(out / f"{number}-{count}.svg")
            continue
        subprocess.check_call(["sh", "-ec", code])
        for count, folder in enumerate(re.findall(r"^jaxolg report .*--out (\S+)", code, re.M)):
            shutil.copy(Path(folder, "report.html"), out / f"{number}-{count}.html")


if __name__ == "__main__":
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    text = Path(sys.argv[1]).read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as scratch:
        outputs = Path(sys.argv[2] if sys.argv[2:] else scratch).resolve()
        outputs.mkdir(parents=True, exist_ok=True)
        shutil.copytree(Path(__file__).parent / "examples", Path(scratch, "examples"))
        with chdir(scratch):
            run(text, outputs)
