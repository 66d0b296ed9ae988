"""The normal modes of a Hessian, and the masses and rigid motions that they need."""

from collections.abc import Sequence
from math import inf
from typing import Any, NamedTuple

import numpy as np
import scipy.linalg
from pyscf import gto
from pyscf.data import nist
from pyscf.data.elements import MASSES

from .._engine import Array

_ROUNDING = 1e-3  # bohr off the axis. Whether a molecule is linear is for its energy to say
_NEARLY_STRAIGHT = np.cos(np.radians(30))  # between a chain's axis and each of its links
SOFT = 100  # 1/cm; a grid can give a free rotor a frequency up to this, real or imaginary
WAVENUMBER = nist.HARTREE2WAVENUMBER / nist.AMU2AU**0.5  # of a frequency whose mass is the dalton


class Vibrations(NamedTuple):
    wavenumbers: Array  # 1/cm, ascending, with imaginary ones as negative
    modes: Array  # as rows of unit mass
    hessian: Array
    coords: Array  # bohr, where that was computed
    basis: Any


def masses(mol: Any) -> Array:
    """In dalton. With a `nucprop`, PySCF's own list takes an atom with a pseudopotential for the
    element that has its valence charge.
    """
    found, all_keys = [], [(a + 1, mol.atom_symbol(a), e) for a, e in enumerate(mol.elements)]
    if strays := [key for key in mol.nucprop if not any(key in keys for keys in all_keys)]:
        raise ValueError(f"nucprop's key {strays[0]!r} is no atom's number, label or element")
    for atom, (element, keys) in enumerate(zip(mol.elements, all_keys, strict=True)):
        given: dict[str, float] = next((mol.nucprop[key] for key in keys if key in mol.nucprop), {})
        found.append(given.get("mass", MASSES[gto.charge(element)]))
        if "mass" in given and not 0 < found[-1] < inf:
            raise ValueError(f"the mass of atom {atom + 1} must be positive, not {found[-1]}")
    return np.array(found, dtype=float)


def mass_numbers(mol: Any) -> tuple[int, ...]:
    """0 stands for an element's natural mixture."""
    atoms = zip(mol.elements, masses(mol), strict=True)
    return tuple(0 if mass == MASSES[gto.charge(e)] else round(mass) for e, mass in atoms)


def isotope_masses(
    elements: Sequence[str], isotopes: Sequence[float | None]
) -> dict[int, dict[str, float]]:
    """As PySCF's `nucprop`, from mass numbers or from masses that are no isotope's."""
    numbered = enumerate(zip(elements, isotopes, strict=False), start=1)
    return {atom: {"mass": _mass(element, a)} for atom, (element, a) in numbered if a}


def _mass(element: str, isotope: float) -> float:
    from periodictable import elements  # slow to import

    try:
        return isotope if isotope % 1 else elements.symbol(element)[int(isotope)].mass
    except KeyError:
        raise ValueError(f"no isotope {element}(iso={isotope}) is known") from None


def rigid_motions(coords: Array) -> Array:
    """Orthonormal columns for the translations and the two or three rotations."""
    coords = straightened(coords) - coords.mean(axis=0)
    motions = [[np.tile(axis, len(coords)), np.cross(axis, coords).ravel()] for axis in np.eye(3)]
    return scipy.linalg.orth(np.concatenate(motions).T, rcond=1e-8)


def internal_motions(coords: Array) -> Array:
    """Orthonormal columns for all other motions."""
    return scipy.linalg.null_space(rigid_motions(coords).T)


def vibrations(weights: Array, coords: Array, hessian: Array) -> tuple[Array, Array]:
    """The wavenumbers, with imaginary ones as negative, and the modes as rows of unit mass.

    PySCF's `harmonic_analysis` can take a bend of a linear molecule for a rotation, and in 2.10 a
    rotation for a bend.
    """
    mass = np.repeat(weights, 3)
    internal = internal_motions(coords) / mass[:, None]  # with no momentum or angular momentum
    squares, modes = scipy.linalg.eigh(
        internal.T @ hessian @ internal, internal.T * mass @ internal
    )
    return np.sign(squares) * np.sqrt(abs(squares)) * WAVENUMBER, (internal @ modes).T


def straightened(coords: Array, off_axis: float = _ROUNDING) -> Array:
    """Put on its axis, unless an atom is further from that. Then it is `coords` itself."""
    centre = coords.mean(axis=0)
    axis = np.linalg.svd(coords - centre)[2][0]
    on_axis = centre + np.outer((coords - centre) @ axis, axis)
    return on_axis if np.linalg.norm(coords - on_axis, axis=1).max() < off_axis else coords


def is_linear(coords: Array) -> bool:
    return straightened(coords) is not coords


def as_a_line(coords: Array) -> Array | None:
    """A slightly bent chain made straight, with the same links. It is None for any other shape."""
    centre = coords.mean(axis=0)
    axis = np.linalg.svd(coords - centre)[2][0]
    order = np.argsort(coords @ axis)
    links = np.diff(coords[order], axis=0)
    lengths = np.linalg.norm(links, axis=1)
    if is_linear(coords) or (links @ axis < _NEARLY_STRAIGHT * lengths).any():
        return None
    places = np.cumsum([0, *lengths])[np.argsort(order)]
    return centre + np.outer(places - places.mean(), axis)
