"""One job in; out come its record, the notes on it and, with `--log`, a file of PySCF's log."""

from __future__ import annotations

import os
import re
import traceback
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from tempfile import TemporaryDirectory, TemporaryFile
from typing import Any

import numpy as np
from pyscf.lib import logger

from ..._postprocess.core_correction import NotApplicableError, core_correction
from ..._solve.plan import plan_for
from ..._solve.progress import within
from ..._solve.scf import solve
from ..xyz.molecule import InputError
from .record import Job, Outcome, Record, fingerprint
from .settings import build, undo_user_settings

_NEARLY_DEGENERATE = 0.04  # hartree
_HEAVY_CONTAMINATION = 0.1  # of S(S + 1), the usual rule of thumb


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
        from ..._solve.geometry import optimized  # needs an extra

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
    from ..._solve.geometry import zero_point_energy  # needs an extra

    return {"converged": True, "zpe": zero_point_energy(mol, job.xc)}, []


def _dipole(mf: Any) -> float:
    """In debye, about the centre of nuclear charge, so that an ion's moves with the ion."""
    centre = np.average(mf.mol.atom_coords(), weights=mf.mol.atom_charges(), axis=0)
    return float(np.linalg.norm(mf.dip_moment(origin=centre, verbose=0)))


def frontier_orbitals(mf: Any) -> tuple[float, float | None]:
    """The highest occupied and the lowest empty energy, of either spin."""
    energies, occupied = np.asarray(mf.mo_energy), np.asarray(mf.mo_occ) > 0
    empty = energies[~occupied]
    return float(energies[occupied].max()), float(empty.min()) if empty.size else None


def spin_notes(mf: Any, spin_is_default: bool) -> Iterator[str]:
    spin = mf.mol.spin
    if spin_is_default and _spin_flip_gap(mf) < _NEARLY_DEGENERATE:
        yield (
            f"spin {spin} was only a default, and the highest occupied and lowest empty orbitals "
            "are nearly degenerate: the ground state probably has a higher spin. "
            f"Try --multiplicity {spin + 3}"
        )
    pure, found = spin / 2 * (spin / 2 + 1), mf.spin_square()[0]
    if spin and found > (1 + _HEAVY_CONTAMINATION) * pure:
        yield (
            f"heavy spin contamination: <S^2> is {found:.3f} where a pure state has {pure:g}, "
            "so the energy is less reliable"
        )


def _spin_flip_gap(mf: Any) -> float:
    """From occupied beta to empty alpha. A degenerate hole, as in OH, asks for no higher spin."""
    energies, occupied = np.atleast_2d(mf.mo_energy, np.asarray(mf.mo_occ) > 0)
    alpha, beta = energies[0][~occupied[0]], energies[-1][occupied[-1]]
    return float(alpha.min(initial=np.inf) - beta.max(initial=-np.inf))


def with_logs(jobs: Sequence[Job], folder: str) -> list[Job]:
    try:
        os.makedirs(folder, exist_ok=True)
        TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = "not a folder" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"--log {folder}: {cause}") from None
    return [replace(job, log=os.path.join(folder, _file_name(job))) for job in jobs]


def calculate_far_away(job: Job) -> tuple[Outcome, str]:
    """The log comes back as text, since a cluster's worker need not see the run's files."""
    if job.log is None:
        return calculate(job), ""
    with TemporaryDirectory() as folder, open(f"{folder}/log", "a+", encoding="utf-8") as log:
        return calculate(replace(job, log=log.name)), log.read()


def _file_name(job: Job) -> str:
    """A name is any text, and need not be unique."""
    name = re.sub(r"[^\w+]+", "_", job.molecule.name, flags=re.ASCII).strip("_")[:60]
    return f"{name or 'molecule'}-{fingerprint(job.blank_record()).hex()[:8]}.log"
