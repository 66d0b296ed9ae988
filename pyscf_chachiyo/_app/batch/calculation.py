"""One job in; out come its record, the notes on it and, with `--log`, a file of PySCF's log."""

from __future__ import annotations

import math
import os
import re
import traceback
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from tempfile import TemporaryDirectory, TemporaryFile
from typing import Any

import numpy as np
from pyscf import dft, gto
from pyscf.lib import logger

from ..._postprocess.core_correction import (
    PAPER_CORES,
    NotApplicableError,
    core_correction,
    core_sizes,
    corrections,
    covered_cores,
    require_chachiyo_exchange,
)
from ..._solve.frequencies import ideal_gas, masses, zero_point_energy
from ..._solve.optimize import HESSIAN_BASIS, optimize, thermochemistry
from ..._solve.plan import plan_for
from ..._solve.progress import within
from ..._solve.scf import NOTES, solve
from ..._solve.surface import Surface
from ..xyz.molecule import InputError
from .checks import count_in_basis, isotope_masses
from .notes import on_state
from .record import Job, Outcome, Record, fingerprint, geometry
from .settings import build, undo_user_settings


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
            count_in_basis(job.basis, molecule)  # a default basis may lack an element
            nucprop = isotope_masses(molecule) if job.zpe or job.temperature else {}
            mol = build(molecule.atoms, job.basis, nucprop=nucprop, **state, **log)
            results, notes = (_zero_point if job.zpe else _total_energy)(mol, job)
        except InputError as error:
            return job.failure(str(error))
        except Exception as error:  # one failure must not stop the other molecules
            if log:
                traceback.print_exc(file=log["stdout"])
            return job.failure(f"{type(error).__name__}: {error}")
    return job.blank_record() | results, notes


def revised(job: Job, record: Record) -> Record:
    """A stored record, with what needs no new SCF brought up to date."""
    if job.zpe:
        return record
    if record["e_core"] is None and (e_core := _missed_correction(job)):
        record = record | {"e_core": e_core, "e_tot": record["e_dft"] + e_core}
    if job.temperature and job.temperature != record["temperature"]:
        record = record | _thermal_terms(job, record)
    return record


def _missed_correction(job: Job) -> float:
    """Version 0.1.0 corrected no atom of a molecule with an element past Ar."""
    molecule = job.molecule
    if all(element in PAPER_CORES for element, _ in molecule.atoms):
        return 0
    mol = build(molecule.atoms, job.basis, charge=molecule.charge, spin=molecule.spin)
    try:
        require_chachiyo_exchange(dft.RKS(mol, xc=job.xc))
        return math.fsum(corrections(mol, core_sizes(mol, covered_cores(mol, dict(job.cores)))))
    except NotApplicableError:
        return 0


def _total_energy(mol: Any, job: Job) -> Outcome:
    record = job.blank_record()
    record["fitted"] = plan_for(mol, job.xc, job.exact, gradients=job.optimize).fitted
    if job.temperature:
        gas = thermochemistry(mol, job.xc, job.temperature, job.exact, job.broken_symmetry)
        mf = gas.mf
        record.update(frequencies=gas.frequencies, hessian_basis=mf.scf_summary[HESSIAN_BASIS])
    else:
        mf = (optimize if job.optimize else solve)(mol, job.xc, job.exact, job.broken_symmetry)
    if job.optimize:
        positions = mf.mol.atom_coords(unit="angstrom").tolist()
        record["atoms"] = [[e, *xyz] for e, xyz in zip(mol.elements, positions, strict=True)]

    record["homo"], record["lumo"] = _frontier_orbitals(mf)
    record.update(
        converged=bool(mf.converged),
        e_dft=float(mf.e_tot),
        e_tot=float(mf.e_tot),
        e_disp=float(mf.scf_summary.get("dispersion", 0)),
        dipole=_dipole(mf),
        s_squared=float(mf.spin_square()[0]),
    )
    notes = list(on_state(mf, job.molecule)) if mf.converged else ["the SCF did not converge"]
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "the SCF has not converged")  # noted above
            correction = core_correction(mf, covered_cores(mol, dict(job.cores)))
        record.update(e_core=correction.e_core, e_tot=correction.e_tot)
    except NotApplicableError as reason:
        notes.append(f"not corrected: {reason}")
    if job.temperature:  # from the record, whose e_tot follows --cores
        record |= _thermal_terms(job, record)
    return record, notes + mf.scf_summary.get(NOTES, [])


def _thermal_terms(job: Job, record: Record) -> Record:
    assert job.temperature
    mol = build(geometry(record), job.basis, nucprop=isotope_masses(job.molecule))
    state = record["spin"], record["e_tot"], record["frequencies"], job.temperature
    return ideal_gas(mol.elements, masses(mol), mol.atom_coords(), *state)


def _zero_point(mol: Any, job: Job) -> Outcome:
    from ..._solve.geometry import harmonic_minimum  # needs an extra

    surface = Surface(mol, job.xc, exact=True)
    wavenumbers = harmonic_minimum(surface, mol.atom_coords())[1].wavenumbers
    return {"converged": True, "zpe": zero_point_energy(wavenumbers)}, []


def _frontier_orbitals(mf: Any) -> tuple[float, float | None]:
    """The highest occupied and the lowest empty energy, of either spin.

    A spin with no electron has no orbitals to speak of: its correlation potential is infinite.
    """
    energies, occupied = np.atleast_2d(mf.mo_energy, np.asarray(mf.mo_occ) > 0)
    empty = energies[~occupied & occupied.any(axis=1, keepdims=True)]
    return float(energies[occupied].max()), float(empty.min()) if empty.size else None


def _dipole(mf: Any) -> float:
    """In debye, about the centre of nuclear charge, so that an ion's moves with the ion."""
    protons = [gto.charge(element) for element in mf.mol.elements]  # whatever the pseudopotential
    centre = np.average(mf.mol.atom_coords(), weights=protons, axis=0)
    return float(np.linalg.norm(mf.dip_moment(origin=centre, verbose=0)))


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
