"""Harmonic frequencies, and the ideal gas's thermochemistry by PySCF's `thermo`."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import permutations
from math import inf, log
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
import scipy.linalg
from pyscf import gto
from pyscf.data import nist
from pyscf.data.elements import MASSES

from .._engine import Array

# In bohr, and wide enough for what an optimiser leaves. PySCF's own tolerances are not.
_LINEAR = 0.02  # off the axis
_SYMMETRIC = 0.1  # between an atom and its image
_SAME_MOMENT = 0.2  # of its logarithm, which is 0.06 kcal/mol in a free energy

_ATMOSPHERE = 101325  # pascal
_BOLTZMANN = nist.BOLTZMANN / nist.HARTREE2J
# Of an angular frequency in `thermo`'s units, whose mass is the dalton.
WAVENUMBER = nist.HARTREE2WAVENUMBER / nist.AMU2AU**0.5


class Vibrations(NamedTuple):
    wavenumbers: Array  # 1/cm, ascending
    basis: Any  # of the Hessian
    coords: Array  # bohr, where that was computed
    notes: list[str]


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


def zero_point_energy(wavenumbers: Sequence[float] | Array) -> float:
    return float(np.sum(np.maximum(wavenumbers, 0)) / 2 / nist.HARTREE2WAVENUMBER)


def ideal_gas(
    elements: Sequence[str],
    weights: Array,
    coords: Array,
    spin: int,
    energy: float,
    wavenumbers: Sequence[float],
    temperature: float,
) -> dict[str, Any]:
    """At 1 atm, in hartree, from masses in dalton and coordinates in bohr.

    An imaginary frequency, which is a negative one here, adds nothing.
    """
    from pyscf.hessian import thermo  # slow to import

    if len(wavenumbers) == coords.size - 5:  # exactly on an axis, or PySCF 2.10 may see a bend
        centred = coords - coords.mean(axis=0)
        coords = np.outer(centred @ np.linalg.svd(centred)[2][0], [0, 0, 1])
    # Each atom has a label of its own, so that PySCF finds no symmetry.
    atoms = [(f"{e}{i}", xyz) for i, (e, xyz) in enumerate(zip(elements, coords, strict=True))]
    nucprop = {i: {"mass": mass} for i, mass in enumerate(weights, start=1)}
    mol = gto.Mole(atom=atoms, unit="bohr", nucprop=nucprop, verbose=0)
    mol.build(dump_input=False, parse_arg=False, basis={"default": [[0, [1, 1]]]}, spin=None)
    model = SimpleNamespace(mol=mol.set(spin=abs(spin)), e_tot=energy)
    gas = thermo.thermo(model, np.array(wavenumbers) / WAVENUMBER, temperature, _ATMOSPHERE)
    sigma = symmetry_number(list(zip(elements, weights, strict=True)), coords)
    symmetry_term = _BOLTZMANN * temperature * log(sigma / gas["sym_number"][0])
    return {
        "e_zpe": zero_point_energy(wavenumbers),
        "enthalpy": float(gas["H_tot"][0]),
        "gibbs": float(gas["G_tot"][0]) + symmetry_term,
        "temperature": temperature,
        "symmetry_number": sigma,
    }


def have_one_shape(elements: Sequence[str], first: Array, second: Array) -> bool:
    """Whether the rotor of one geometry can go with the modes of the other."""
    rotors = []
    for coords in map(straightened, (first, second)):
        spread = np.linalg.svd(coords - coords.mean(axis=0), compute_uv=False) ** 2
        rotors.append([*(spread.sum() - spread + 1e-6), symmetry_number(elements, coords)])
    return bool(np.ptp(np.log(rotors), axis=0).max() < _SAME_MOMENT)


def straightened(coords: Array, off_axis: float = _LINEAR) -> Array:
    """A nearly linear molecule made linear, or else `coords` itself."""
    centre = coords.mean(axis=0)
    axis = np.linalg.svd(coords - centre)[2][0]
    on_axis = centre + np.outer((coords - centre) @ axis, axis)
    return on_axis if np.linalg.norm(coords - on_axis, axis=1).max() < off_axis else coords


def symmetry_number(kinds: Sequence[Hashable], coords: Array) -> int:
    """The number of proper rotations that only exchange atoms of the same kind."""
    from scipy.spatial.transform import Rotation  # slow to import

    r = coords - coords.mean(axis=0)
    unlike = np.array([[a != b for b in kinds] for a in kinds])

    def nearest(image: Array) -> tuple[tuple[int, ...], float]:
        distances = np.linalg.norm(image[:, None] - r, axis=-1) + 1e3 * unlike
        return tuple(distances.argmin(axis=1)), distances.min(axis=1).max()

    def rotated() -> Iterator[Array]:
        """Two atoms that are not in line with the centre fix a rotation, and all refine it."""
        radii, apart = np.linalg.norm(r, axis=1), np.linalg.norm(r[:, None] - r, axis=-1)
        a = radii.argmax()
        b = np.linalg.norm(np.cross(r[a], r), axis=1).argmax()
        for i, j in permutations(range(len(r)), 2):
            old, new = ([radii[p], radii[q], apart[p, q]] for p, q in ((a, b), (i, j)))
            if not (unlike[a, i] or unlike[b, j]) and np.allclose(old, new, atol=2 * _SYMMETRIC):
                partners = nearest(Rotation.align_vectors(r[[i, j]], r[[a, b]])[0].apply(r))[0]
                yield Rotation.align_vectors(r[[*partners]], r)[0].apply(r)

    images = rotated() if straightened(r) is r else (r, -r)
    return len({partners for partners, miss in map(nearest, images) if miss < _SYMMETRIC})
