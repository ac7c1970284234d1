"""The manual is current, its links lead somewhere, and its code runs."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def name(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize("page", ["commands", "python"])
def test_the_generated_references_are_current(page):
    generated = runpy.run_path(str(ROOT / "docs" / "generate_reference.py"))[page]()
    stored = (ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8")
    assert stored.split() == generated.split(), "run python docs/generate_reference.py"


def test_every_link_leads_to_a_file_and_the_readme_lists_every_page():
    for page in PAGES:
        prose = re.sub(r"```.*?```|`.*?`|\$\$.*?\$\$", "", page.read_text("utf-8"), flags=re.DOTALL)
        for link in re.findall(r"\]\(([^):#]+)[)#]", prose):
            assert (page.parent / link).exists(), f"{name(page)} links to {link}"
    readme = PAGES[0].read_text("utf-8")
    assert [name(page) for page in PAGES[1:] if f"({name(page)})" not in readme] == []


@pytest.mark.slow
@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=name)
def test_the_code_on_a_page_runs_in_order_in_an_empty_folder(page, tmp_path):
    steps = [
        code
        if language == "python"
        else f"__import__('subprocess').check_call(['sh', '-ec', {code!r}])"
        for language, code in BLOCK.findall(page.read_text("utf-8"))
    ]
    (tmp_path / "page.py").write_text("\n".join(steps), encoding="utf-8")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "MPLBACKEND": "Agg"}
    done = subprocess.run(
        [sys.executable, "page.py"], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr[-3000:]
