"""The manual is current, its links lead somewhere, and its code runs."""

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


# `make docs` runs the pages that draw.
DRAWS = re.compile(r"\.plot\(|\.heat_map\(|^jaxolg report ", re.MULTILINE)
CODE = {page: "".join(code for _, code in BLOCK.findall(page.read_text("utf-8"))) for page in PAGES}
RUN_HERE = [x for x in PAGES if CODE[x] and (x == PAGES[0] or not DRAWS.search(CODE[x]))]


@pytest.mark.slow
@pytest.mark.parametrize("page", RUN_HERE, ids=name)
def test_the_code_on_a_page_runs_in_order_in_a_new_folder(page):
    command = [sys.executable, ROOT / "docs" / "run_examples.py", page]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
