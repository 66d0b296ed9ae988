"""Results that a script keeps in a file, one a line, so that it goes on where it stopped."""

from __future__ import annotations

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any


def stored(path: Path) -> dict[str, Any]:
    lines = path.read_text().splitlines() if path.exists() else []
    return {entry["key"]: entry for entry in map(json.loads, lines)}


def kept(path: Path, key: str, compute: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    if (entry := stored(path).get(key)) is None:
        try:
            entry = {"key": key} | compute()
        except RuntimeError as error:
            entry = {"key": key, "error": str(error)}
        with path.open("a") as file:
            file.write(json.dumps(entry, separators=(",", ":")) + "\n")
    return entry
