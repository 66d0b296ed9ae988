"""The Python examples of the manual run, each page as one script."""

import io
import re
import runpy
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
EXAMPLE = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)
# A print with a comment promises that its output starts with the comment's text.
PROMISE = re.compile(r"print\(.*\)  # (.*)")
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if EXAMPLE.search(page.read_text(encoding="utf-8"))
]


def check(code, folder):
    """Hold each promise against what its own line printed."""
    printed = {}

    def record(*args, **kwargs):
        print(*args, **kwargs, file=printed.setdefault(sys._getframe(1).f_lineno, io.StringIO()))

    script = folder / "example.py"
    script.write_text(code, encoding="utf-8")
    runpy.run_path(str(script), {"print": record})
    lines = enumerate(code.split("\n"), 1)
    promises = {number: found[1] for number, line in lines if (found := PROMISE.match(line))}
    assert promises
    for number, promise in promises.items():
        assert printed[number].getvalue().startswith(promise.removesuffix("...")), promise


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_print_what_they_promise(page, tmp_path):
    check("\n".join(EXAMPLE.findall(page.read_text(encoding="utf-8"))), tmp_path)


def test_a_value_on_another_line_keeps_no_promise(tmp_path):
    with pytest.raises(AssertionError):
        check("print(1)  # 2\nprint(2)  # 1\n", tmp_path)
