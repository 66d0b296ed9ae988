"""The Python examples of the manual run, each page as one script."""

import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
EXAMPLE = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)
# A print with a comment promises that its output starts with the comment's text.
PROMISE = re.compile(r"^print\(.*\)  # (.*)$", re.MULTILINE)
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if EXAMPLE.search(page.read_text(encoding="utf-8"))
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_print_what_they_promise(page, tmp_path, capsys):
    code = "\n".join(EXAMPLE.findall(page.read_text(encoding="utf-8")))
    script = tmp_path / "example.py"
    script.write_text(code, encoding="utf-8")
    runpy.run_path(str(script))
    lines = capsys.readouterr().out.splitlines()
    promises = PROMISE.findall(code)
    assert promises
    for promise in promises:
        assert any(line.startswith(promise.removesuffix("...")) for line in lines), promise
