"""Relax a geometry with geomeTRIC."""

from __future__ import annotations

import io
from contextlib import suppress
from itertools import count
from typing import Any

import numpy as np
from pyscf.geomopt import as_pyscf_method, geometric_solver

from .activity import report, within
from .plan import plan_for
from .solver import carry_out, kohn_sham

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
