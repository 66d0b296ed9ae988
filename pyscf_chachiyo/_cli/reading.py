"""Reading the user's XYZ files, with progress and the reader's notes on standard error."""

from __future__ import annotations

import re
import sys
from collections.abc import Sequence
from itertools import count

from tqdm import tqdm

from .._xyz.molecule import NO_FLAGS, Flags, Molecule
from .._xyz.reader import read_files
from .console import tell

_FRAMES_PER_REMARK = 50_000  # in a log, where there is no bar


def read_molecules(paths: Sequence[str], flags: Flags = NO_FLAGS) -> list[Molecule]:
    hidden = sys.stderr is None or not sys.stderr.isatty()
    counter = count(1)

    def remark() -> None:
        if (n_frames := next(counter)) % _FRAMES_PER_REMARK == 0:
            tell(f"reading: {n_frames} frames so far")

    with tqdm(desc="reading", unit=" frames", delay=0.5, disable=hidden, leave=False) as bar:
        molecules = read_files(paths, flags, remark if hidden else bar.update)
    _tell_notes(molecules)
    return molecules


def _tell_notes(molecules: Sequence[Molecule]) -> None:
    """A note that holds for many frames of one file is told once."""
    alike: dict[tuple[str, str], list[tuple[str, str]]] = {}
    for molecule in molecules:
        for note in molecule.notes:
            kind = molecule.source.rpartition(":")[0], re.sub(r"[\d.+-]+", "", note)
            alike.setdefault(kind, []).append((molecule.source, note))
    for (source, note), *others in alike.values():
        tell(f"{source}: {note}" + f" (and so for {len(others)} more of its frames)" * bool(others))
