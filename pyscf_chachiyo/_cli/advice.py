"""When plain Chachiyo is the wrong choice: docs/errors.md."""

from __future__ import annotations

from collections.abc import Sequence

from .._xyz.geometry import fragments
from .._xyz.molecule import Molecule
from .console import tell

PAPER_XC = ("chachiyo", "chachiyo,chachiyo")
LARGE = 5  # heavy atoms


def heavy_atoms(molecule: Molecule) -> int:
    return sum(element != "H" for element, _ in molecule.atoms)


def advise_dispersion(xc: str, molecules: Sequence[Molecule]) -> None:
    if "".join(xc.lower().split()) not in PAPER_XC:
        return
    for molecule in molecules:
        if heavy_atoms(molecule) >= LARGE:
            cause = "is large, and without dispersion such total energies are often too high"
        elif fragments(molecule.atoms) > 1:
            cause = "has separate fragments, which need dispersion to bind properly"
        else:
            continue
        tell(f"{molecule.name} {cause}: consider --xc chachiyo-d4")
        return
