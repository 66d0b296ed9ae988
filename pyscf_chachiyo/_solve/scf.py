"""The SCF that every calculation of the program uses."""

from __future__ import annotations

from contextlib import suppress
from itertools import count
from typing import Any

import numpy as np
from pyscf import df, dft, gto

from .._postprocess.finished import vouch_for
from .coarse import converge_through, small_auxbasis
from .plan import Plan, plan_for
from .progress import report

# PySCF's buffers overshoot the memory that they are given.
_MEMORY_SHARE, _FITTING_SHARE = 0.75, 0.6


def solve(mol: Any, xc: str = "chachiyo", exact: bool = False) -> Any:
    """A finished RKS calculation, or UKS for an open shell. Check its `converged`.

    Density fitting and a coarse grid do most of the work, and the energy is within 1e-5 hartree of
    that of `exact=True`, which is PySCF's plain SCF.

    Raises MemoryError, before any work, if the molecule cannot fit in `mol.max_memory`.
    """
    if not isinstance(mol, gto.Mole):
        raise TypeError(f"solve takes a molecule from gto.M, not {type(mol).__name__}")
    return carry_out(plan_for(mol, xc, exact), kohn_sham(mol, xc))


def kohn_sham(mol: Any, xc: str) -> Any:
    cycles = count(1)
    return (dft.UKS if mol.spin else dft.RKS)(mol, xc=xc).set(
        chkfile=None,
        max_memory=_MEMORY_SHARE * mol.max_memory,
        callback=lambda _: report(f"SCF cycle {next(cycles)}"),
    )


def carry_out(plan: Plan, mf: Any, dm: Any = None, for_forces: bool = False) -> Any:
    """Finish what `kohn_sham` has set up. For forces, the small auxiliary basis is enough."""
    plan.require_room()
    if plan.drafted:
        rough = _roughly_fitted(plan, mf)
        if for_forces:
            mf = rough
        elif plan.fitted_energy:
            mf = mf.density_fit(df.autoaux(mf.mol))
        converge_through(rough, mf, dm)
    if not mf.converged and not mf.run(dm).converged:
        with suppress(NotImplementedError):  # the functional has no second derivatives
            mf = mf.set(callback=None).newton().run()
    if not np.isfinite(mf.e_tot):
        raise FloatingPointError(f"the energy is {mf.e_tot}")
    return vouch_for(mf.set(callback=None, max_memory=mf.mol.max_memory))


def _roughly_fitted(plan: Plan, mf: Any) -> Any:
    mf = mf.density_fit(small_auxbasis(mf.mol, plan.hybrid))
    mf.with_df.max_memory = _FITTING_SHARE * mf.mol.max_memory
    if plan.stores_integrals:  # else PySCF computes them twice in each cycle
        report("integrals")
        mf.with_df.build()
    return mf
