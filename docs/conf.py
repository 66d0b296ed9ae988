"""Sphinx makes the site of the repository's own pages: `make docs`.

Those stay plain Markdown, so what only a site can show is added to them here.
"""

import re
from importlib.resources import files
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from latex2mathml.converter import convert

import pyscf_chachiyo

ROOT = Path(__file__).parents[1]
CONTENTS = {
    "A first calculation": "docs/guide notebooks/first-calculation",
    "Jobs": (
        "notebooks/heat-of-formation docs/reactions notebooks/reactions "
        "docs/own-object docs/crystals notebooks/crystals "
        "notebooks/dimer-binding docs/own-functional notebooks/your-own-functional docs/fitting "
        "docs/examples"
    ),
    "Reference": "docs/python docs/api docs/command-line docs/input CHANGELOG",
    "Methods": (
        "docs/functionals docs/core-correction notebooks/core-correction docs/double-hybrid "
        "docs/hse notebooks/exact-hse docs/berrondo notebooks/berrondo-atoms docs/method "
        "docs/entropy"
    ),
    "Measurements": "docs/errors docs/reproduce docs/accuracy docs/benchmarks",
    "The code": "CONTRIBUTING docs/development",
}

project = html_title = "pyscf-chachiyo"
release = pyscf_chachiyo.__version__
root_doc = "README"
include_patterns = [
    "README.md",
    "CHANGELOG.md",
    "CONTRIBUTING.md",
    "docs/*.md",
    "notebooks/*.ipynb",
]
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # they hold their results, and .ci/run runs them
autodoc_typehints = "none"  # the docstrings have the types
default_role = "py:obj"  # a public name in a docstring is a link, and the rest plain code
smartquotes_action = "D"  # only dashes, as a string must be fit to paste
napoleon_use_ivar = True
html_theme = "furo"
html_show_copyright = html_use_index = False
html_extra_path = ["index.html"]
# Without a font for mathematics a browser misplaces subscripts, and Linux often has none.
html_static_path = ["static", str(files("ziamath") / "fonts/STIXTwoMath-Regular.ttf")]
html_css_files = ["site.css"]
html_sourcelink_suffix = ""  # a notebook downloads as one
html_math_renderer = "mathml"


def directive(name: str, *lines: str, argument: str = "") -> str:
    return "\n".join(["", f"```{{{name}}} {argument}", *lines, "```", ""])


def entry(page: str) -> str:
    """A notebook often has the title of the page before it."""
    if not page.startswith("notebooks/"):
        return page
    first_cell = nbformat.read(ROOT / f"{page}.ipynb", as_version=4).cells[0]
    return f"{first_cell.source.splitlines()[0].lstrip('# ')} (notebook) <{page}>"


def complete(app: Any, page: str, source: list[str]) -> None:
    if page == "README":
        for caption, pages in CONTENTS.items():
            entries = map(entry, pages.split())
            source[0] += directive("toctree", f":caption: {caption}", ":hidden:", *entries)
    elif page == "docs/api":
        source[0] = re.sub(r"`(\w+)`", r"{py:obj}`~pyscf_chachiyo.\1`", source[0])
        for name in sorted(pyscf_chachiyo.__all__, key=str.lower):
            kind = "class" if isinstance(getattr(pyscf_chachiyo, name), type) else "function"
            source[0] += directive("eval-rst", f".. auto{kind}:: pyscf_chachiyo.{name}")
    elif page == "docs/examples":
        for path in sorted(ROOT.glob("examples/[0-9]*.py")):
            source[0] += f"\n## {path.name}\n"
            source[0] += directive("literalinclude", argument=f"../examples/{path.name}")


def write_mathml(writer: Any, formula: nodes.Element) -> None:
    """Browsers draw MathML themselves, so the site needs no network."""
    display = "block" if isinstance(formula, nodes.math_block) else "inline"
    writer.body.append(convert(formula.astext(), display=display))
    raise nodes.SkipNode


def setup(app: Any) -> None:
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.connect("source-read", complete)
