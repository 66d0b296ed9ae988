"""The electronic levels that a calculation's one determinant stands for."""

from typing import Any

import numpy as np
from pyscf import gto
from pyscf.data.elements import CONFIGURATION, ELEMENTS

from .._data import stored
from .._engine import Array
from .._scf.objects import charge_and_spin
from .rotations import NEARLY_SYMMETRIC, rotations

Levels = tuple[tuple[int, float], ...]  # each a degeneracy, and 1/cm above the lowest

_SMALL_SHARE = 0.02  # of an open orbital, on an atom whose spin-orbit constant is not known

_NOBLE_GASES = (0, 2, 10, 18, 36, 54, 86)
# The unpaired electrons of the cations that do not simply lose their outermost electron.
_REARRANGED_CATIONS = {"Co": 2, "Ni": 1, "Y": 0, "Lu": 0, "Hf": 1}


def electronic_levels(mf: Any) -> tuple[Levels, list[str]]:
    """The levels of a finished calculation's term, whose mean its energy is, and any notes."""
    mol, (charge, spin) = mf.mol, charge_and_spin(mf)
    coords = mol.atom_coords() - mol.atom_coords().mean(axis=0)
    axis = np.linalg.svd(coords)[2][0]
    if mol.natm == 1:
        ion = mol.elements[0] + "+" * charge + "-" * -charge
        if (levels := _measured(ion)) and spin == ground_spin(mol.elements[0], charge):
            return levels, []
        orbital = 2 * _atomic_momentum(mf) + 1
    elif np.linalg.norm(np.cross(coords, axis), axis=1).max() < NEARLY_SYMMETRIC / 2:
        orbital, splitting = _linear_term(mf, axis)
        if orbital == 2 and spin and np.isfinite(splitting):
            return tuple((2, splitting * step / spin) for step in range(spin + 1)), []
    else:
        orbital = _dimension(mf) if spin else 1
    degeneracy = orbital * (spin + 1)
    note = (
        f"the levels of this degenerate electronic state are not known, so all its {degeneracy} "
        "components count alike. If they are split, the entropy and the enthalpy are lower"
    )
    return ((degeneracy, 0.0),), [note] if orbital > 1 and spin else []


def _measured(ion: str) -> Levels:
    return tuple((g, float(energy)) for g, energy in stored("atomic_levels")["levels"].get(ion, ()))


def _occupied(mf: Any) -> list[Array]:
    """The orbitals of each spin."""
    if np.ndim(mf.mo_occ) == 1:
        return [mf.mo_coeff[:, mf.mo_occ > least] for least in (0.5, 1.5)]
    return [c[:, n > 0.5] for c, n in zip(mf.mo_coeff, mf.mo_occ, strict=True)]


def _atomic_momentum(mf: Any) -> int:
    """L, as the largest that each spin's electrons in each open shell can have."""
    mol, total = mf.mol, 0
    ells = np.repeat(mol._bas[:, gto.ANG_OF], np.diff(mol.ao_loc))
    for c in _occupied(mf):
        populations = np.sum(c * (mf.get_ovlp() @ c), axis=1)
        for ell in 1, 2, 3:
            n = round(populations[ells == ell].sum()) % (2 * ell + 1)
            total += n * (2 * ell + 1 - n) // 2
    return total


def _linear_term(mf: Any, axis: Array) -> tuple[int, float]:
    """The orbital degeneracy, and the span of the spin-orbit components, or nan if not known.

    An open shell shows as an occupied orbital that the angular momentum about the axis turns into
    m times an empty one. To first order a pi shell adds zeta to the span, or takes that away if its
    spin is the other. Its zeta is that of the atoms, weighted by its net population on each. Delta
    shells are on atoms whose zeta is not known.
    """
    mol, overlap = mf.mol, mf.get_ovlp()
    with mol.with_common_origin(mol.atom_coords().mean(axis=0)):
        momentum = np.tensordot(axis, mol.intor("int1e_cg_irxp"), 1)
    orbital, span = 1, 0.0
    for sign, c in zip((1, -1), _occupied(mf), strict=True):
        within = c.T @ momentum @ c
        turned = momentum @ c
        out = turned.T @ np.linalg.solve(overlap, turned) - within.T @ within
        squares, vectors = np.linalg.eigh(out)
        for vector in vectors.T[squares > 0.5**2]:  # m is 1 or more
            orbital, span = 2, span + sign * _zeta(mol, c @ vector)
    return orbital, float(abs(span))


