"""The energy's gradient by the nuclei, on a grid that moves with them.

By default PySCF holds the grid still, which can put a meta-GGA's minimum degrees off. Its
`grid_response=True` gives the same numbers as this file, but is slower, and its memory grows
with the square of the atoms, whatever `max_memory` says.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from pyscf import gto, lib
from pyscf.dft import gen_grid

from .._engine import Array
from .numint import BLOCK, Block, NumInt, applied, density, occupied_orbitals

# PySCF's rows for the x, y and z derivatives of a function and of its gradient.
_DERIVATIVES = (1, 4, 5, 6), (2, 5, 7, 8), (3, 6, 8, 9)
_SATURATED = 1e-14  # a cell function below this is rounding, and has no slope
_PAIRS_TIMES_POINTS = 2**15  # in one array, so that the weights' derivatives stay in the cache


class _WithoutSemilocalPart(NumInt):
    def _xc_type(self, xc_code: str) -> str:
        return "HF"


def nuclear_gradient(mf: Any) -> Array:
    """Of a converged Kohn-Sham object, in hartree per bohr."""
    if mf.grids.becke_scheme is not gen_grid.original_becke or not mf.grids.radii_adjust:
        return mf.nuc_grad_method().set(grid_response=True).kernel()  # a script's own kind of grid
    others = mf.copy().set(_numint=_WithoutSemilocalPart()).nuc_grad_method()
    gradient = others.set(max_memory=mf.mol.max_memory / 2, grid_response=False).kernel()
    return gradient if mf._numint._xc_type(mf.xc) == "HF" else gradient + _semilocal_part(mf)


def _semilocal_part(mf: Any) -> Array:
    mol, grids, numint = mf.mol, mf.grids, NumInt()
    orbitals, xctype = occupied_orbitals(mf.make_rdm1()), numint._xc_type(mf.xc)
    centres = np.repeat(np.arange(mol.natm), np.diff(mol.aoslice_by_atom()[:, 2:]).ravel())
    partition = _BeckePartition(mol, grids)

    def share(blocks: Iterator[Block]) -> list[Array]:
        gradient = np.zeros((mol.natm, 3))
        for block in blocks:
            values = [block.values(c) for c in orbitals]
            rho = np.array([density(psi, xctype) for psi in values])
            energy_density, vxc = numint.energy_and_potential(mf.xc, rho)
            owner, part = grids.atm_idx[block.points[0]], np.zeros_like(gradient)
            for c, psi, v in zip(orbitals, values, vxc * block.weights, strict=True):
                weighted = applied(v, psi)
                for x, rows in enumerate(_DERIVATIVES):
                    terms = (lib.dot(block.ao[r], w.T) for r, w in zip(rows, weighted, strict=True))
                    by_function = -2 * (sum(terms) * c[block.functions]).sum(axis=1)
                    np.add.at(part[:, x], centres[block.functions], by_function)
            coords, energies = grids.coords[block.points], energy_density * block.weights
            for start, end in lib.prange(0, len(coords), _PAIRS_TIMES_POINTS // mol.natm**2 + 32):
                part += partition.gradient(owner, coords[start:end], energies[start:end])
            # The points move with their atom, and moving everything together changes nothing.
            part[owner] -= part.sum(axis=0)
            gradient += part
        return [gradient]

    by_atom = (np.flatnonzero(grids.atm_idx == atom) for atom in range(mol.natm))
    pieces = [points[a:b] for points in by_atom for a, b in lib.prange(0, len(points), BLOCK)]
    return numint.summed(share, mol, grids, deriv=2, pieces=pieces)[0]


class _BeckePartition:
    """PySCF's default weights, in the symbols of A. D. Becke, J. Chem. Phys. 88, 2547 (1988)."""

    def __init__(self, mol: Any, grids: Any) -> None:
        self.nuclei, atoms = mol.atom_coords(), range(mol.natm)
        self.distances = gto.inter_distance(mol) + np.eye(mol.natm)
        adjusted = grids.radii_adjust(mol, grids.atomic_radii)
        self.a = np.array([[[adjusted(i, j, 0)] for j in atoms] for i in atoms])

    def gradient(self, owner: int, points: Array, energies: Array) -> Array:
        """Of the sum of weighted `energies`, as the nuclei move past points of the owner's grid."""
        offsets = self.nuclei[:, :, None] - points.T
        r = np.linalg.norm(offsets, axis=1)
        mu = (r[:, None] - r) / self.distances[..., None]
        f, slope = mu + self.a * (1 - mu**2), 1 - 2 * self.a * mu
        for _ in range(3):
            f, slope = f * (1.5 - 0.5 * f**2), slope * (1.5 - 1.5 * f**2)
        s = (1 - f) / 2  # 1/2 for an atom with itself, which cancels
        cells = s.prod(axis=1)

        by_log_cell = -energies * cells / cells.sum(axis=0)
        by_log_cell[owner] += energies
        s[s < _SATURATED] = np.inf
        by_mu = by_log_cell[:, None] * slope / (-2 * s * self.distances[..., None])
        by_r = by_mu.sum(axis=1) - by_mu.sum(axis=0)
        by_distance = -np.einsum("ijp,ijp->ij", by_mu, mu)
        directions = (self.nuclei[:, None] - self.nuclei) / self.distances[..., None]
        through_r = np.einsum("ip,ixp->ix", by_r / r, offsets)
        return through_r + np.einsum("ij,ijx->ix", by_distance + by_distance.T, directions)
