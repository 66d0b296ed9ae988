"""What the distances between atoms show: a wrong element, or a wrong unit."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from pyscf.data.nist import BOHR

from ..._postprocess.fragments import bond_matrix, covalent_radius, formula
from .molecule import ATOMIC_NUMBERS, Atom, Molecule
from .text import LineError, quoted

_RADII = {element: covalent_radius(element) for element in ATOMIC_NUMBERS}
_CLOSEST = 0.1  # angstrom. No bond is near this short, so such atoms are one atom typed twice
_SHORTEST_OXO = 1.65  # angstrom. Actinyls' bonds are longer, and a phosphate's shorter

# Distances as fractions of the sum of the radii. N2 has 0.77, H2 1.2, and V2 0.58.
_IMPOSSIBLE = 0.25  # far up the wall of any bond scan
_SHORTEST, _SHORTEST_OF_METALS, _LONGEST = 0.74, 0.55, 1.25
_SINGLE = 0.8, 1.12

_NOBLE = {"He", "Ne", "Ar", "Kr", "Xe", "Rn"}
_METALS = {*range(21, 31), *range(39, 49), *range(56, 81), *range(89, 97)}  # with multiple bonds


def scaled(atoms: Sequence[Atom], factor: float) -> tuple[Atom, ...]:
    return tuple((element, (x * factor, y * factor, z * factor)) for element, (x, y, z) in atoms)


def _bonds(atoms: Sequence[Atom]) -> Iterator[tuple[float, float, int, int]]:
    """Each one's length as a fraction and in angstrom, and its atoms, in both orders."""
    elements, coords = zip(*atoms, strict=True)
    for i, j in np.argwhere(bond_matrix(elements, coords)).tolist():
        length = math.dist(coords[i], coords[j])
        yield length / (_RADII[elements[i]] + _RADII[elements[j]]), length, i, j


def check_distances(atoms: Sequence[Atom], labels: Sequence[str], rows: range) -> None:
    suspects = set()
    for ratio, length, i, j in _bonds(atoms):
        partner, element, label = atoms[i][0], atoms[j][0], labels[j]
        if length <= _CLOSEST or (ratio < _IMPOSSIBLE and not element == partner == "H"):
            cause = f"cannot be {length:.2f} angstrom from the {partner} on line {rows[i] + 1}"
            raise LineError(rows[j], f"{element} {cause}: is the unit wrong, or a digit?")
        # A PDB's CA is carbon: its bond is impossible for calcium, and usual for the first letter.
        if len(atoms) == 2 or element[0] not in "HCNOSP" or label.isdecimal() or element == "Cl":
            continue  # two atoms are a bond scan
        in_capitals = label[:2].isupper()
        never_bonds = in_capitals and (element in _NOBLE or ATOMIC_NUMBERS[element] > 96)
        suits_letter = _SINGLE[0] < length / (_RADII[element[0]] + _RADII[partner]) < _SINGLE[1]
        if suits_letter and (never_bonds or (ratio < _SHORTEST and length < _SHORTEST_OXO)):
            if in_capitals or j in suspects:  # a scan may squeeze one bond
                raise LineError(
                    rows[j],
                    f"{quoted(label)} reads as {element}, which is impossible at {length:.2f} "
                    f"angstrom from {partner}. Is the unit wrong? If it is a PDB's name, write "
                    f"{element[0]}; to insist, {ATOMIC_NUMBERS[element]}",
                )
            suspects.add(j)


def with_notes_on_unit(molecules: list[Molecule]) -> list[Molecule]:
    """A scan passes through any lengths, and one usual frame shows it to be one."""
    usual = set()
    formulas = [formula(element for element, _ in molecule.atoms) for molecule in molecules]
    for key, molecule in zip(formulas, molecules, strict=True):
        if key not in usual and _has_usual_bonds(molecule.atoms):
            usual.add(key)
    return [
        m if key in usual else replace(m, notes=(*m.notes, *_doubts_on_unit(m)))
        for key, m in zip(formulas, molecules, strict=True)
    ]


def _doubts_on_unit(molecule: Molecule) -> Iterator[str]:
    if _has_usual_bonds(scaled(molecule.atoms, 1 / BOHR)):
        cause = "in angstrom" if molecule.unit == "bohr" else "converted from bohr twice"
        yield f"the bonds are about half their usual lengths: were the coordinates {cause}?"
    elif molecule.origins.unit == "default" and _has_usual_bonds(scaled(molecule.atoms, BOHR)):
        yield "read as angstrom, but the bonds have their usual lengths as bohr: give --units"


def _has_usual_bonds(atoms: Sequence[Atom]) -> bool:
    """Judged by the shortest."""
    ratio, _, i, j = min(_bonds(atoms), default=(math.inf, 0, 0, 0))
    pair = {atoms[i][0], atoms[j][0]}
    has_metal = any(ATOMIC_NUMBERS[element] in _METALS for element in pair)
    least = _SINGLE[0] if "H" in pair else _SHORTEST_OF_METALS if has_metal else _SHORTEST
    return least < ratio < _LONGEST and not pair & _NOBLE
