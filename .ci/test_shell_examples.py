"""The manual's `sh` examples run, and print the `text` block that directly follows them.

Commands that take minutes or need a cluster are fenced as `bash`, and only their syntax is checked.
"""

import os
import re
import shutil
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
EXAMPLE = re.compile(r"^```(sh|bash)\n([^`]*)```\n(?:\n```text\n([^`]*)```)?", re.MULTILINE)
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if EXAMPLE.search(page.read_text(encoding="utf-8"))
]


def shows(output, promise):
    """The same text, but that another CPU may round a number's last digit the other way."""
    number = r"(-?\d+\.\d+)"
    words = re.split(number, promise)
    found = re.search(number.join(map(re.escape, words[::2])), output)
    return found and all(
        abs(Decimal(ours) - Decimal(promised)) <= Decimal(10) ** -len(promised.split(".")[1])
        for ours, promised in zip(found.groups(), words[1::2], strict=True)
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    examples = EXAMPLE.findall(page.read_text(encoding="utf-8"))
    promises = [promise for fence, _, promise in examples if fence == "sh"]
    assert any(promises) or not promises
    for fence, script, promise in examples:
        done = subprocess.run(
            ["bash", "-ec" if fence == "sh" else "-nc", script],
            cwd=tmp_path,
            env=os.environ | {"PATH": path},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, script + done.stderr
        assert fence == "bash" or shows(done.stdout, promise), done.stdout
