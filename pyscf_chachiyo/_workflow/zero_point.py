"""The harmonic, unscaled zero-point energy at the optimised geometry."""

from __future__ import annotations

from typing import Any

import numpy as np
from pyscf.data.nist import HARTREE2WAVENUMBER
from pyscf.hessian import thermo

from .optimization import relaxed
from .solver import solve

_LINEAR = 0.02  # bohr off the axis; the optimiser leaves up to a few thousandths


def zero_point_energy(mol: Any, xc: str) -> float:
    """In hartree. Raises RuntimeError unless the geometry ends in a minimum."""
    if mol.natm == 1:
        return 0.0
    mf = solve(_straightened(relaxed(mol, xc, exact=True)), xc, exact=True)
    if not mf.converged:
        raise RuntimeError("the SCF did not converge at the optimised geometry")
    modes = thermo.harmonic_analysis(mf.mol, mf.Hessian().kernel())
    if modes["freq_error"]:
        raise RuntimeError("the optimised geometry is a saddle point: start from a less even one")
    return float(modes["freq_wavenumber"].real.sum() / 2 / HARTREE2WAVENUMBER)


def _straightened(mol: Any) -> Any:
    """PySCF takes one bend of a molecule that is not exactly linear for a rotation."""
    positions = mol.atom_coords() - mol.atom_coords().mean(axis=0)
    _, extents, axes = np.linalg.svd(positions)
    if extents[1] > _LINEAR:
        return mol
    return mol.set_geom_(np.outer(positions @ axes[0], [0, 0, 1]), unit="bohr", inplace=False)
