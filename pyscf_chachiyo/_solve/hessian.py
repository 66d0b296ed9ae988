"""The energy's second derivatives by the nuclei, as a square matrix in hartree per bohr squared."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .._engine import Array
from .frequencies import internal_motions
from .numint import NumInt
from .two_level import coarse_grids

STEP = 0.005  # bohr, of a central difference


def analytic_hessian(mf: Any, max_memory: float, coarse_response: bool) -> Array:
    """PySCF's, made invariant under translation.

    PySCF holds the grid still, so an atom's core feels a spring to where its grid was. In Br2
    that is as strong as the bond. It lies in the blocks of an atom with itself, which the other
    blocks determine, since moving all atoms together causes no force.
    """
    mf = mf.copy().set(_numint=NumInt())
    hessian = mf.Hessian().set(max_memory=max_memory)
    # The orbitals' response is most of the work, and needs the least of a grid.
    response = mf.copy().set(grids=coarse_grids(mf.mol)).Hessian() if coarse_response else hessian
    h1ao = hessian.make_h1(mf.mo_coeff, mf.mo_occ)
    mo1, mo_e1 = response.solve_mo1(mf.mo_energy, mf.mo_coeff, mf.mo_occ, h1ao)
    blocks = hessian.hess_elec(mo1=mo1, mo_e1=mo_e1, h1ao=h1ao) + hessian.hess_nuc()
    if mf.do_disp():
        blocks += hessian.get_dispersion()
    atoms = np.arange(mf.mol.natm)
    blocks[atoms, atoms] -= blocks.sum(axis=1)
    matrix = blocks.transpose(0, 2, 1, 3).reshape(3 * len(atoms), -1)
    return (matrix + matrix.T) / 2


def numerical_hessian(gradient: Callable[[Array], Array], coords: Array) -> Array:
    """From two gradients for each vibration."""
    internal = internal_motions(coords)
    curvatures = np.array([difference(gradient, coords, x) for x in internal.T]) @ internal
    return internal @ (curvatures + curvatures.T) / 2 @ internal.T


def difference(gradient: Callable[[Array], Array], coords: Array, direction: Array) -> Array:
    """The Hessian times a direction."""
    length = STEP / np.linalg.norm(direction.reshape(-1, 3), axis=1).max()
    step = length * direction.reshape(-1, 3)
    return (gradient(coords + step) - gradient(coords - step)).ravel() / (2 * length)
