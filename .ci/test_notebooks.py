"""Each notebook runs, and prints the numbers that it holds."""

import re
from decimal import Decimal
from pathlib import Path

import nbclient
import nbformat
import pytest

FOLDER = Path(__file__).resolve().parents[1] / "notebooks"


def numbers(notebook):
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    text = "".join(output.text for output in outputs if output.get("name") == "stdout")
    return [Decimal(word) for word in re.findall(r"-?\d+\.?\d*", text)]


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.ipynb")), ids=lambda path: path.stem)
def test_notebook(path):
    notebook = nbformat.read(path, as_version=4)
    kept = numbers(notebook)
    nbclient.execute(notebook, cwd=FOLDER, timeout=900)
    assert kept
    for old, new in zip(kept, numbers(notebook), strict=True):
        # Another CPU may round the last digit the other way.
        assert abs(new - old) <= Decimal(10) ** old.as_tuple().exponent
