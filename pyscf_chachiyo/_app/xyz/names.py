"""Names for the frames that have none."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from .molecule import Molecule


def with_names(files: Sequence[tuple[str, list[Molecule]]]) -> Iterator[Molecule]:
    """The file's name and the frame's number, after folders if two files would share them."""
    users: dict[tuple[str, str], set[Path]] = {}
    for path, molecules in files:
        whole = Path(os.path.abspath(path))
        for molecule, number in zip(molecules, _numbers(molecules), strict=True):
            if not molecule.name:
                users.setdefault((whole.stem, number), set()).add(whole)
    rivals: dict[str, set[Path]] = {}
    for (stem, _), paths in users.items():
        if len(paths) > 1:
            rivals.setdefault(stem, set()).update(paths)
    longer = {path: name for paths in rivals.values() for path, name in _told_apart(paths).items()}
    for path, molecules in files:
        stem = longer.get(Path(os.path.abspath(path)), Path(path).stem)
        for molecule, number in zip(molecules, _numbers(molecules), strict=True):
            yield molecule if molecule.name else replace(molecule, name=stem + number)


def _numbers(molecules: list[Molecule]) -> list[str]:
    return [f"#{i + 1}" for i in range(len(molecules))] if len(molecules) > 1 else [""]


def _told_apart(paths: set[Path]) -> dict[Path, str]:
    """With as few folders as it takes, and with the suffix if two lie in one folder."""
    keeps_suffix = len({path.parent for path in paths}) < len(paths)
    parts = {p: (*p.parent.parts, p.name if keeps_suffix else p.stem) for p in paths}
    depth = 1
    while len({its_parts[-depth:] for its_parts in parts.values()}) < len(paths):
        depth += 1
    return {path: Path(*its_parts[-depth:]).as_posix() for path, its_parts in parts.items()}
