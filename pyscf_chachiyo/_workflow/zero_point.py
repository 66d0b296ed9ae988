"""The harmonic, unscaled zero-point energy at the optimised geometry."""

from __future__ import annotations

import io
from typing import Any

import numpy as np
from pyscf.data.nist import HARTREE2WAVENUMBER
from pyscf.geomopt import geometric_solver
from pyscf.hessian import thermo

from .solver import solve

_LINEAR = 0.02  # bohr off the axis; the optimiser leaves up to a few thousandths

# geomeTRIC sets up Python's logging from a file, and by default fills the terminal.
_SILENT_LOG = """
[loggers]
keys=root
[handlers]
keys=none
[formatters]
keys=
[logger_root]
handlers=none
[handler_none]
class=NullHandler
"""


def zero_point_energy(mol: Any, xc: str) -> float:
    """In hartree. Raises RuntimeError unless the geometry ends in a minimum."""
    if mol.natm == 1:
        return 0.0
    mf = solve(_straightened(_optimised(solve(mol, xc))), xc)
    if not mf.converged:
        raise RuntimeError("the SCF did not converge at the optimised geometry")
    modes = thermo.harmonic_analysis(mf.mol, mf.Hessian().kernel())
    if modes["freq_error"]:
        raise RuntimeError("the optimised geometry is a saddle point: start from a less even one")
    return float(modes["freq_wavenumber"].real.sum() / 2 / HARTREE2WAVENUMBER)


def _optimised(mf: Any) -> Any:
    with np.errstate(divide="ignore"):  # geomeTRIC gives sodium a radius of 0
        try:
            converged, mol = geometric_solver.kernel(mf, logIni=io.StringIO(_SILENT_LOG))
        except RuntimeError:  # an SCF on the way did not converge
            converged, mol = geometric_solver.kernel(mf.newton(), logIni=io.StringIO(_SILENT_LOG))
    if not converged:
        raise RuntimeError("the geometry did not converge")
    return mol


def _straightened(mol: Any) -> Any:
    """PySCF takes one bend of a molecule that is not exactly linear for a rotation."""
    positions = mol.atom_coords() - mol.atom_coords().mean(axis=0)
    _, extents, axes = np.linalg.svd(positions)
    if extents[1] > _LINEAR:
        return mol
    return mol.set_geom_(np.outer(positions @ axes[0], [0, 0, 1]), unit="bohr", inplace=False)