def _zeta(mol: Any, orbital: Array) -> float:
    """The populations are those in the free atoms' orbitals, so that the basis matters little."""
    if max(map(gto.charge, mol.elements)) > 54:
        return np.nan
    atoms = list(zip(mol.elements, mol.atom_coords(), strict=True))
    free = gto.M(atom=atoms, unit="bohr", basis="minao", spin=None, cart=mol.cart, verbose=0)
    overlap = free.intor("int1e_ovlp")
    c = np.linalg.solve(overlap, gto.intor_cross("int1e_ovlp", free, mol) @ orbital)
    zeta = 0.0
    for element, (start, end) in zip(mol.elements, free.aoslice_by_atom()[:, 2:], strict=True):
        population = c[start:end] @ overlap[start:end, start:end] @ c[start:end]
        if population > _SMALL_SHARE or np.isfinite(_atomic_zeta(element)):
            zeta += population * _atomic_zeta(element)
    return zeta


def _atomic_zeta(element: str) -> float:
    """Of the outer p shell, whose ground term spans 3/2 zeta if it is split."""
    z = gto.charge(element)
    if z <= 20 and z - max(n for n in _NOBLE_GASES if n < z) <= 2:
        return 0.0  # the valence shell is an s shell
    if min(n for n in _NOBLE_GASES if n >= z) - z > 5:
        return np.nan
    if levels := _measured(element) or (z in _NOBLE_GASES and _measured(f"{element}+")):
        return levels[-1][1] / 1.5
    return float(np.sqrt(_atomic_zeta(ELEMENTS[z - 1]) * _atomic_zeta(ELEMENTS[z + 1])))


def _dimension(mf: Any) -> int:
    """The orbital degeneracy d, from the determinant's overlaps with its rotated self.

    Over a group, their mean square is 1/d.
    """
    mol, overlap, squares = mf.mol, mf.get_ovlp(), []
    functions = [np.arange(*span) for span in mol.aoslice_by_atom()[:, 2:]]
    kinds = list(zip(mol.elements, map(len, functions), strict=True))
    for partners, rotation in rotations(kinds, mol.atom_coords(), NEARLY_SYMMETRIC).items():
        moved = overlap[:, np.concatenate([functions[atom] for atom in partners])]
        moved = moved @ mol.ao_rotation_matrix(rotation.T)
        squares.append(np.prod([np.linalg.det(c.T @ moved @ c) ** 2 for c in _occupied(mf)]))
    return round(1 / np.mean(squares))


def ground_spin(element: str, charge: int) -> int:
    """The unpaired electrons of an atom or atomic ion in its ground state."""
    if charge == 1 and element in _REARRANGED_CATIONS:
        return _REARRANGED_CATIONS[element]
    z = min(gto.charge(element) + max(0, -charge), len(CONFIGURATION) - 1)
    core = max(n for n in _NOBLE_GASES if n < z)
    n_valence = z - core - max(0, charge)
    if n_valence <= 0:  # the ion is like a lighter atom
        return ground_spin(ELEMENTS[core], -n_valence) if core else 0
    subshells = []  # n, l and the electrons, beyond the noble gas's
    for ell, (inner, total) in enumerate(zip(CONFIGURATION[core], CONFIGURATION[z], strict=True)):
        subshells.append((ell + 1 + inner // (4 * ell + 2), ell, total - inner))
    unpaired = 0
    for _, ell, n in sorted(subshells):  # a cation loses its outermost electrons
        n = min(n, n_valence)
        n_valence -= n
        unpaired += min(n, 4 * ell + 2 - n)
    return unpaired
