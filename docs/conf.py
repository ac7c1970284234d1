"""The manual as a site, for Sphinx. `make docs` builds it, and it needs no network to be read."""

import hashlib
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert

project = html_title = "jaxolg"
extensions = ["myst_parser"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
html_theme = "furo"
html_math_renderer = "mathml"
html_show_copyright = html_show_sphinx = html_copy_source = False
html_static_path, html_css_files = ["site"], ["site.css"]
suppress_warnings = ["misc.highlighting_failure"]

BLOCK = re.compile(r"^```(?:python|sh)\n.*?^```\n", re.DOTALL | re.MULTILINE)
DRAWS = re.compile(r"\.plot\(|\.heat_map\(|^jaxolg report ", re.MULTILINE)


def with_outputs(app: Any, page: str, source: list[str]) -> None:
    """Run the code of a page that draws, and put what each block made below it."""
    code = "".join(BLOCK.findall(source[0]))
    if not DRAWS.search(code):
        return
    made = Path(app.outdir, "_examples", hashlib.sha256(code.encode()).hexdigest()[:12])
    if not made.exists():  # each build starts empty, unless Sphinx is run by hand
        command = [sys.executable, app.srcdir / "run_examples.py", app.env.doc2path(page), made]
        if subprocess.run(command, stdout=subprocess.DEVNULL).returncode:
            shutil.rmtree(made, ignore_errors=True)
            raise RuntimeError(f"The code on the page {page} failed.")
    numbers = iter(range(len(code)))

    def shown(block: re.Match[str]) -> str:
        files = sorted(made.glob(f"{next(numbers)}-*"))
        links = ("../" * page.count("/") + x.relative_to(app.outdir).as_posix() for x in files)
        return "\n".join([block[0], *map(_embedded, links)])

    source[0] = BLOCK.sub(shown, source[0])


def _embedded(link: str) -> str:
    if link.endswith(".svg"):
        return f'<p><img class="example" src="{link}" alt="The plot that this code draws"></p>\n'
    frame = f'<iframe class="example" src="{link}" title="The report"></iframe>'
    return f'<p>{frame}<a href="{link}">Open this report on its own page.</a></p>\n'


def _mathml(writer: Any, node: nodes.Element) -> None:
    block = isinstance(node, nodes.math_block)
    # MathML is typeset by the browser itself, where MathJax would have to be fetched.
    latex = re.sub(r"(begin|end)\{aligned\}", r"\1{align*}", node.astext())
    markup = convert(latex, display="block" if block else "inline")
    writer.body.append(f'<div class="equation">{markup}</div>' if block else markup)
    raise nodes.SkipNode


def setup(app: Any) -> None:
    app.add_html_math_renderer("mathml", (_mathml, None), (_mathml, None))
    app.connect("source-read", with_outputs)
