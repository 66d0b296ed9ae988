"""One job in, one record out."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
from pyscf import gto

from .._analysis.core_correction import core_correction
from .._analysis.scope import NotApplicableError
from .record import Job, Outcome, Record
from .solver import solve


def calculate(job: Job) -> Outcome:
    try:
        mol = gto.M(
            atom=list(job.molecule.atoms),
            basis=job.basis,
            cart=job.zpe,  # as the paper's 6-31G* is defined
            charge=job.molecule.charge,
            spin=job.molecule.spin,
            verbose=0,
        )
        results, notes = (_zero_point if job.zpe else _single_point)(mol, job.xc)
    except Exception as error:  # one failure must not stop the other molecules
        return job.failure(repr(error))
    return job.blank_record() | results, notes


def _single_point(mol: Any, xc: str) -> Outcome:
    mf = solve(mol, xc)
    notes = [] if mf.converged else ["the SCF did not converge"]
    e_dft = float(mf.e_tot)
    results: Record = {"converged": bool(mf.converged), "e_dft": e_dft, "e_tot": e_dft}
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "the SCF has not converged")  # noted above
            correction = core_correction(mf)
        results.update(e_core=correction.e_core, e_tot=correction.e_tot)
    except NotApplicableError as reason:
        notes.append(f"not corrected: {reason}")
    return results | {"dipole": _dipole(mf)}, notes


def _zero_point(mol: Any, xc: str) -> Outcome:
    from .zero_point import zero_point_energy  # needs an extra

    return {"converged": True, "zpe": zero_point_energy(mol, xc)}, []


def _dipole(mf: Any) -> float:
    """In debye, about the centre of nuclear charge, so that an ion's moves with the ion."""
    centre = np.average(mf.mol.atom_coords(), weights=mf.mol.atom_charges(), axis=0)
    return float(np.linalg.norm(mf.dip_moment(origin=centre, verbose=0)))
