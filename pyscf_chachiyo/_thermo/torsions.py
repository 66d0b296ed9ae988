"""The internal rotations of a structure, found from its geometry alone."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pyscf.data.nist import BOHR

from .._engine import Array
from .._postprocess.fragments import bond_matrix, covalent_radius

_STRAIGHT = np.cos(np.radians(150))
_FLAT = np.radians(350)  # the sum of an atom's three angles
_PUCKERED = 0.5  # bohr, of Cremer and Pople's amplitude. Cyclopentane has 0.8
# A bond of a saddle forms or breaks if it changes this fast along the imaginary mode, of length 1.
_REACTING = 0.3


class Torsion(NamedTuple):
    chain: list[int]  # the atoms on its axis: one bond, or several in a straight line
    halves: tuple[list[int], list[int]]  # the atoms that turn with its first and with its last one


def bonds_on_each_side(elements: Sequence[str], coords: Array, mode: Array | None) -> list[Array]:
    """The bond matrices before and after a saddle with this imaginary mode, or a minimum's one."""
    bonds = bond_matrix(elements, coords * BOHR).astype(bool)
    if mode is None:
        return [bonds]
    apart, moves = (x[:, None] - x for x in (coords, mode.reshape(-1, 3) / np.linalg.norm(mode)))
    rates = np.sum(apart * moves, axis=-1) / (np.linalg.norm(apart, axis=-1) + np.eye(len(coords)))
    reacting = bonds & (abs(rates) > _REACTING)
    # The old bond of a hydrogen in flight changes little at an early saddle.
    in_flight = (np.array(elements) == "H") & reacting.any(axis=1) & (bonds.sum(axis=1) > 1)
    reacting |= in_flight | in_flight[:, None]
    return [bonds & ~(reacting & (sign * rates > 0)) for sign in (1, -1)]


def with_contacts(elements: Sequence[str], coords: Array, bonds: Array) -> Array:
    """The bonds, and the closest contacts that join their fragments into one."""
    radii = np.array([covalent_radius(element) / BOHR for element in elements])
    gaps = np.linalg.norm(coords[:, None] - coords, axis=-1) - radii - radii[:, None]
    bonds = bonds.copy()
    while not (joined := _reached(bonds, 0)).all():
        i, j = divmod(np.where(np.outer(joined, ~joined), gaps, np.inf).argmin(), len(coords))
        bonds[i, j] = bonds[j, i] = True
    return bonds


def _reached(bonds: Array, atom: int) -> NDArray[np.bool_]:
    reached = np.arange(len(bonds)) == atom
    while (new := bonds[reached].any(axis=0) & ~reached).any():
        reached |= new
    return reached


def _cosines(coords: Array, bonds: Array, atom: int) -> Array:
    """Of the angles at an atom."""
    arms = coords[bonds[atom]] - coords[atom]
    arms /= np.linalg.norm(arms, axis=1, keepdims=True)
    return (arms @ arms.T)[np.triu_indices(len(arms), 1)].clip(-1, 1)


def is_straight(coords: Array, bonds: Array, atom: int) -> bool:
    return bool(bonds[atom].sum() == 2 and _cosines(coords, bonds, atom)[0] < _STRAIGHT)


def is_flat(coords: Array, bonds: Array, atom: int) -> bool:
    """Whether it lies in one plane with its two or three neighbours."""
    n = bonds[atom].sum()
    return bool(n == 2 or (n == 3 and np.arccos(_cosines(coords, bonds, atom)).sum() > _FLAT))


def torsions(coords: Array, bonds: Array) -> Iterator[Torsion]:
    """One for each bond outside the rings, unless one of its ends has nothing off the axis."""
    straight = [is_straight(coords, bonds, atom) for atom in range(len(coords))]
    inner = bonds.sum(axis=1) > 1
    for first, second in np.argwhere(bonds & np.outer(inner & ~np.array(straight), inner)):
        chain = [first, second]
        while straight[chain[-1]]:
            chain += [atom for atom in np.flatnonzero(bonds[chain[-1]]) if atom != chain[-2]]
        if inner[last := chain[-1]] and first < last:
            cut = bonds.copy()
            cut[first, second] = cut[last, chain[-2]] = False
            if not (half := _reached(cut, first))[last]:
                one, other = (np.flatnonzero(x).tolist() for x in (half, _reached(cut, last)))
                yield Torsion(chain, (one, other))


def twist(coords: Array, bonds: Array, torsion: Torsion) -> Array:
    """The gradient of the mean dihedral angle. An atom near the axis has little say in it."""
    first, last = torsion.chain[0], torsion.chain[-1]
    length = np.linalg.norm(coords[last] - coords[first])
    axis, gradient = (coords[last] - coords[first]) / length, np.zeros_like(coords)
    for sign, end in (-1, first), (1, last):
        atoms = np.setdiff1d(np.flatnonzero(bonds[end]), torsion.chain)
        arms = coords[atoms] - coords[first]
        tangents = np.cross(axis, arms)
        gradient[atoms] = parts = sign * tangents / np.sum(tangents**2)
        along = arms @ axis / length
        gradient[[first, last]] -= np.array([1 - along, along]) @ parts
    return gradient.ravel()


def pseudorotations(coords: Array, bonds: Array) -> Iterator[tuple[list[int], Array]]:
    """Each puckered ring of five atoms, and the gradient of its phase.

    Cremer and Pople, J. Am. Chem. Soc. 97, 1354 (1975).
    """
    neighbours = [np.flatnonzero(row).tolist() for row in bonds]
    paths = [[atom] for atom in range(len(bonds))]
    for _ in range(4):
        paths = [[*p, i] for p in paths for i in neighbours[p[-1]] if i > p[0] and i not in p]
    for ring in (p for p in paths if p[1] < p[4] and bonds[p[0], p[4]]):
        r, wave = coords[ring] - coords[ring].mean(axis=0), np.exp(2j * np.pi * np.arange(5) / 5)
        normal = np.cross((wave @ r).real, (wave @ r).imag)
        normal /= np.linalg.norm(normal)
        pucker = wave**2 @ r @ normal
        if 0.4**0.5 * abs(pucker) > _PUCKERED and bonds[np.ix_(ring, ring)].sum() == 10:
            gradient = np.zeros_like(coords)
            gradient[ring] = np.outer((wave**2 / pucker).imag, normal)
            yield ring, gradient.ravel()
