"""Harmonic frequencies, and the ideal gas's thermochemistry by PySCF's `thermo`."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import permutations
from math import log
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from pyscf import gto, lib
from pyscf.data import nist
from pyscf.hessian import thermo

from .._engine import Array

# In bohr, and wide enough for what an optimiser leaves. PySCF's own tolerances are not.
_LINEAR = 0.02  # off the axis
_SYMMETRIC = 0.1  # between an atom and its image

_ATMOSPHERE = 101325  # pascal
_BOLTZMANN = nist.BOLTZMANN / nist.HARTREE2J
# Of an angular frequency in `thermo`'s units, whose mass is the dalton.
_WAVENUMBER = nist.HARTREE2WAVENUMBER / nist.AMU2AU**0.5


class Vibrations(NamedTuple):
    wavenumbers: Array  # 1/cm, ascending
    basis: str  # of the Hessian
    n_imaginary: int  # those that led nowhere lower, and so are noise. They count as real


def vibrations(mol: Any, hessian: Array) -> tuple[Array, Array]:
    """The wavenumbers, with imaginary ones as negative, and the modes."""
    with _mended_thermo():
        modes = thermo.harmonic_analysis(mol, hessian, imaginary_freq=False)
    return modes["freq_wavenumber"], modes["norm_mode"]


def zero_point_energy(wavenumbers: Sequence[float] | Array) -> float:
    return float(np.sum(wavenumbers) / 2 / nist.HARTREE2WAVENUMBER)


def thermochemistry(
    elements: Sequence[str],
    coords: Array,
    spin: int,
    energy: float,
    wavenumbers: Sequence[float],
    temperature: float,
) -> dict[str, float]:
    """At 1 atm, in hartree, from coordinates in bohr."""
    if len(wavenumbers) == coords.size - 5:
        coords = straightened(coords, tolerance=np.inf)
    mol = gto.Mole(atom=list(zip(elements, coords, strict=True)), unit="bohr", verbose=0)
    mol.build(dump_input=False, parse_arg=False, basis={"default": [[0, [1, 1]]]}, spin=None)
    model = SimpleNamespace(mol=mol.set(spin=spin), e_tot=energy)
    with _mended_thermo():
        gas = thermo.thermo(model, np.array(wavenumbers) / _WAVENUMBER, temperature, _ATMOSPHERE)
    sigma = symmetry_number(elements, coords)
    return {
        "e_zpe": zero_point_energy(wavenumbers),
        "enthalpy": float(gas["H_tot"][0]),
        "gibbs": float(gas["G_tot"][0]) + _BOLTZMANN * temperature * log(sigma),
        "temperature": temperature,
        "symmetry_number": sigma,
    }


def _mended_thermo() -> Any:
    """Without its symmetry number. And PySCF 2.10 takes a linear molecule for a bent one if
    rounding makes a moment of inertia negative.
    """
    stock = thermo.rotation_const
    return lib.temporary_env(
        thermo,
        rotational_symmetry_number=lambda _: 1,
        rotation_const=lambda *args, **kwargs: abs(stock(*args, **kwargs)),
    )


def straightened(coords: Array, tolerance: float = _LINEAR) -> Array:
    """PySCF takes one bend of a molecule that is not exactly linear for a rotation."""
    centre = coords.mean(axis=0)
    axis = np.linalg.svd(coords - centre)[2][0]
    on_axis = centre + np.outer((coords - centre) @ axis, axis)
    return on_axis if np.linalg.norm(coords - on_axis, axis=1).max() < tolerance else coords


def symmetry_number(elements: Sequence[str], coords: Array) -> int:
    """The number of proper rotations that only exchange like atoms."""
    from scipy.spatial.transform import Rotation  # slow to import

    r = coords - coords.mean(axis=0)
    unlike = np.not_equal.outer(*[np.array([gto.charge(e) for e in elements])] * 2)

    def nearest(image: Array) -> tuple[Any, float]:
        distances = np.linalg.norm(image[:, None] - r, axis=-1) + 1e3 * unlike
        return distances.argmin(axis=1), distances.min(axis=1).max()

    if len(r) == 1 or straightened(r) is not r:
        return 2 if len(r) > 1 and nearest(-r)[1] < _SYMMETRIC else 1

    # Two atoms that are not in line with the centre fix a rotation.
    radii = np.linalg.norm(r, axis=1)
    a = radii.argmax()
    b = np.linalg.norm(np.cross(r[a], r), axis=1).argmax()
    exchanges = set()
    for i, j in permutations(range(len(r)), 2):
        old, new = [[radii[p], radii[q], np.linalg.norm(r[p] - r[q])] for p, q in ((a, b), (i, j))]
        if unlike[a, i] or unlike[b, j] or not np.allclose(old, new, atol=2 * _SYMMETRIC):
            continue
        partners, miss = nearest(Rotation.align_vectors(r[[i, j]], r[[a, b]])[0].apply(r))
        if miss < 4 * _SYMMETRIC:
            best = Rotation.align_vectors(r[partners], r)[0]  # of all atoms, and not just two
            if nearest(best.apply(r))[1] < _SYMMETRIC:
                exchanges.add(tuple(partners))
    return len(exchanges)
