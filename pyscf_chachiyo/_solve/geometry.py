"""Relax a geometry with geomeTRIC."""

from __future__ import annotations

import io
from contextlib import suppress
from itertools import count
from typing import Any

import numpy as np
from pyscf.data.nist import HARTREE2WAVENUMBER
from pyscf.geomopt import as_pyscf_method, geometric_solver
from pyscf.hessian import thermo

from .plan import plan_for
from .progress import report, within
from .scf import carry_out, kohn_sham, solve

_SMALL_BASIS, _ITS_LAST_ELEMENT = "def2-svp", 36  # from Rb on, it needs pseudopotentials
_NUDGE = 0.03  # bohr; forces keep any symmetry, even that of a saddle point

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

_LINEAR = 0.02  # bohr off the axis; the optimiser leaves up to a few thousandths


def optimized(mol: Any, xc: str, exact: bool) -> Any:
    """The molecule at its minimum, from a rough geometry. Raises RuntimeError if none is found."""
    if mol.natm == 1:
        return mol
    if mol.natm > 2:
        nudge = np.random.default_rng(0).uniform(-_NUDGE, _NUDGE, (mol.natm, 3))
        mol = _moved(mol, mol.atom_coords() + nudge)
    if max(mol.atom_charges()) <= _ITS_LAST_ELEMENT:
        small = mol.copy().build(dump_input=False, parse_arg=False, basis=_SMALL_BASIS)
        if small.nao < mol.nao:
            with within(_SMALL_BASIS), suppress(RuntimeError):  # it only serves as a start
                mol = _moved(mol, relaxed(small, xc, exact=False).atom_coords())
    return relaxed(mol, xc, exact)


def relaxed(mol: Any, xc: str, exact: bool) -> Any:
    """The molecule where its forces vanish, to geomeTRIC's usual thresholds."""
    plan, steps, dm = plan_for(mol, xc, exact), count(1), None

    def energy_and_gradient(mol: Any) -> tuple[float, Any]:
        nonlocal dm
        with within(f"step {(step := next(steps))}"):
            mf = carry_out(plan, kohn_sham(mol, xc), dm, for_forces=True)
            if not mf.converged:
                raise RuntimeError(f"the SCF did not converge in step {step} of the optimisation")
            dm = np.asarray(mf.make_rdm1())
            report("forces")
            return mf.e_tot, mf.nuc_grad_method().set(max_memory=mol.max_memory / 2).kernel()

    method = as_pyscf_method(_moved(mol, mol.atom_coords()), energy_and_gradient)
    with np.errstate(divide="ignore"):  # geomeTRIC gives sodium a radius of 0
        converged, mol = geometric_solver.kernel(method, logIni=io.StringIO(_SILENT_LOG))
    if not converged:
        raise RuntimeError("the geometry did not converge")
    return mol


def _moved(mol: Any, coordinates: Any) -> Any:
    return mol.copy().set(unit="bohr").set_geom_(coordinates)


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
