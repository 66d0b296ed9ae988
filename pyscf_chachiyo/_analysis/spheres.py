"""A density matrix on concentric spheres about one nucleus.

PySCF's own grids end near 20 bohr, which cuts into anions and Rydberg states.
"""

from __future__ import annotations

from math import pi
from typing import Any

import numpy as np
from pyscf.dft.LebedevGrid import MakeAngularGrid
from pyscf.dft.numint import eval_ao
from pyscf.symm.sph import real_sph_vec

from .._engine import Array
from .._functionals.atomic_shells import Shell
from .._functionals.berrondo import estimates
from .._functionals.radial import RADIAL_WEIGHTS, RADII

_N_DIRECTIONS = 302
_HIGHEST_L = 3  # an open p shell polarises s orbitals into d, and p orbitals into f
_NEGLIGIBLE = 1e-10  # electrons


class Spheres:
    def __init__(self, mol: Any, atom: int, dm: Array) -> None:
        lebedev = MakeAngularGrid(_N_DIRECTIONS)
        self._directions, self._solid_angles = lebedev[:, :3], 4 * pi * lebedev[:, 3]

        # A few functions whose squares sum to the density.
        weights, vectors = np.linalg.eigh(dm.real)
        kept = weights > _NEGLIGIBLE
        orbitals = vectors[:, kept] * np.sqrt(weights[kept])
        spheres = mol.atom_coord(atom) + RADII[:, None, None] * self._directions
        # The axes: value and gradient, radius, direction, orbital.
        self._orbitals = np.stack(
            [eval_ao(mol, sphere, deriv=1) @ orbitals for sphere in spheres], axis=1
        )

    def estimates(self, p_share: float) -> Array:
        """The `estimates` of a density of one spin."""
        density = np.einsum("rdi,xrdi->rdx", self._orbitals[0], self._orbitals) * [1, 2, 2, 2]
        return estimates(density, self._solid_angles, p_share)

    def shells(self) -> list[Shell]:
        """The natural orbitals of the spherically averaged density matrix."""
        outwards = np.einsum("xrdi,dx->rdi", self._orbitals[1:], self._directions)
        shells = []
        for ell, harmonics in enumerate(real_sph_vec(self._directions, _HIGHEST_L)):
            radial, slope = (
                ((harmonics * self._solid_angles) @ values).reshape(len(RADII), -1).T
                for values in (self._orbitals[0], outwards)
            )
            occupations, mixtures = np.linalg.eigh(radial * RADIAL_WEIGHTS @ radial.T)
            shells += [
                Shell(ell, n, mixture @ radial / n**0.5, mixture @ slope / n**0.5)
                for n, mixture in zip(occupations, mixtures.T, strict=True)
                if n > _NEGLIGIBLE
            ]
        return shells
