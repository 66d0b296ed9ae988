"""Published figures with their citations, and this project's own tables."""

import csv
import json
from functools import cache
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).parent


@cache
def table(name: str) -> dict[str, dict[str, float]]:
    """The rows of a CSV file, by their first column."""
    lines = (FOLDER / f"{name}.csv").read_text(encoding="utf-8").splitlines()
    (_, *columns), *rows = csv.reader(line for line in lines if not line.startswith("#"))
    return {key: dict(zip(columns, map(float, row), strict=True)) for key, *row in rows}


@cache
def stored(name: str) -> dict[str, Any]:
    return json.loads((FOLDER / f"{name}.json").read_text(encoding="utf-8"))
