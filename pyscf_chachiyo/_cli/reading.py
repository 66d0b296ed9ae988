"""Reading the user's XYZ files, with progress and the reader's notes on standard error."""

from __future__ import annotations

import sys
from collections.abc import Sequence

from tqdm import tqdm

from .._xyz.molecule import NO_FLAGS, Flags, Molecule
from .._xyz.reader import read_files
from .console import tell

_FRAMES_PER_REMARK = 50_000  # in a log, where there is no bar


def read_molecules(paths: Sequence[str], flags: Flags = NO_FLAGS) -> list[Molecule]:
    molecules: list[Molecule] = []
    hidden = sys.stderr is None or not sys.stderr.isatty()
    frames = read_files(paths, flags)
    with tqdm(frames, "reading", unit=" frames", delay=0.5, disable=hidden, leave=False) as bar:
        for molecule in bar:
            molecules.append(molecule)
            if hidden and len(molecules) % _FRAMES_PER_REMARK == 0:
                tell(f"reading: {len(molecules)} frames so far")
    _tell_notes(molecules)
    return molecules


def _tell_notes(molecules: Sequence[Molecule]) -> None:
    """A note that holds for many frames of one file is told once."""
    sources: dict[tuple[str, str], list[str]] = {}
    for molecule in molecules:
        for note in molecule.notes:
            path = molecule.source.rpartition(":")[0]
            sources.setdefault((path, note), []).append(molecule.source)
    for (_, note), (first, *others) in sources.items():
        tell(f"{first}: {note}" + f" (and so for {len(others)} more of its frames)" * bool(others))
