"""What the distances between atoms show: a wrong element, or a wrong unit."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from pyscf.data.elements import ATOMIC_NAMES
from pyscf.data.nist import BOHR
from scipy.spatial import KDTree

from ..._geometry.bonds import SLACK, covalent_radius
from .molecule import ATOMIC_NUMBERS, Atom
from .text import LineError, quoted

# Angstrom.
_RADII = {element: covalent_radius(element) for element in ATOMIC_NUMBERS}
_CLOSEST = 0.1  # no bond is near this short, so such atoms are one atom typed twice

# Distances as fractions of the sum of the radii. N2 has 0.77, and H2 1.2.
_IMPOSSIBLE = 0.25  # far up the wall of any bond scan
_SHORTEST_REAL = 0.72
LONGEST_REAL = 1.25
_USUAL = 0.8, 1.12

_NOBLE = {"He", "Ne", "Ar", "Kr", "Xe", "Rn"}
# The d and f blocks. Their radii are those of single bonds, and multiple bonds are far shorter.
_METALS = {
    e for e, z in ATOMIC_NUMBERS.items() if 20 < z < 31 or 38 < z < 49 or 56 < z < 81 or 88 < z < 97
}
_SHORTEST_OF_METALS = 0.55  # V2 has 0.58, and protactinyl 0.65
_SHORTEST_OXO = 1.65  # angstrom. Actinyls' bonds are longer, and a phosphate's shorter
_FEW = 16  # up to so many atoms, trying every pair is quicker than building a tree


class Bond(NamedTuple):
    first: int
    second: int
    length: float
    ratio: float  # to the sum of the radii


def bonds(atoms: Sequence[Atom]) -> list[Bond]:
    if len(atoms) <= _FEW:
        pairs = list(combinations(range(len(atoms)), 2))
    else:
        reach = 2 * max(_RADII[element] for element, _ in atoms) + SLACK
        pairs = sorted(KDTree([position for _, position in atoms]).query_pairs(reach))
    found = []
    for i, j in pairs:
        (a, here), (b, there) = atoms[i], atoms[j]
        length, radii = math.dist(here, there), _RADII[a] + _RADII[b]
        if length < radii + SLACK:
            found.append(Bond(i, j, length, length / radii))
    return found


def scaled(atoms: Sequence[Atom], factor: float) -> tuple[Atom, ...]:
    return tuple((element, (x * factor, y * factor, z * factor)) for element, (x, y, z) in atoms)


def check_distances(
    atoms: Sequence[Atom], its_bonds: list[Bond], labels: Sequence[str], rows: range
) -> None:
    for i, j, length, ratio in its_bonds:
        if length <= _CLOSEST:
            raise LineError(rows[j], f"this atom coincides with the one on line {rows[i] + 1}")
        if ratio < _IMPOSSIBLE and not atoms[i][0] == atoms[j][0] == "H":
            raise LineError(
                rows[j],
                f"{atoms[j][0]} cannot be {length:.2f} angstrom from the {atoms[i][0]} on line "
                f"{rows[i] + 1}: is the unit wrong, or a digit?",
            )
    neighbours: dict[int, list[tuple[str, Bond]]] = {}
    for bond in its_bonds if len(atoms) > 2 else ():  # two atoms are a bond scan
        for atom, other in (bond.first, bond.second), (bond.second, bond.first):
            if len(atoms[atom][0]) == 2 and atoms[atom][0][0] in "HCNOSP":
                neighbours.setdefault(atom, []).append((atoms[other][0], bond))
    for atom in sorted(neighbours):
        element, label = atoms[atom][0], labels[atom]
        if misfit := _misfit(element, label, neighbours[atom]):
            partner, bond = misfit
            raise LineError(
                rows[atom],
                f"{quoted(label)} reads as {_name(element)}, which is impossible at "
                f"{bond.length:.2f} angstrom from {partner}. If it is a PDB's name for "
                f"{_name(element[0])}, write {element[0]}; to insist, {ATOMIC_NUMBERS[element]}"
                + (". Or was it converted from bohr twice?" if looks_halved(atoms, labels) else ""),
            )


def looks_like_bohr(atoms: Sequence[Atom]) -> bool:
    """Of atoms that have no bond: whether most would have one, of a real length, as bohr."""
    reactive = {i for i, (element, _) in enumerate(atoms) if element not in _NOBLE}
    as_bohr = bonds(scaled(atoms, BOHR))
    bonded = {i for bond in as_bohr if reactive >= set(bond[:2]) for i in bond[:2]}
    return 2 * len(bonded) > len(reactive) and min(b.ratio for b in as_bohr) > _SHORTEST_REAL + 0.02


def is_squeezed(its_bonds: list[Bond]) -> bool:
    """Whether any bond is as short as a real one that was taken for bohr."""
    return any(bond.ratio < LONGEST_REAL * BOHR for bond in its_bonds)


def looks_like_angstrom(its_bonds: list[Bond]) -> bool:
    """Of atoms that were read as bohr: whether the shortest bond is real only as angstrom."""
    shortest = min((bond.ratio for bond in its_bonds), default=1)
    return _SHORTEST_REAL * BOHR < shortest < LONGEST_REAL * BOHR


def looks_halved(atoms: Sequence[Atom], labels: Sequence[str]) -> bool:
    """Whether most atoms have a bond, of a real length, once a conversion from bohr is undone."""
    if len(atoms) == 2 and any(_may_be_a_name(label) for label in labels):
        return False  # CA at 1.1 angstrom from H is short for another reason
    restored = bonds(scaled(atoms, 1 / BOHR))
    real = [b for b in restored if _is_real(b.ratio, {atoms[b.first][0], atoms[b.second][0]})]
    bonded = {i for bond in real for i in bond[:2]}
    return 2 * len(real) > len(restored) and 4 * len(bonded) > 3 * len(atoms)


def _is_real(ratio: float, elements: set[str]) -> bool:
    if "H" in elements:  # it has single bonds only
        return _USUAL[0] < ratio < LONGEST_REAL
    shortest = _SHORTEST_OF_METALS if elements & _METALS else _SHORTEST_REAL
    # Only small atoms, as in F2, are far apart for their radii. V2 must not pass for halved.
    longest = LONGEST_REAL if all(_RADII[element] < 1.1 for element in elements) else 1.08
    return shortest < ratio < longest


def _may_be_a_name(label: str) -> bool:
    return (
        label[:2].isupper() and label[1:2].isalpha() and label[0] in "HCNOSP" and label[:2] != "CL"
    )


def _is_multiple_bond(element: str, other: str, bond: Bond) -> bool:
    """A metal's to O, N or another metal, as in PaO2+, NPrO and Cr2."""
    if element in _METALS and other in _METALS:
        return bond.ratio > _SHORTEST_OF_METALS
    return element in _METALS and other in ("O", "N", "F") and bond.length > _SHORTEST_OXO


def _misfit(
    element: str, label: str, neighbours: list[tuple[str, Bond]]
) -> tuple[str, Bond] | None:
    """A bond that shows the label to be a name for its first letter, as a PDB's CA is carbon.

    It is too short for the element, and of the usual length for the letter. A scan may squeeze
    one bond so, and therefore it takes two unless the label is in capitals.
    """
    if label.isdecimal() or element == "Cl":
        return None
    is_name = label[:2].isupper()
    never_bonds = element in _NOBLE or ATOMIC_NUMBERS[element] > 96  # HE, NE; NH, OG, SG
    limit = math.inf if is_name and never_bonds else _SHORTEST_REAL if is_name else 0.65
    misfits = [
        (other, bond)
        for other, bond in neighbours
        if bond.ratio < limit
        and _USUAL[0] < bond.length / (_RADII[element[0]] + _RADII[other]) < _USUAL[1]
        and not _is_multiple_bond(element, other, bond)
        and not (element in _NOBLE and (other == "H" or other in _NOBLE))  # HeH+ is real
    ]
    return misfits[0] if len(misfits) >= (1 if is_name else 2) else None


def _name(element: str) -> str:
    return str(ATOMIC_NAMES[ATOMIC_NUMBERS[element]]).lower()
