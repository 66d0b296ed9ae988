"""One job in, one record out."""

from __future__ import annotations

import traceback
import warnings
from contextlib import ExitStack
from typing import Any

import numpy as np
from pyscf.lib import logger

from .._analysis.core_correction import core_correction
from .._analysis.scope import NotApplicableError
from .activity import within
from .diagnosis import frontier_orbitals, spin_notes
from .plan import plan_for
from .record import Job, Outcome, Record
from .settings import build, undo_user_settings
from .solver import solve


def calculate(job: Job) -> Outcome:
    undo_user_settings()
    molecule = job.molecule
    with ExitStack() as stack, within(molecule.name):
        log: dict[str, Any] = {}
        try:
            if job.log is not None:
                file = stack.enter_context(open(job.log, "a", buffering=1, encoding="utf-8"))
                log = {"stdout": file, "verbose": logger.INFO}
            # The paper's 6-31G*, which serves its zero-point energies, is Cartesian.
            state = {"charge": molecule.charge, "spin": molecule.spin, "cart": job.zpe}
            mol = build(molecule.atoms, job.basis, **state, **log)
            results, notes = (_zero_point if job.zpe else _total_energy)(mol, job)
        except Exception as error:  # one failure must not stop the other molecules
            if log:
                traceback.print_exc(file=log["stdout"])
            return job.failure(f"{type(error).__name__}: {error}")
    return job.blank_record() | results, notes


def _total_energy(mol: Any, job: Job) -> Outcome:
    plan = plan_for(mol, job.xc, job.exact)
    plan.require_room()
    results: Record = {"fitted": plan.drafted}
    if job.optimize:
        from .optimization import optimized  # needs an extra

        mol = optimized(mol, job.xc, job.exact)
        positions = mol.atom_coords(unit="angstrom").tolist()
        results["atoms"] = [[e, *xyz] for e, xyz in zip(mol.elements, positions, strict=True)]

    mf = solve(mol, job.xc, job.exact)
    results["homo"], results["lumo"] = frontier_orbitals(mf)
    results.update(
        converged=bool(mf.converged),
        e_dft=float(mf.e_tot),
        e_tot=float(mf.e_tot),
        e_disp=float(mf.scf_summary.get("dispersion", 0)),
        dipole=_dipole(mf),
        s_squared=float(mf.spin_square()[0]),
    )
    if mf.converged:
        notes = list(spin_notes(mf, job.molecule.spin_is_default))
    else:
        notes = ["the SCF did not converge"]
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "the SCF has not converged")  # noted above
            correction = core_correction(mf, dict(job.cores))
        results.update(e_core=correction.e_core, e_tot=correction.e_tot)
    except NotApplicableError as reason:
        notes.append(f"not corrected: {reason}")
    return results, notes


def _zero_point(mol: Any, job: Job) -> Outcome:
    from .zero_point import zero_point_energy  # needs an extra

    return {"converged": True, "zpe": zero_point_energy(mol, job.xc)}, []


def _dipole(mf: Any) -> float:
    """In debye, about the centre of nuclear charge, so that an ion's moves with the ion."""
    centre = np.average(mf.mol.atom_coords(), weights=mf.mol.atom_charges(), axis=0)
    return float(np.linalg.norm(mf.dip_moment(origin=centre, verbose=0)))
